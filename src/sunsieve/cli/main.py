"""The entry point."""

import os
import sys

_THREAD_POOLS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "ARROW_IO_THREADS")


def main() -> None:
    """Run a command. Libraries get one thread each: sunsieve starts its own, as many as it is given."""
    os.environ.update(dict.fromkeys(_THREAD_POOLS, "1"))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")

    from sunsieve.errors import SunsieveError

    try:
        if sys.argv[1:2] == ["step"]:
            from sunsieve.cli.steps import run_step

            run_step(sys.argv[2:])
        else:
            from sunsieve.cli.commands import app

            app(prog_name="sunsieve")
    except SunsieveError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
