"""Whole studies, through the workflow, on all cores."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import sunsieve
from benchmarks.common import Figure
from sunsieve.cores import available_cores
from validation.annual import GREENSBORO
from validation.common import example

_LOG = re.compile(r"(\w+): [\d.]+ s, ([\d.]+) CPU s, (\d+) MB")


class Run(NamedTuple):
    """Seconds on the clock; the jobs' CPU seconds, shared among the cores; the largest job; candidate-rays."""

    wall: float
    search: float
    drawing: float
    peak_mb: int
    work: float
    report: float


def _timed(folder: str, *words: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "sunsieve", *map(str, words)], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


@cache
def _run(name: str, *settings: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        short = ("search.candidates=8", "search.rays=[1e4]", "search.min_ic=null", "search.limits=null", "output=warm")
        _timed(folder, "run", example(name), *(f"--set={text}" for text in short), "--", "aggregate")
        wall = _timed(folder, "run", example(name), *(f"--set={text}" for text in (*settings, "output=out")))
        jobs = [_LOG.match(log.read_text()).groups() for log in Path(folder).glob("out/.sunsieve/logs/*.log")]
        search, drawing = (
            sum(float(cpu) for step, cpu, _ in jobs if (step == "report") == draws) / available_cores()
            for draws in (False, True)
        )
        work = sunsieve.read_results(Path(folder, "out")).table.groupby("candidate")["rays"].max().sum()
        return Run(wall, search, drawing, max(int(job[2]) for job in jobs), work, _timed(folder, "report", "out"))


def study(_: Path | None) -> Iterator[Figure]:
    run = _run("big_dish")
    parts = (
        f"{run.search:.0f} s search, {run.drawing:.0f} s figures, {run.wall - run.search - run.drawing:.0f} s workflow"
    )
    yield Figure("The Big Dish study", f"{run.wall:.0f} s: {parts}", "under 45 s", run.wall < 45)
    yield Figure("Its largest job", f"{run.peak_mb} MB", "under 500 MB", run.peak_mb < 500)
    yield Figure("`sunsieve report` on it", f"{run.report:.0f} s", "about 15 s", run.report < 15)


def scale(_: Path | None) -> Iterator[Figure]:
    base, rays = _run("big_dish"), [10e6 * count for count in (1, 2, 3, 4, 5, 10, 15, 20, 30, 40)]
    for what, setting in (("10,000 candidates", "search.candidates=10000"), ("10 × the rays", f"search.rays={rays}")):
        run = _run("big_dish", setting)
        slower, larger = run.wall / base.wall, run.work / base.work
        measured = f"{slower:.1f} × the time for {larger:.1f} × the work; {run.peak_mb} MB"
        met = slower <= larger and run.peak_mb < 500
        yield Figure(f"With {what}", measured, "time grows no faster than work; under 500 MB", bool(met))


def annual(_: Path | None) -> Iterator[Figure]:
    run = _run("big_dish", f"weather={GREENSBORO}", "search.objectives=[annual_net_Wh]")
    ratio = run.wall / _run("big_dish").wall
    yield Figure("With a year of weather", f"{ratio:.1f} × the time", "at most 3 ×", ratio <= 3)


def hot_spots(_: Path | None) -> Iterator[Figure]:
    wall = _run("dish_hot_spots").wall
    yield Figure("The hot-spot study", f"{wall:.0f} s", "under 2 min", wall < 120)


def sandia(_: Path | None) -> Iterator[Figure]:
    wall = _run("tower_sandia").wall
    yield Figure("The Sandia trade study, six temperatures", f"{wall / 60:.1f} min", "under 10 min", wall < 600)
