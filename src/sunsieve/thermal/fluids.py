"""Heat transfer liquids. Outside its range a fluid keeps the properties of the nearer end, and is flagged."""

import json
import os
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from urllib.parse import quote

import numpy as np
import platformdirs
from numpy.polynomial import polynomial

from sunsieve.arrays import KELVIN, Floats
from sunsieve.thermal.air import Number

Coefficients = tuple[float, ...]


@dataclass(frozen=True)
class Fluid:
    """Polynomials in (temperature in °C) / 100, lowest power first, giving SI units."""

    name: str
    range_C: tuple[float, float]
    density_terms: Coefficients
    heat_capacity_terms: Coefficients
    conductivity_terms: Coefficients
    viscosity_terms: Coefficients
    log_viscosity: bool = True

    def _at(self, terms: Coefficients, temperature: Number) -> Floats:
        x = np.clip(temperature - KELVIN, *self.range_C) / 100
        value = 0 * x
        for term in reversed(terms):
            value = value * x + term
        return value

    def density(self, temperature: Number) -> Floats:
        return self._at(self.density_terms, temperature)

    def heat_capacity(self, temperature: Number) -> Floats:
        return self._at(self.heat_capacity_terms, temperature)

    def conductivity(self, temperature: Number) -> Floats:
        return self._at(self.conductivity_terms, temperature)

    def viscosity(self, temperature: Number) -> Floats:
        value = self._at(self.viscosity_terms, temperature)
        return np.exp(value) if self.log_viscosity else value

    @cached_property
    def _enthalpy_terms(self) -> Coefficients:
        return tuple(100 * polynomial.polyint(self.heat_capacity_terms))

    def enthalpy(self, temperature: Number) -> Floats:
        """J/kg, from an arbitrary zero."""
        beyond = temperature - KELVIN - np.clip(temperature - KELVIN, *self.range_C)
        return self._at(self._enthalpy_terms, temperature) + self.heat_capacity(temperature) * beyond

    def flags(self, temperature: Number) -> tuple[str, ...]:
        """A note if the fluid is used outside its range."""
        low, high = self.range_C
        if np.min(temperature) - KELVIN < low - 1e-6 or np.max(temperature) - KELVIN > high + 1e-6:
            return (f"{self.name}: temperature outside its range of {low:g} to {high:g} °C",)
        return ()


# Solar salt is from Zavoico (2001). The others are fitted to CoolProp's S800, TVP1 and LiqNa, within 0.5 %.
BUILT_IN = {
    fluid.name: fluid
    for fluid in (
        Fluid(
            "solar_salt",
            (260, 600),
            (2090, -63.6),
            (1443, 17.2),
            (0.443, 0.019),
            (22.714e-3, -12.0e-3, 2.281e-3, -0.1474e-3),
            log_viscosity=False,
        ),
        Fluid(
            "syltherm_800",
            (-40, 398),
            (954.232, -91.775, 4.22615, -1.67404),
            (1574.6, 170.665),
            (0.138784, -0.0188455, 2.27517e-05, -3.8841e-06),
            (-4.12078, -2.14894, 0.496413, -0.0565879),
        ),
        Fluid(
            "therminol_vp1",
            (12, 397),
            (1082.16, -87.7109, 5.54245, -1.93107),
            (1480.06, 321.43, -29.0039, 4.87694),
            (0.138096, -0.00867159, -0.00175146, 3.52351e-06),
            (-4.96018, -2.86092, 1.22056, -0.363829, 0.0623075, -0.00448141),
        ),
        Fluid(
            "sodium",
            (127, 876),
            (950.515, -24.2896, 0.387354, -0.0340731),
            (1430.41, -49.6435, 2.84954, 0.0833333),
            (97.4561, -8.62783, 0.455085, -0.0118383),
            (-6.84214, -0.572711, 0.0914508, -0.0103441, 0.000691273, -1.99599e-05),
        ),
    )
}


@cache
def fluid_named(name: str) -> Fluid:
    """A built-in fluid, or one of CoolProp's liquids, such as ``INCOMP::T66``; raises ValueError otherwise.

    CoolProp takes seconds to import, so its liquids are fitted once and kept in the user's cache.
    """
    if name in BUILT_IN:
        return BUILT_IN[name]
    path = platformdirs.user_cache_path("sunsieve") / f"fluid-1-{quote(name, safe='')}.json"
    try:
        return Fluid(**json.loads(path.read_text()))
    except (OSError, ValueError):
        fluid = _fit_to_coolprop(name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(asdict(fluid)))
        partial.replace(path)
    except OSError:
        pass  # without a cache the fit is only repeated
    return fluid


def _fit_to_coolprop(name: str) -> Fluid:
    try:
        from CoolProp.CoolProp import PropsSI
    except ImportError:
        raise ValueError(f"{name} needs CoolProp: pip install coolprop") from None
    try:
        kelvin = np.linspace(PropsSI("Tmin", name), PropsSI("Tmax", name), 60)
        table = np.array([PropsSI(key, "T", kelvin, "P", 1e7, name) for key in "DCLV"])
    except ValueError:
        raise ValueError(f"CoolProp has no liquid named {name}") from None
    usable = np.all(np.isfinite(table) & (table > 0), axis=0)
    if usable.sum() < 20:
        raise ValueError(f"CoolProp lacks some properties of {name}")
    celsius, table = kelvin[usable] - KELVIN, table[:, usable]
    table[3] = np.log(table[3])
    density, capacity, conductivity, viscosity = (tuple(polynomial.polyfit(celsius / 100, row, 10)) for row in table)
    return Fluid(name, (celsius[0], celsius[-1]), density, capacity, conductivity, viscosity)
