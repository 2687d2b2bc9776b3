"""Whole flow paths against other models, and fluids against CoolProp."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import sunsieve
from validation.common import DATA, SHARED, Check, cone, solved

# SAM's default tower at June noon: the absorbed kW/m² on each panel, from the south by east.
_SAM_PANELS = np.fromstring(
    "569.5 594.0 615.9 642.8 672.4 701.9 728.4 749.7 764.6 772.4 "
    "772.7 765.4 751.1 730.3 704.5 675.7 646.3 619.0 596.4 573.5",
    sep=" ",
)
_SAM_SALT = {"type": "fluid", "fluid": "solar_salt", "inlet_C": 290, "outlet_C": 574}
_SAM_SALT |= {"tube_outer_diameter_m": 0.04, "tube_inner_diameter_m": 0.0375, "roughness_m": 45e-6}
_SAM_SALT |= {"paths": 2, "passes": 10, "crossover": True, "fitting_diameters": 152}
# Wind at 10 m and load; then flow in kg/s, emission and convection in MW, and the pressure drop in MPa.
_SAM_POINTS = {
    (5, 1): (1653.6, 19.274, 14.792, 5.3937),
    (5, 0.3): (444.33, 17.596, 14.201, 0.42668),
    (10, 1): (1625.8, 19.257, 26.705, 5.2174),
}
_SAM_TEXT = "{:,.0f} kg/s; {:.1f}, {:.1f} MW; {:.2f} MPa"


def under_map(flux: np.ndarray, changes: dict, power: float | None = None):
    """A receiver under a map in kW/m², whose rows are from the bottom up."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "flux.csv"), flux[::-1], "%.6g", ",")
        source = {"type": "prescribed", "flux_map": {"file": str(path), "unit": "kW/m2"}, "power_W": power}
        return solved("tower_cavity", changes | {"concentrator": source}, 32)


def sam_traced() -> Iterator[Check]:
    """From SAM's own layout. Its receiver has one temperature for each panel, and so misses the hot belt."""
    if (study := SHARED / "reference" / "sam" / "default.yaml").exists():
        changes = {"receiver.cooling": _SAM_SALT, "receiver.convection.factor": 2}
        ours = _design_point(sunsieve.evaluate(study, changes))
        what = "SAM's tower at 100 % load in 5 m/s, traced from its layout"
        yield Check(what, _SAM_TEXT.format(*_SAM_POINTS[5, 1]), _SAM_TEXT.format(*ours))


def _design_point(row: dict) -> np.ndarray:
    return np.array(
        [row["mass_flow_kg_s"], *(row[n] / 1e6 for n in ("emission_W", "convection_W", "pressure_drop_Pa"))]
    )


def sam_design_point() -> Iterator[Check]:
    """Under SAM's own flux on each panel."""
    receiver = {"type": "external_cylinder", "centre_height_m": 194.227, "panels": 20, "radius_m": 8.461}
    receiver |= {"height_m": 20.4598, "surface": {"absorptivity": 0.94, "emissivity": 0.88}, "cooling": _SAM_SALT}
    receiver["convection"] = {"model": "siebers_kraabel", "factor": 2}
    for (wind, load), theirs in _SAM_POINTS.items():
        changes = {"receiver": receiver, "ambient": {"temperature_C": 15, "wind_m_s": 1.372 * wind}}
        row = under_map(np.tile(_SAM_PANELS, (4, 1)), changes, load * 742.16e6 / 0.94).row
        ours, judged = _design_point(row), (wind, load) == (5, 1)
        yield Check(
            f"SAM's tower at {load:.0%} load in {wind} m/s: flow; emission, convection; pressure drop",
            _SAM_TEXT.format(*theirs),
            _SAM_TEXT.format(*ours),
            "1 %, and 10 % for the rest" * judged,
            bool(np.all(np.abs(ours / theirs - 1) <= [0.01, 0.1, 0.1, 0.1])) if judged else None,
        )


def gemasolar() -> Iterator[Check]:
    """One path of nine panels, mirrored."""
    flux = pd.read_csv(DATA / "gemasolar_flux.csv")["flux_kW_m2"].to_numpy().reshape(9, 50).copy()
    flux[1::2] = flux[1::2, ::-1].copy()  # every other pass runs down
    cooling = {
        "type": "fluid",
        "fluid": "solar_salt",
        "inlet_C": 290,
        "paths": 2,
        "passes": 9,
        "fouling_m2K_W": 8.808e-5,
    }
    cooling |= {"tube_outer_diameter_m": 0.045, "tube_inner_diameter_m": 0.042, "tube_conductivity_W_mK": 21}
    tubes = 8.5 * np.sin(np.pi / 18) / 0.045
    receiver = {"type": "external_cylinder", "panels": 18, "radius_m": 4.25, "height_m": 10.5, "elements": 900}
    receiver |= {"surface": {"absorptivity": 0.93, "emissivity": 0.87}, "convection": "siebers_kraabel"}
    receiver["cooling"] = cooling | {"mass_flow_kg_s": 2 * tubes * 4.2}
    result = under_map(np.vstack([flux[::-1], flux]).T, {"receiver": receiver, "ambient": {"temperature_C": 35}})
    wall = pd.DataFrame(result.ledger.elements).iloc[len(result.ledger.elements["part"]) // 2 :]
    turn = (wall["u_m"] // (tubes * 0.045)).astype(int) - 9
    wall["x_m"] = 10.5 * turn + np.where(turn % 2, 10.5 - wall["v_m"], wall["v_m"])
    along, theirs = wall.groupby("x_m")["fluid_C"].mean(), pd.read_csv(DATA / "gemasolar_temperatures.csv")
    salt = np.interp(theirs["x_m"], along.index, along)
    outside = _beyond(salt, theirs[["sanchez_fluid_C", "sootoo_fluid_C"]])
    yield Check(
        f"Gemasolar's salt at {len(theirs)} places along a path",
        "two models, ending at 563.9 and 572.8 °C",
        f"ends at {result.row['outlet_C']:.1f} °C; at most {outside:.1f} K outside their range",
        "10 K",
        bool(outside <= 10),
    )
    hottest = theirs[["sanchez_inner_crown_C", "sootoo_inner_crown_C", "sootoo_outer_crown_C"]].max().to_numpy()
    film, tube = result.row["peak_film_C"], result.row["peak_tube_C"]
    yield Check(
        "Gemasolar's hottest crown, inside and outside",
        "{:.0f} and {:.0f} °C; {:.0f} °C".format(*hottest),
        f"{film:.0f} °C; {tube:.0f} °C",
        "10 K",
        bool(hottest[0] - 10 <= film <= hottest[1] + 10 and abs(tube - hottest[2]) <= 10),
    )


def _beyond(ours: np.ndarray, theirs: pd.DataFrame) -> float:
    return float(np.maximum(np.maximum(theirs.min(axis=1) - ours, ours - theirs.max(axis=1)), 0).max())


REAL_DUTIES = {  # CoolProp's name; inlet pressure, inlet and outlet; tubes side by side
    "water": ("Water", 4.5e6, 60, 500, 1),
    "air": ("Air", 1e6, 300, 800, 6),
    "co2": ("CO2", 8e6, 35, 600, 1),
    "helium": ("Helium", 5e6, 400, 750, 4),
}


def enthalpy_gains() -> Iterator[Check]:
    from CoolProp.CoolProp import PropsSI

    errors = []
    for fluid, (name, pressure, inlet, outlet, tubes) in REAL_DUTIES.items():
        cooling = {"type": "fluid", "fluid": fluid, "pressure_Pa": pressure, "inlet_C": inlet, "outlet_C": outlet}
        cooling |= {"tube_outer_diameter_m": 0.034, "tube_inner_diameter_m": 0.028, "parallel_tubes": tubes}
        row = solved("big_dish", cone(0.43, 0.5, 0.9, 0.3) | {"receiver.cooling": cooling}, 5e4).row
        ends = PropsSI(
            "H", "T", np.array([inlet, outlet]) + 273.15, "P", [pressure, pressure - row["pressure_drop_Pa"]], name
        )
        errors.append(row["net_W"] / row["mass_flow_kg_s"] / (ends[1] - ends[0]) - 1)
    ours = ", ".join(f"{error:+.3%}" for error in errors)
    yield Check(
        "Enthalpy gain in a dish: steam, air, CO₂, helium",
        "CoolProp",
        ours,
        "0.2 %",
        bool(np.abs(errors).max() <= 2e-3),
    )
