"""Taking charge of an output folder without harming what else is in it."""

import errno
import fcntl
import os
import re
import shutil
from pathlib import Path
from typing import BinaryIO

from sunsieve.errors import ResultsError, StudyError
from sunsieve.files import atomic, parquet, results
from sunsieve.pipeline.plan import Plan, file_digest
from sunsieve.report.catalogue import FIGURES, figure_files
from sunsieve.study.document import dump
from sunsieve.study.inputs import with_paths

PRECISION = (
    "precision/precision.parquet",
    "precision/precision.csv",
    "precision/precision.png",
    "precision/precision.pdf",
)
_STAGE = re.compile(r"(sample|round\d+|refine|race|final)-[0-9a-f]{12}")

_locks: dict[Path, BinaryIO] = {}


def check_output(plan: Plan) -> None:
    """Raises StudyError if a run would overwrite a file that sunsieve did not write."""
    with plan.study.blame():
        if re.search(r"[{}\n]", str(plan.output)):
            raise StudyError(f"output: {plan.output} has braces or a line break, which Snakemake cannot take in a path")
        for folder in (*plan.output.parents, plan.output):
            if folder.exists() and not folder.is_dir():
                raise StudyError(f"output: {folder} is a file, not a folder")
        if (plan.work / results.STUDY).exists() or _is_ours(plan.output / results.TABLE):
            return
        names = [
            results.STUDY,
            results.TABLE,
            results.FLUX,
            results.BEST,
            results.PAGE,
            *figure_files(FIGURES),
            *PRECISION,
        ]
        for path in (plan.output / name for name in names):
            if path.exists():
                raise StudyError(
                    f"output: {path} is not sunsieve's and would be replaced; move it, or choose another folder"
                )


def _is_ours(path: Path) -> bool:
    try:
        parquet.read_metadata(path)
    except ResultsError as error:
        if "newer" in str(error):
            raise
        return False
    return True


def missing_receipt(plan: Plan, word: str) -> list[str]:
    """If a word names a final file that an earlier study left, the receipt whose making would replace it.

    Snakemake takes a file that is asked for by name as up to date, whatever else its rule has yet to make.
    """
    made_with = {
        "aggregate": [results.TABLE],
        "collect": [results.FLUX, results.BEST],
        "report": [results.PAGE, *figure_files(FIGURES)],
        "precision": list(PRECISION),
    }
    for step, names in made_with.items():
        if os.path.abspath(word) in (os.path.abspath(plan.output / name) for name in names) and os.path.exists(word):
            return [] if plan.receipts[step].exists() else [str(plan.receipts[step])]
    return []


def claim(plan: Plan) -> None:
    """Lock the folder for this process, and leave the study and its inputs there for the jobs."""
    _lock(plan.work)
    with_paths(plan.study.data, lambda _, path: _copy_in(plan, path))
    for receipt in set(plan.work.glob("*.done")) - set(plan.receipts.values()):
        receipt.unlink()
    atomic.write(plan.work / results.STUDY, dump(plan.resolved))


def _lock(work: Path) -> None:
    """The system releases this lock when its holder ends, however that happens, so it is never stale."""
    if work in _locks:
        return
    try:
        work.mkdir(parents=True, exist_ok=True)
        handle = (work / "lock").open("ab")
    except OSError as error:
        raise ResultsError(f"{work}: cannot be written: {error.strerror}") from None
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            handle.close()
            raise ResultsError(
                f"{work.parent}: another run is already working in this folder; wait for it, or choose another output"
            ) from None
        # Some cluster file systems have no locks. Writes are atomic all the same.
    _locks[work] = handle


def _copy_in(plan: Plan, path: str) -> str:
    copy = plan.output / "inputs" / file_digest(path) / Path(path).name
    content = Path(path).read_bytes()
    if not copy.is_file() or copy.read_bytes() != content:
        atomic.write(copy, content)
    return path


def tidy(plan: Plan) -> None:
    """After a finished run, remove the stages of earlier studies and what killed jobs left half written."""
    for folder in plan.work.iterdir():
        if _STAGE.fullmatch(folder.name) and folder.name not in plan.stages:
            shutil.rmtree(folder, ignore_errors=True)
    for folder in (
        plan.output,
        plan.output / results.FIGURES,
        plan.work,
        *(stage.folder for stage in plan.stages.values()),
    ):
        for partial in folder.glob(f".*{atomic.PARTIAL}"):
            partial.unlink(missing_ok=True)
