"""The interpolated year against the same year hour by hour."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pvlib

from sunsieve import columns
from sunsieve.errors import InfeasibleError
from sunsieve.optics.sampling import Stream
from sunsieve.systems.annual import air_of
from sunsieve.systems.scene import Scene
from sunsieve.thermal.convection import Weather
from validation.common import Check, cone, solved

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"

DESIGNS = {
    "salt-cooled dish": ("dish_salt", cone(0.43, 0.5, 0.9, 0.3) | {"receiver.cooling.direction": "forward"}),
    "tower": (
        "tower_surround",
        {
            "receiver.radius_m": 5,
            "receiver.height_m": 12,
            "receiver.cooling": {"type": "fixed_temperature", "temperature_C": 550},
        },
    ),
    "trough": ("trough_hot_mirror", {"receiver.elements": 20, "receiver.steps": 4}),
}


def hour_by_hour(scene: Scene, rays: int = 8192) -> float:
    """annual_net_Wh with a trace and a solve for each hour."""
    year, total, mirror = scene.design.weather.year(), 0.0, scene.design.concentrator
    air = air_of(scene, year)
    for hour in np.flatnonzero(year.dni):
        azimuth, zenith = year.sun[0][hour], year.sun[1][hour]
        sun = (azimuth, zenith) if mirror.type == "field" else None
        if mirror.type == "trough":
            sun = np.arcsin(abs(np.sin(zenith) * np.cos(azimuth - np.radians(mirror.axis_deg))))
        stream = replace(Stream(1, (int(hour),), 0, 0), stop=16 * rays)  # one replicate has a sixteenth of these
        tally = type(scene).tracer([scene], sun)(stream, 0)[0][: scene.slots] / rays
        _, absorbed = scene.sunlight(scene.incident * year.dni[hour] * tally[None], False)
        weather = Weather(**{name: values[hour] for name, values in air.items()})
        try:
            terms = scene.heat(absorbed, weather, False, losses_only=True).terms
        except InfeasibleError:
            continue
        total += max(absorbed.sum() - sum(terms[name][0] for name in columns.THERMAL_LOSSES if name in terms), 0)
    return total * year.step_h


def interpolated_years(weather: Path = GREENSBORO) -> Iterator[Check]:
    for name, (study, changes) in DESIGNS.items():
        result = solved(study, changes | {"weather": str(weather)})
        ours, reference = result.row["annual_net_Wh"], hour_by_hour(result.scene)
        off = ours / reference - 1
        texts = (f"{reference / 1e6:,.1f} MWh hour by hour", f"{ours / 1e6:,.1f} MWh, {off:+.2%}")
        yield Check(f"A year in Greensboro, {name}", *texts, "0.5 %", bool(abs(off) <= 0.005))
