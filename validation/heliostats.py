"""Heliostats against the five ray tracers of Wang et al., Solar Energy 195 (2020)."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sunsieve.pipeline.single import Evaluation, evaluate_study
from sunsieve.study.study import Study
from validation.common import SHARED, Check

FOLDER = SHARED / "reference" / "heliostats"

_PILLBOX, _BUIE = {"shape": "pillbox", "half_angle_mrad": 4.65}, {"shape": "buie", "csr": 0.02}
_PLACES = {"1": (0, 46.5), "2": (0, 536.9), "3": (-324.3, 427.9), "4": (252.5, 118.1)}
_TERMS = {
    "Qall": ("incident_W",),
    "Qshade_cos": ("cosine_W", "shading_W"),
    "Qmirror_abs": ("mirror_W",),
    "Qblock": ("blocking_W",),
    "Qspil": ("spillage_W",),
    "Qrefl": ("reflection_W",),
    "Qabs": ("absorbed_W",),
    "Qirr": ("spillage_W", "absorbed_W"),
}


def _round_a(numbers: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The sun and the slope error."""
    kind, last = ".".join(numbers[:2]), int(numbers[-1])
    suns = {
        "2.1": {"shape": "pillbox", "half_angle_mrad": 4},
        "2.2": {"shape": "gaussian", "sigma_mrad": 4},
        "2.3": {"shape": "buie", "csr": last / 100},
        "3.1": _PILLBOX,
        "3.2": _BUIE,
    }
    slope = {"1": last, "2": 0, "3": 2}[numbers[0]]
    errors = {"slope_error_mrad": slope, "slope_error_shape": "pillbox" if kind == "1.1" else "gaussian"}
    return suns.get(kind, {"shape": "point"}) | {"zenith_deg": 0}, errors


def traced(case: str, rays: float) -> Evaluation:
    letter, numbers = case[0], case[2:].split(".")
    target = {"centre_height_m": 62, "width_m": 8, "height_m": 6}
    if letter == "A":
        (sun, errors), place = _round_a(numbers), (0, 0)
        target = {"centre_height_m": 500, "width_m": 8, "height_m": 8, "tilt_deg": 90}
    else:
        azimuth, zenith = (180, 12) if numbers[1] == "1" else (76, 68)
        sun = (_PILLBOX if numbers[0] == "1" else _BUIE) | {"azimuth_deg": azimuth, "zenith_deg": zenith}
        errors, place = {"slope_error_mrad": 2}, _PLACES.get(numbers[-1])
    with tempfile.TemporaryDirectory() as folder:
        layout = FOLDER / "layout.csv" if letter == "C" else Path(folder, "one.csv")
        if letter != "C":
            layout.write_text(f"x,y\n{place[0]},{place[1]}\n")
        mirrors = {"type": "field", "layout": str(layout), "heliostat": {"width_m": 10, "height_m": 10}}
        plate = {"type": "flat_plate", "surface": {"absorptivity": 0.9 if letter == "C" else 1, "emissivity": 1}}
        plate["cooling"] = {"type": "fixed_temperature", "temperature_C": 20}
        mirrors["reflectivity"] = 0.95 if letter == "C" else 1
        study = Study({"sun": sun, "concentrator": mirrors | errors, "receiver": plate | target}, layout)
        return evaluate_study(study, study.single_design()[0], rays)


def power_terms(rays: float = 2e6) -> Iterator[Check]:
    table = pd.read_csv(FOLDER / "results.csv")
    table = table[table["quantity"].isin(_TERMS)]
    for letter, cases in table.groupby(table["case"].str[0]):
        used = 0.0
        for case, references in cases.groupby("case"):
            row = traced(case, rays).row
            for _, reference in references.iterrows():
                names = _TERMS[reference["quantity"]]
                ours = sum(row[name] for name in names)
                error = np.hypot.reduce([row.get(name.replace("_W", "_se_W"), 0) for name in names])
                outside = max(1e3 * reference["min"] - ours, ours - 1e3 * reference["max"], 0)
                used = max(used, outside / (3 * error + 1e-3 * row["incident_W"]))
        what = f"Heliostats, round {letter}, every term of {cases['case'].nunique()} cases"
        yield Check(what, "five tools' range", f"the worst uses {used:.0%}", "range + 3 σ + 0.1 %", bool(used <= 1))


def flux_maps(rays: float = 1e7) -> Iterator[Check]:
    worst = 0.0
    table = pd.read_csv(FOLDER / "flux_maps.csv")
    for case, reference in table.groupby("case"):
        wall = pd.DataFrame(traced(case, rays).ledger.elements)
        # u runs from left to right as seen from the field, which is westwards, as the reference's x does.
        ours = wall.pivot(index="v_m", columns="u_m", values="absorbed_W_m2").to_numpy() / 1e3
        theirs = reference.pivot(index="y_m", columns="x_m", values="median_kW_m2").to_numpy()
        worst = max(worst, np.abs(ours - theirs).max() / theirs.max())
    what = f"Heliostats, {table['case'].nunique()} flux maps of 20 × 20"
    yield Check(
        what, "five tools' median", f"the worst cell is {worst:.1%} of the peak off", "3 %", bool(worst <= 0.03)
    )
