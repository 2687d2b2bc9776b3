"""A study that cannot fit is refused before it starts."""

import re
import shutil
from types import SimpleNamespace

import pytest

import sunsieve
from sunsieve.pipeline import budget
from sunsieve.pipeline.plan import Plan

from support import SMALL, write_study


def free_disk(monkeypatch, size):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=size))


def test_the_disk_that_is_asked_for_is_about_what_a_run_takes(finished, here, monkeypatch):
    free_disk(monkeypatch, 0)
    with pytest.raises(sunsieve.StudyError, match="too full") as refusal:
        sunsieve.run(write_study(here), {"search.candidates": 24_000})
    first_round = [*finished[0].glob("out/.sunsieve/sample-*/*"), *finished[0].glob("out/.sunsieve/round1-*/*")]
    taken = 1000 * sum(path.stat().st_size for path in first_round)
    assert 1e6 * float(re.search(r"at least (\S+) MB", str(refusal.value))[1]) == pytest.approx(taken, rel=0.25)
    assert not (here / "out").exists()


def test_what_is_written_already_counts_and_a_large_study_says_its_size(rerun, monkeypatch):
    monkeypatch.chdir(rerun)
    free_disk(monkeypatch, 1.2e6)
    budget.check_disk(Plan(sunsieve.load_study("study.yaml")))
    with pytest.raises(sunsieve.StudyError):
        budget.check_disk(Plan(sunsieve.load_study("study.yaml", {"search.seed": 2})))
    free_disk(monkeypatch, 1e12)
    said = []
    budget.check_disk(Plan(sunsieve.load_study("study.yaml", {"search.candidates": 1e5})), said.append)
    assert re.fullmatch(r"The study needs at least 2\.\d GB of disk, and 1\.0 TB is free\.", *said)


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"sweep": {"receiver.elements": [100, 2000]}}, "receiver.elements"),
        ({"search.candidates": 1e5, "sweep": {"sun.dni_W_m2": list(range(800, 830))}}, "search.candidates"),
    ],
)
def test_a_study_that_memory_cannot_hold_is_refused(here, monkeypatch, changes, cure):
    monkeypatch.setattr(budget, "_memory", lambda: 8e8)
    with pytest.raises(sunsieve.StudyError, match=f"of memory, and only 800.0 MB can be had here; lower {cure}"):
        sunsieve.run(write_study(here, changes=SMALL | changes))
    assert not (here / "out").exists()


def test_fewer_cores_are_used_if_memory_cannot_keep_all_busy(here, monkeypatch):
    plan = Plan(sunsieve.load_study(write_study(here), {"receiver.elements": 2000}))
    assert budget.cores_that_fit(plan, 1) == 1
    monkeypatch.setattr(budget, "_memory", lambda: 4e9)
    assert (budget.cores_that_fit(plan, 64), budget.cores_that_fit(plan, 2)) == (3, 2)
