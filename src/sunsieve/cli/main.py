"""The entry point."""

import os
import sys
from collections.abc import Callable

from sunsieve.errors import FAILED, SunsieveError

_THREAD_POOLS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "ARROW_IO_THREADS")


def main() -> None:
    """Run a command. Libraries get one thread each: sunsieve starts its own, as many as it is given."""
    os.environ.update(dict.fromkeys(_THREAD_POOLS, "1"))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    match sys.argv[1:]:
        case ["step", *words]:
            from sunsieve.forking import delegate

            status = delegate(words)
            raise SystemExit(_step(words) if status is None else status)
        case ["serve", descriptor, output]:
            from sunsieve.cli.steps import serve_steps

            serve_steps(int(descriptor), output, _step)
        case _:
            from sunsieve.cli.commands import app

            raise SystemExit(_status(lambda: app(prog_name="sunsieve")))


def _step(words: list[str]) -> int:
    from sunsieve.cli.steps import run_step

    return _status(lambda: run_step(words))


def _status(command: Callable[[], object]) -> int:
    try:
        command()
    except SunsieveError as error:
        print(f"{FAILED}{error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
