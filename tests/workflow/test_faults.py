"""Faults, tested by causing them."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import sunsieve

from support import BIN, CAVITY, ENVIRONMENT, ROOT, command, race, results_of, write_study


def start(folder):
    """In a process group of its own, as a shell starts it."""
    return subprocess.Popen(
        [BIN / "sunsieve", "run", "study.yaml"],
        cwd=folder,
        env=ENVIRONMENT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_for(run, folder, pattern):
    while not any((folder / "out").glob(pattern)):
        assert run.poll() is None
        time.sleep(0.005)


def test_a_run_that_is_stopped_again_and_again_resumes(finished, tmp_path):
    write_study(tmp_path)
    for moment, send, number in (
        (".sunsieve/sample-*/candidates.parquet", os.killpg, signal.SIGKILL),
        (".sunsieve/sample-*/emission*", os.killpg, signal.SIGINT),
        (".sunsieve/round1-*/trace*", os.kill, signal.SIGKILL),
        (".sunsieve/round2-*/trace*", os.killpg, signal.SIGKILL),
        ("figures/*.png", os.killpg, signal.SIGKILL),
    ):
        wait_for(run := start(tmp_path), tmp_path, moment)
        send(run.pid, number)
        assert run.wait(120) != 0
    assert "round" not in command(tmp_path, "run", "study.yaml").stderr
    pd.testing.assert_frame_equal(results_of(tmp_path), results_of(finished[0]), check_exact=True)
    assert (tmp_path / "out" / "report.html").read_bytes() == (finished[0] / "out" / "report.html").read_bytes()
    assert not list(tmp_path.rglob("*partial"))


def test_a_second_live_run_is_refused(tmp_path):
    write_study(tmp_path)
    wait_for(first := start(tmp_path), tmp_path, ".sunsieve/sample-*")
    os.killpg(first.pid, signal.SIGSTOP)
    try:
        second = command(tmp_path, "run", "study.yaml", "--set=search.seed=2", status=2)
    finally:
        os.killpg(first.pid, signal.SIGCONT)
    assert (
        second.stderr
        == "error: out: another run is already working in this folder; wait for it, or choose another output\n"
    )
    assert first.wait(600) == 0


def test_a_write_that_fails_names_its_file_and_loses_nothing(finished, tmp_path):
    write_study(tmp_path)
    quota = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))}
    message = command(tmp_path, "run", "study.yaml", status=2, **quota).stderr.splitlines()[-1]
    assert message.startswith("error: out/.sunsieve/sample-")
    assert ".parquet: cannot be written" in message
    pd.testing.assert_frame_equal(race(tmp_path), results_of(finished[0]), check_exact=True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_full_disk_is_named(tmp_path):
    done = command(tmp_path, "evaluate", write_study(tmp_path, changes=CAVITY), "--flux=/dev/full", status=2)
    assert done.stderr == "error: /dev/full: cannot be written: No space left on device\n"


@pytest.mark.parametrize("pattern", ["results.parquet", "flux.parquet", ".sunsieve/round1-*/pruned.parquet"])
def test_a_truncated_file_is_named_and_deleting_it_mends_the_run(finished, rerun, pattern):
    path = next((rerun / "out").glob(pattern))
    path.write_bytes(path.read_bytes()[:-100])
    for words in (["run", "study.yaml"], ["report", "out"])[: 1 if "pruned" in pattern else 2]:
        message = command(rerun, *words, status=2).stderr
        assert f"error: {path.relative_to(rerun)}: the file is damaged or cut short; delete it" in message
    path.unlink()
    command(rerun, "run", "study.yaml", "--", "out/results.parquet", "out/flux.parquet")
    assert not sunsieve.read_results(rerun / "out").flux.empty
    pd.testing.assert_frame_equal(results_of(rerun), results_of(finished[0]), check_exact=True)


def test_other_files_in_the_output_folder_are_safe(tmp_path):
    mine = [tmp_path / "out" / name for name in ("notes.txt", "figures/mine.png", "cases/best-1.yaml", "report.html")]
    for path in mine:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    assert "out/report.html is not sunsieve's" in command(tmp_path, "run", write_study(tmp_path), status=2).stderr
    mine[-1] = mine[-1].rename(tmp_path / "out" / "moved.html")
    command(tmp_path, "run", "study.yaml")
    assert [path.read_text() for path in mine] == ["mine"] * 4


@pytest.mark.skipif(sys.platform != "linux", reason="threads are counted in /proc")
def test_a_job_uses_no_more_threads_than_it_is_given(finished, tmp_path):
    shutil.copytree(finished[0] / "out", tmp_path / "out")
    stage = next(tmp_path.glob("out/.sunsieve/round2-*")).name
    words = f"step trace --output=out --log=log --stage={stage} --kind=trace --shard=0 --shards=1 --threads=1"
    environment = ENVIRONMENT | {"OPENBLAS_NUM_THREADS": "8", "OMP_NUM_THREADS": "8"}
    job = subprocess.Popen(
        [sys.executable, "-P", ROOT / "src/sunsieve/__main__.py", *words.split()], cwd=tmp_path, env=environment
    )
    names = {}  # the latest of each: Arrow's idle allocator thread is called python until it names itself
    while job.poll() is None:
        names |= {task.name: name for task in os.scandir(f"/proc/{job.pid}/task") if (name := read_name(task))}
    assert job.returncode == 0
    assert [task for task, name in names.items() if name.startswith("python")] == [str(job.pid)]


def read_name(task):
    try:
        with open(f"{task.path}/comm") as file:
            return file.read()
    except OSError:
        return ""
