"""Trough receivers against the LS-2 and PTR70 measurements, and the hot-mirror thesis."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sunsieve.arrays import KELVIN
from sunsieve.thermal.convection import Weather, horizontal_tube
from sunsieve.thermal.fluid_library import fluid_named
from validation.common import DATA, Check, solved

OPTICAL_EFFICIENCY = 0.735  # of the LS-2: sunlight that the absorber takes in, over DNI times aperture
_GLASS = {"transmissivity": 0.935, "reflectivity": 0.045}


def _ls2(point: pd.Series, annulus: str, reflectivity: float) -> dict:
    oil = fluid_named("syltherm_800")
    flow = point["flow_L_min"] / 60_000 * float(oil.at(oil.enthalpy(point["T_in_C"] + KELVIN)).density)
    cermet = {"temperature_C": [0, 600], "values": [0.000327 * (t + KELVIN) - 0.065971 for t in (0, 600)]}
    return {
        "sun.dni_W_m2": float(point["dni_W_m2"]),
        "ambient": {"temperature_C": float(point["T_air_C"]), "wind_m_s": float(point["wind_m_s"])},
        "concentrator.length_m": 7.84,
        "concentrator.reflectivity": reflectivity,
        "receiver.absorber.absorptivity": 0.92,
        "receiver.absorber.emissivity": cermet,
        "receiver.cover.infrared_reflectivity": 0.14,
        **{f"receiver.cover.{key}": value for key, value in _GLASS.items()},
        "receiver.annulus": annulus,
        "receiver.steps": 4,
        "receiver.cooling": {
            "type": "fluid",
            "fluid": "syltherm_800",
            "inlet_C": float(point["T_in_C"]),
            "mass_flow_kg_s": float(flow),
        },
    }


def ls2() -> Iterator[Check]:
    tables = {annulus: pd.read_csv(DATA / f"ls2_cermet_{annulus}.csv") for annulus in ("vacuum", "air")}
    perfect = solved("trough_hot_mirror", _ls2(tables["vacuum"].iloc[0], "vacuum", 1.0), 2e5)
    wall = pd.DataFrame(perfect.ledger.elements)
    reflectivity = float(
        OPTICAL_EFFICIENCY * perfect.row["incident_W"] / wall["absorbed_W"][wall["part"] == "absorber"].sum()
    )
    for (annulus, table), allowed in zip(tables.items(), (2, 3), strict=True):
        ours = np.array(
            [
                100 * solved("trough_hot_mirror", _ls2(point, annulus, reflectivity), 2e5).row["efficiency"]
                for _, point in table.iterrows()
            ]
        )
        met = bool(np.abs(ours - table["efficiency_pct"]).max() <= allowed)
        yield Check(
            f"LS-2 efficiency, {annulus}",
            _listed(table["efficiency_pct"], 1, "%"),
            _listed(ours, 1, "%"),
            f"{allowed} points",
            met,
        )


def forristall_bracket(absorber: float, weather: Weather) -> float:
    """W/m K lost through the LS-2's supports, as in SAM: an endless steel fin every 4.06 m (Forristall, 2003).

    Its perimeter is 0.2032 m, its section 1.613 cm² and its conductivity 48 W/m K. Its root is 10 K below the
    absorber, and it is cooled as a tube of 50.8 mm would be, halfway between root and air.
    """
    root = absorber - 10
    h = horizontal_tube(np.array((root + weather.ambient) / 2), weather, 0.0508).h
    return float(np.sqrt(h * 0.2032 * 48 * 1.613e-4) / 4.06 * (root - weather.ambient) / (absorber - weather.ambient))


def ls2_without_sun() -> Iterator[Check]:
    point = pd.Series({"T_in_C": 348.3, "flow_L_min": 57, "dni_W_m2": 0, "T_air_C": 27.6, "wind_m_s": 0.6})
    changes, bracket = _ls2(point, "vacuum", 0.872), forristall_bracket(348.3 + KELVIN, Weather(27.6 + KELVIN, 0.6))
    bare, held = (
        -solved("trough_hot_mirror", changes | {"receiver.bracket_W_mK": each}, 100).row["net_W"] / 39.2
        for each in (None, bracket)
    )
    ours = f"{held:.1f} W/m² with brackets of {bracket:.3f} W/m K; {bare:.1f} without"
    yield Check("LS-2 without sun at 348 °C, loss for each m² of aperture", "55.8 W/m², measured", ours)


def ptr70() -> Iterator[Check]:
    table, celsius = pd.read_csv(DATA / "ptr70_heat_loss.csv"), list(range(0, 551, 10))
    tube = {
        "sun.dni_W_m2": 0,
        "ambient": {"temperature_C": 23},
        "concentrator.length_m": 1,
        "receiver.absorber.emissivity": {"temperature_C": celsius, "values": [0.062 + 2e-7 * t**2 for t in celsius]},
        "receiver.cover": {
            "inner_diameter_m": 0.114,
            "outer_diameter_m": 0.12,
            "infrared_reflectivity": 0.11,
            "emissivity": 0.89,
        }
        | _GLASS,
    }
    coolings = (
        {"receiver.cooling": {"type": "fixed_temperature", "temperature_C": t}} for t in table["T_absorber_C"].tolist()
    )
    ours = np.array([-solved("trough_hot_mirror", tube | cooling, 1000).row["net_W"] for cooling in coolings])
    met = bool(np.all(np.abs(ours - table["heat_loss_W_m"]) <= np.maximum(10, 0.05 * table["heat_loss_W_m"])))
    yield Check(
        "PTR70 heat loss, 100 to 506 °C",
        _listed(table["heat_loss_W_m"], 0, "W/m"),
        _listed(ours, 0, "W/m"),
        "10 W/m or 5 %",
        met,
    )


def thesis_coatings() -> Iterator[Check]:
    """The peak of thermal efficiency times Carnot along the tube, from the thesis's inlet of 102 °C."""
    one_dimensional = {
        "bare": 0.335,
        "ito": 0.409,
        "gold": 0.173,
        "silver": 0.195,
        "h1": 0.466,
        "h2": 0.450,
        "selective": 0.500,
    }
    for coating, reference in one_dimensional.items():
        changes = {
            "sweep": None,
            "receiver.coating": coating,
            "receiver.cooling.inlet_C": 102.2,
            "concentrator.length_m": 4000,
        }
        result = solved("trough_coatings", changes | {"receiver.steps": 100, "receiver.elements": 40})
        along = pd.DataFrame(result.ledger.elements).groupby("y_m")
        net, fluid = along["net_W"].sum().to_numpy(), along["fluid_C"].mean().to_numpy() + KELVIN
        thermal = np.cumsum(net) / np.arange(1, len(net) + 1) * len(net) / result.row["incident_W"]
        peak = np.max(thermal[:-1] * (1 - (21.2 + KELVIN) / ((fluid[1:] + fluid[:-1]) / 2)))
        ours = f"{peak:.3f}; stagnation at {result.row['stagnation_C']:,.0f} °C"
        yield Check(f"Trough, peak efficiency × Carnot, {coating}", f"{reference:.3f} in one dimension", ours)


def _listed(values, digits: int, unit: str) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values) + f" {unit}"
