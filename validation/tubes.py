"""A tube's crown against published solutions, alone and in a receiver."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sunsieve.arrays import KELVIN
from sunsieve.thermal import bank, crown
from validation.common import DATA, Check, solved

_ANGLES = (np.arange(2048) + 0.5) * np.pi / 1024
_FROM_CROWN = np.minimum(_ANGLES, 2 * np.pi - _ANGLES)
_FRONT = np.pi / 2 > _FROM_CROWN
BETWEEN_NEIGHBOURS = bank.view_out(np.minimum(_FROM_CROWN, np.pi / 2)) * _FRONT
_PROFILES = {
    "cosine": np.cos(_ANGLES) * _FRONT,
    "step": 2 / np.pi * _FRONT,
    "peak_step": 1.0 * _FRONT,
    "fade": 2 / np.pi * (1 - _FROM_CROWN / np.pi),
    "two_sided": np.abs(np.cos(_ANGLES)),
}


def single_tube(case: pd.Series, view: np.ndarray | None = None) -> dict[str, float]:
    """A row of crown.csv, with its losses iterated. `view` replaces the share of them that each angle has."""
    outer, ratio = case["outer_radius_mm"] / 1000, case["inner_radius_mm"] / case["outer_radius_mm"]
    biot = ratio * outer / (1 / case["h_inner_W_m2K"] + case["fouling_m2K_W"]) / case["k_W_mK"]
    sunlight = 1000 * case["peak_flux_kW_m2"] * case["absorptivity"] * _PROFILES[case["profile"]]
    view = (_FRONT if case["losses_from"] == "front" else 1) if view is None else view
    fluid = wall = case["T_fluid_C"] + KELVIN
    for _ in range(8):
        loss = case["emissivity"] * 5.67e-8 * (wall**4 - 293.15**4) + case["h_outer_W_m2K"] * (wall - 293.15)
        faces = crown.conduct(crown.harmonics_of(sunlight - view * loss, 128) * outer / case["k_W_mK"], ratio, biot)
        wall = fluid + crown.at_angles(faces.outer, _ANGLES)
    found = {"lost_W_m": 2 * np.pi * outer * np.mean(view * loss)}
    for face, radius in (("outer", 1.0), ("inner", ratio)):
        stress = crown.thermal_stress(faces, ratio, radius, np.zeros(1), case["poisson"], case["bending"] == "free")
        stress = stress.under(case["E_GPa"] * case["expansion_1e-6_K"] / 1000, case["pressure_MPa"], ratio, radius)
        found[f"{face}_T_C"] = case["T_fluid_C"] + crown.temperature(faces, ratio, radius, np.zeros(1))[0]
        found |= {f"{face}_hoop_MPa": stress.hoop[0], f"{face}_axial_MPa": stress.axial[0]}
        found[f"{face}_mises_MPa"] = stress.von_mises()[0]
    return found


def crowns() -> Iterator[Check]:
    table = pd.read_csv(DATA / "crown.csv")
    ours = pd.DataFrame([single_tube(case) for _, case in table.iterrows()]).drop(columns="lost_W_m")
    theirs = table[[f"series_{name}" for name in ours]].set_axis(ours.columns, axis=1)
    kelvin = (ours - theirs).filter(like="_T_").abs().max(axis=None)
    share = (ours / theirs - 1).filter(like="MPa").abs().max(axis=None)
    yield Check(
        f"A tube's crown, {len(table)} cases, both faces",
        "a separate Fourier solution",
        f"within {kelvin:.2f} K, and {share:.2%} on each stress",
        "1 K and 1 %",
        bool(kelvin <= 1 and share <= 0.01),
    )


def holms() -> Iterator[Check]:
    table, ratio, worst = pd.read_csv(DATA / "holms.csv"), 1 / 3, 0.0
    faces = crown.Faces(np.array([2500 / 9, 5000 / 9]), np.zeros(2))
    for _, point in table.iterrows():
        radius, angle = point["r_mm"] / 304.8, np.radians([point["theta_deg"]])
        stress = crown.thermal_stress(faces, ratio, radius, angle, 0.3, free=False).under(
            120.6583 * 0.0144, 0, ratio, radius
        )
        theirs = point[["radial_MPa", "hoop_MPa", "axial_MPa", "shear_MPa", "mises_MPa"]].to_numpy()
        worst = max(worst, np.abs(np.ravel([*stress, stress.von_mises()]) - theirs).max() / point["mises_MPa"])
    texts = (f"Holms's thick cylinder, {len(table)} points", "the closed form", f"every stress within {worst:.3%}")
    yield Check(*texts, "1 %", bool(worst <= 0.01))


def plate_for(case: pd.Series) -> dict:
    """A receiver so small that its fluid hardly warms, in place of a row of crown.csv."""
    case = case.map(lambda value: value if isinstance(value, str) else float(value)).to_dict()
    metal = {"conductivity_W_mK": case["k_W_mK"], "modulus_Pa": 1e9 * case["E_GPa"], "poisson": case["poisson"]}
    cooling = {
        "type": "fluid",
        "fluid": "solar_salt",
        "inlet_C": case["T_fluid_C"],
        "mass_flow_kg_s": 20,
        "tube_outer_diameter_m": case["outer_radius_mm"] / 500,
        "tube_inner_diameter_m": case["inner_radius_mm"] / 500,
        "film_W_m2K": case["h_inner_W_m2K"],
        "fouling_m2K_W": case["fouling_m2K_W"],
        "pressure_Pa": 1e6 * case["pressure_MPa"] or None,
        "tube_material": metal | {"expansion_1_K": 1e-6 * case["expansion_1e-6_K"]},
        "tube_support": case["bending"],
    }
    receiver = {"type": "flat_plate", "width_m": 0.4, "height_m": 0.001, "elements": 16, "cooling": cooling}
    receiver["surface"] = {"absorptivity": case["absorptivity"], "emissivity": case["emissivity"]}
    receiver["convection"] = {"model": "fixed", "h_W_m2K": case["h_outer_W_m2K"]}
    return {"receiver": receiver, "concentrator": {"type": "prescribed", "power_W": 0.4 * case["peak_flux_kW_m2"]}}


def plates() -> Iterator[Check]:
    """A receiver's tubes lose heat from their front alone, so the rows with a crown lit as a cosine serve."""
    case = pd.read_csv(DATA / "crown.csv", index_col="case").loc["paper_salt_insulated_back"]
    row = solved("tower_cavity", plate_for(case), 32).row
    ours = np.array([row["peak_tube_C"], row["peak_film_C"], row["peak_stress_Pa"] / 1e6])
    theirs = case[["series_outer_T_C", "series_inner_T_C", "series_outer_mises_MPa"]].to_numpy(float)
    text = "{:.1f} and {:.1f} °C, {:.1f} MPa"
    yield Check(
        "A small plate under even flux: outer and inner crown, and stress",
        "the single tube's " + text.format(*theirs),
        text.format(*ours),
        "1 K and 1 %",
        bool(np.all(np.abs(ours - theirs) <= [1, 1, 0.01 * theirs[2]])),
    )


def in_a_bank() -> Iterator[Check]:
    """The plate's losses against a tube solved at every angle, each of which loses as far as it sees out."""
    table, ratios = pd.read_csv(DATA / "crown.csv", index_col="case"), []
    for name in ("paper_salt", "paper_sodium", "paper_salt_fouled", "made_thin_wide"):
        row = solved("tower_cavity", plate_for(table.loc[name]), 32).row
        per_metre = (
            (row["emission_W"] + row["convection_W"]) / row["area_m2"] * table.loc[name, "outer_radius_mm"] / 500
        )
        ratios.append(per_metre / single_tube(table.loc[name], BETWEEN_NEIGHBOURS)["lost_W_m"] - 1)
    ours, met = ", ".join(f"{ratio:+.2%}" for ratio in ratios), bool(np.abs(ratios).max() <= 0.01)
    yield Check("The plate's losses in four of those cases", "the crown solution between neighbours", ours, "1 %", met)
