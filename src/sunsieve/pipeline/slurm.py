"""What the workflow has to know of a Slurm site."""

import os
import shlex
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from sunsieve.files import atomic

_WATCH = 10.0  # seconds between looks at the queue; it is safe for a MinJobAge down to twice this

# Answers the plugin's question about a run's jobs, which ends in `--name RUN`, and the watch's, which has no words.
# The last state of each job is kept, so a job that has left the queue is still known to have ended.
_STAND_IN = """#!/bin/sh
cd {folder} || exit 1
case "$*" in
    *--name*) for word; do :; done; [ -s run ] || echo "$word" >run ;;
    "") [ -s run ] || exit 0 ;;
    *) echo "this site keeps no accounts" >&2; exit 1 ;;
esac
now=$(squeue --format='%i|%T' --states=all --noheader --name "$(cat run)") || exit 1
printf '%s\\n' "$now" | cat states - | awk -F'|' 'NF {{ s[$1] = $2 }} END {{ for (j in s) print j "|" s[j] }}' >"new$$"
cat "new$$" && mv "new$$" states
"""


def _answer(*command: str) -> str | None:
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=20, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return None


@cache
def smallest_node() -> int | None:
    """The fewest cores that any node has, or None if Slurm does not say."""
    words = (_answer("sinfo", "--noheader", "--exact", "--format=%c") or "").replace("+", " ").split()
    return min((int(word) for word in words if word.isdecimal() and int(word)), default=None)


@contextmanager
def remembering_jobs(work: Path) -> Iterator[None]:
    """Where Slurm keeps no accounts, stand in for `sacct`.

    Snakemake's plugin asks ever more rarely, up to three minutes apart, and waits for ever on a job that it has not
    seen end. `squeue` forgets a job after MinJobAge, which may be one minute. So the queue is watched for it.
    """
    if smallest_node() is None or _answer("sacct", "--noheader", "--allocations", "--name", "sunsieve") is not None:
        yield
        return
    folder, path, done = (work / "slurm").absolute(), os.environ["PATH"], threading.Event()
    atomic.write(folder / "sacct", _STAND_IN.format(folder=shlex.quote(str(folder))))
    (folder / "sacct").chmod(0o755)
    for name in ("run", "states"):
        atomic.write(folder / name, "")

    def watch() -> None:
        while not done.wait(_WATCH):
            _answer(str(folder / "sacct"))

    threading.Thread(target=watch, daemon=True).start()
    os.environ["PATH"] = f"{folder}{os.pathsep}{path}"
    try:
        yield
    finally:
        done.set()
        os.environ["PATH"] = path
