"""Whether error bars hold when the mesh and the seed change, for every column of every kind of receiver."""

from collections.abc import Iterator, Sequence

import numpy as np

from sunsieve import columns
from sunsieve.systems.ledger import PEAKS
from validation.common import Check, cone, solved

_SALT = {"type": "fluid", "fluid": "solar_salt", "inlet_C": 290, "outlet_C": 565, "tube_material": "alloy_740H"}
_SALT |= {"tube_outer_diameter_m": 0.025, "tube_inner_diameter_m": 0.0225}
_POLAR = {"mirror_area_m2": 2e4, "latitude_deg": 35, "inner_radius_m": 80, "acceptance_deg": 60}
_NORTH = {"concentrator.layout": _POLAR, "concentrator.heliostat": {"width_m": 4, "height_m": 4}}
_NORTH |= {"concentrator.aim": "centre", "ambient.wind_m_s": 0}
_FACING = {"centre_height_m": 80, "tilt_deg": 25, "surface": "pyromark"}
_PLATE = {"type": "flat_plate", "width_m": 7, "height_m": 7}
_PLATE["cooling"] = {"type": "fixed_temperature", "temperature_C": 600}
_CAVITY = {"type": "panel_cavity", "panels": 4, "radius_m": 4, "height_m": 5, "passive_surface": "refractory"}
_CAVITY |= {"convection": "kraabel", "cooling": _SALT | {"passes": 4, "parallel_tubes": 16}}
_STEAM = {"receiver.cooling.direction": "forward", "receiver.parts.frustum": {"passive": True}}

RECEIVERS = {  # an example, what is changed in it, and its default number of elements
    "steam dish with a passive lip": ("dish_steam", cone(0.43, 0.7, 0.2, 1.5) | _STEAM, 100),
    "plate": ("tower_surround", _NORTH | {"receiver": _FACING | _PLATE}, 400),
    "cylinder": ("tower_surround", {"receiver.radius_m": 5.5, "receiver.height_m": 14}, 320),
    "cavity": ("tower_surround", _NORTH | {"receiver": _FACING | _CAVITY}, 160),
    "trough": ("trough_hot_mirror", {"concentrator.slope_error_mrad": 3, "receiver.steps": 4}, 100),
}


def coverage(kind: str, shares: Sequence[float], seeds: int, rays: float, finer: float, long_run: float) -> Check:
    """Meshes of these `shares` of the default, each with several seeds, against one `finer` times the default."""
    example, changes, default = RECEIVERS[kind]
    truth = solved(example, changes | {"receiver.elements": round(finer * default)}, long_run, seed=0).row
    names = [name for name in truth if columns.error_column(name) in truth]
    exact, doubt = (np.array([truth[key(name)] for name in names]) for key in (str, columns.error_column))
    is_peak, inside, worst, widest = np.isin(names, PEAKS), [], 0.0, 0.0
    for seed, share in enumerate(np.repeat(shares, seeds), 1):
        row = solved(example, changes | {"receiver.elements": round(share * default)}, rays, seed).row
        value, error = (np.array([row[key(name)] for name in names]) for key in (str, columns.error_column))
        off = np.abs(value - exact)
        inside.append(off <= 3 * np.hypot(error, doubt) + 1e-9 * np.abs(exact))
        worst = max(worst, np.max(off[is_peak] / (3 * error + 0.01 * np.abs(exact))[is_peak]))
        widest = max(widest, np.max(error[is_peak] / np.abs(exact[is_peak])) * (share == 1))
    covered = np.mean(inside, axis=0)
    return Check(
        f"Error bars of a {kind}, {len(names)} columns in {len(inside)} runs",
        f"{finer:g} × the elements",
        f"3 σ cover {covered.mean():.1%}, and {covered.min():.0%} of {names[covered.argmin()]}; "
        f"the worst peak uses {worst:.0%}; the widest peak's σ is {widest:.1%}",
        "95 %, and 70 % of each; 3 σ + 1 %; 3 %",
        bool(covered.mean() >= 0.95 and covered.min() >= 0.7 and worst <= 1 and widest < 0.03),
    )


def on_any_mesh() -> Iterator[Check]:
    for kind in RECEIVERS:
        yield coverage(kind, (0.25, 0.5, 1, 2, 4), 4, 1e6, 4 if kind == "trough" else 6, 2e7)
