"""The entry point."""

import os
import signal
import sys
from collections.abc import Callable

from sunsieve.cores import ALLOCATORS
from sunsieve.errors import FAILED, UnexplainedError, named

_THREAD_POOLS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "ARROW_IO_THREADS")


def main() -> None:
    """Run a command. Libraries get one thread each: sunsieve starts its own, as many as it is given."""
    os.environ.update(ALLOCATORS | dict(os.environ) | dict.fromkeys(_THREAD_POOLS, "1"))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    match sys.argv[1:]:
        case ["step", *words]:
            from sunsieve.forking import delegate

            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a job has nothing to finish, and need not wait for kernels
            status = delegate(words)
            raise SystemExit(_step(words) if status is None else status)
        case ["serve", descriptor, *words]:
            from sunsieve.cli.steps import serve_steps

            serve_steps(int(descriptor), words, _step)
        case ["drive", how, *words]:
            from sunsieve.cli.drive import drive

            raise SystemExit(_status(lambda: sys.exit(drive(how, words))))
        case _:
            raise SystemExit(_status(_command))


def _command() -> None:
    from sunsieve import caches
    from sunsieve.cli.commands import app

    os.environ.update(caches.environment())
    app(prog_name="sunsieve")


def _step(words: list[str]) -> int:
    from sunsieve.cli.steps import run_step

    return _status(lambda: run_step(words))


def _status(command: Callable[[], object]) -> int:
    try:
        command()
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if not (cause := named(error)):
            raise
        print(f"{FAILED}{cause}", file=sys.stderr)
        return 1 if isinstance(cause, UnexplainedError) else 2
    return 0
