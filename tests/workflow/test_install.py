"""The package as others get it."""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import requires, version
from pathlib import Path

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement

import sunsieve

from support import ENVIRONMENT, ROOT, SMALL, command, results_of

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
NEEDED = {needed.name: needed for needed in map(Requirement, PROJECT["dependencies"])}


def plain(name):
    return re.sub(r"[_.]", "-", name.lower())


def test_the_pins_satisfy_the_dependencies_and_cover_theirs():
    lines = (ROOT / "envs" / "requirements.txt").read_text().splitlines()
    pins = {plain(name): number for name, number in (line.split("==") for line in lines if not line.startswith("#"))}
    for name, needed in NEEDED.items():
        assert pins[name] in needed.specifier
        if version(name) == pins[name] and sys.version_info[:2] == (3, 11):
            assert {plain(r.name) for r in map(Requirement, requires(name) or ()) if not r.marker} <= pins.keys()


def test_the_conda_environment_has_what_the_jobs_need():
    listed = yaml.safe_load((ROOT / "envs" / "sunsieve.yaml").read_text())["dependencies"]
    jobs = {str(needed) for name, needed in NEEDED.items() if not name.startswith("snakemake")}
    assert {line.replace("-base", "") for line in listed} == jobs | {f"python{PROJECT['requires-python']}"}


def test_the_public_surface():
    assert sorted(sunsieve.__all__) == ["ResultsError", "StudyError", "evaluate", "load_study", "read_results"]
    assert all(getattr(sunsieve, name).__doc__ for name in sunsieve.__all__)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_install_does_the_main_job_in_any_folder(finished, tmp_path, origin):
    """The new environment borrows this one's libraries, but not its sunsieve."""
    if origin == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    home, folder = tmp_path / "mön env", tmp_path / "l'étude $(of) a dish"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    libraries = str(Path(pd.__file__).parents[1])
    next(home.glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text(libraries)
    pip = [
        home / "bin" / "python",
        "-m",
        "pip",
        "-q",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
    ]
    if origin == "wheel":
        command(ROOT, "build", "--target=wheel", f"--directory={tmp_path}", program="hatchling")
    subprocess.run([*pip, next(tmp_path.glob("*.whl")) if origin == "wheel" else f"git+{ROOT.as_uri()}"], check=True)
    folder.mkdir()
    installed = {"program": home / "bin" / "sunsieve", "env": ENVIRONMENT | {"PATH": "/usr/bin:/bin"}}
    where = command(folder, "-c", "import sunsieve.shipped as s; print(s.ROOT)", program=home / "bin" / "python")
    assert where.stdout.startswith(str(home))
    command(folder, "init", **installed)
    settings = (f"--set={key}={value}" for key, value in (SMALL | {"output": "résultats; du jour"}).items())
    command(folder, "run", "study.yaml", *settings, **installed)
    ours, theirs = results_of(folder, "résultats; du jour"), results_of(finished[0])
    assert ours["net_W"].tolist() == pytest.approx(theirs["net_W"].tolist())
