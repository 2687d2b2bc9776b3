"""The same values however a study is run, and no work repeated or wrongly reused."""

import os
import shutil
import subprocess

import pandas as pd
import pytest

from support import BIN, ENVIRONMENT, ROOT, SMALL, command, race, results_of, write_study


def traced(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "out" / ".sunsieve").glob("*/*.parquet")}


def same(one, other):
    pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_cores_and_shards_change_nothing_and_studies_run_side_by_side_on_a_cold_cache(finished, tmp_path):
    write_study(tmp_path)
    runs = {"one": ["--cores=1"], "shards": ["--cores=2", "--set=search.shards=5"]}
    unwritable = tmp_path / "study.yaml" / "cache"  # so both runs compile into the same new temporary folder
    environment = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(unwritable), "TMPDIR": str(tmp_path)}
    started = [
        subprocess.Popen(
            [BIN / "sunsieve", "run", "study.yaml", f"--set=output={name}", *words, "--", f"{name}/results.parquet"],
            cwd=tmp_path,
            env=environment,
        )
        for name, words in runs.items()
    ]
    assert [run.wait(600) for run in started] == [0, 0]
    assert list(tmp_path.glob("sunsieve-*/**/*.nbi"))
    assert len(list((tmp_path / "shards").rglob("trace-*-of-5.parquet"))) == 10
    for name in runs:
        same(results_of(tmp_path, name), results_of(finished[0]))


def test_a_finished_study_is_not_run_again_and_a_figure_setting_only_redraws(rerun):
    before, picture = traced(rerun), rerun / "out" / "figures" / "waterfall.png"
    assert "Best design" in command(rerun, "run", "study.yaml").stdout
    size = picture.stat().st_size
    command(rerun, "run", "study.yaml", "--set", "report.dpi=60")
    assert traced(rerun) == before
    assert picture.stat().st_size > size


def test_an_added_round_is_all_that_is_traced(finished, rerun):
    done = command(
        rerun, "run", "study.yaml", "--set=search.rays=[2e4, 6e4, 1e5]", "--set=search.min_ic=[0.03, 0.02, 0.01]"
    )
    assert [line[:7] for line in done.stderr.splitlines()] == ["round 3"]
    same(results_of(rerun).query("round < 3"), results_of(finished[0]))


def test_changed_physics_and_changing_it_back(finished, rerun):
    words = ["out/results.parquet", "--cores=1", "-s", ROOT / "Snakefile", "--configfile", "study.yaml", "--config"]
    stale = command(rerun, *words, "concentrator={reflectivity: 0.47}", program="snakemake", status=2)
    assert "out/results.parquet is an earlier study's" in stale.stderr
    race(rerun, "concentrator.reflectivity=0.47")
    first, before = (results_of(folder).query("round == 1") for folder in (rerun, finished[0]))
    assert first["absorbed_W"].tolist() == pytest.approx((before["absorbed_W"] / 2).tolist())
    same(race(rerun), results_of(finished[0]))


def test_an_edited_input_file_is_noticed_and_the_stored_study_needs_no_original(tmp_path):
    write_study(
        tmp_path,
        changes=SMALL | {"sun": {"shape": "table", "file": "sun.csv"}, "search.rays": [2e4], "search.min_ic": None},
    )
    tables = []
    for edge in (4, 9):
        (tmp_path / "sun.csv").write_text(f"0,1\n{edge},1\n")
        os.utime(tmp_path / "sun.csv", (1e9, 1e9))
        tables.append(race(tmp_path))
    assert (tables[1]["spillage_W"] > tables[0]["spillage_W"]).all()
    command(tmp_path, "run", "study.yaml")
    (tmp_path / "sun.csv").unlink()
    command(tmp_path, "run", "out/study.yaml", "--set=output=again", "--", "again/results.parquet")
    same(results_of(tmp_path, "again"), tables[1])


def test_edited_source_is_noticed(finished, rerun):
    for name in ("src", "workflow", "config", "envs", "profiles"):
        shutil.copytree(ROOT / name, rerun / "checkout" / name)
    shutil.copy(ROOT / "Snakefile", rerun / "checkout")
    constants = rerun / "checkout" / "src" / "sunsieve" / "arrays.py"
    constants.write_text(constants.read_text("utf-8") + "STEFAN_BOLTZMANN *= 2\n", "utf-8")
    race(rerun, env=ENVIRONMENT | {"PYTHONPATH": str(constants.parents[1])})
    first, before = (results_of(folder).query("round == 1") for folder in (rerun, finished[0]))
    assert first["emission_W"].tolist() == pytest.approx((2 * before["emission_W"]).tolist())


@pytest.mark.skipif(not shutil.which("sbatch"), reason="there is no Slurm")
def test_slurm_gives_what_a_local_run_gives(finished, tmp_path):
    study = write_study(tmp_path, changes=SMALL | {"search.shards": 2})
    done = command(tmp_path, "run", study, "--", "--profile", "workflow/profiles/slurm", "--set-threads", "trace=1")
    assert done.stderr.count("has been submitted with SLURM jobid") == 2
    same(results_of(tmp_path), results_of(finished[0]))
