"""What the comparisons share."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from sunsieve.pipeline.single import Evaluation, evaluate_study
from sunsieve.study.study import Study

ROOT = Path(__file__).parents[1]
DATA = ROOT / "validation" / "data"
SHARED = Path(os.environ.get("SUNSIEVE_SHARED", ROOT.parent / "shared"))


class Check(NamedTuple):
    """A row of the validation table. `met` is None for a comparison that has no criterion."""

    what: str
    reference: str
    ours: str
    criterion: str = ""
    met: bool | None = None


def example(name: str) -> Path:
    return ROOT / "config" / "examples" / f"{name}.yaml"


def solved(name: str, changes: dict[str, Any], rays: float = 1e6, seed: int = 1) -> Evaluation:
    """One design of an example, with its scene and wall elements."""
    study = Study.read(example(name), changes)
    return evaluate_study(study, study.single_design()[0], rays, seed)


def cone(ra: float, rc: float, lf: float, lc: float) -> dict[str, float]:
    keys = ("aperture_radius_m", "cone_radius_m", "frustum_length_m", "cone_length_m")
    return {f"receiver.{key}": float(value) for key, value in zip(keys, (ra, rc, lf, lc), strict=True)}
