"""What a wall is made of, how it is cooled and how it loses heat."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from sunsieve.arrays import KELVIN, Floats
from sunsieve.errors import InfeasibleError
from sunsieve.study.fields import (
    AnyCase,
    Celsius,
    Conductivity,
    OneOrMore,
    Section,
    Share,
    Size,
    refuse,
    suggestion,
    within,
)
from sunsieve.thermal.coatings import WALL_COATINGS
from sunsieve.thermal.fluids import BUILT_IN, fluid_named


class EmissivityTable(Section):
    """Emissivity against temperature: linear between the points, constant and flagged beyond them."""

    temperature_C: Annotated[tuple[Celsius, ...], Field(min_length=2)]
    """Rising."""
    values: tuple[Share, ...]
    """One for each temperature."""

    @model_validator(mode="after")
    def _matches(self) -> Self:
        if any(a >= b for a, b in pairwise(self.temperature_C)):
            raise refuse("temperature_C", "the temperatures must rise")
        if len(self.values) != len(self.temperature_C):
            raise refuse("values", f"there must be one for each of the {len(self.temperature_C)} temperatures")
        return self

    def at(self, temperature: Floats) -> Floats:
        """At temperatures in kelvin."""
        return np.interp(temperature - KELVIN, self.temperature_C, self.values)

    def flags(self, temperature: Floats) -> tuple[str, ...]:
        low, high, celsius = self.temperature_C[0], self.temperature_C[-1], temperature - KELVIN
        outside = np.any((celsius < low - 1e-6) | (celsius > high + 1e-6))
        return (f"emissivity: wall outside its table's {low:g} to {high:g} °C",) if outside else ()


Emissivity = Annotated[
    Annotated[Share, Tag("number")] | Annotated[EmissivityTable, Tag("table")],
    Discriminator(lambda value: "table" if isinstance(value, dict) else "number"),
]


class Surface(Section):
    """A diffuse surface, grey in each of two bands; or just a name: pyromark, oxidised_inconel, ti_si, refractory."""

    absorptivity: Share
    """For sunlight."""
    emissivity: Emissivity
    """For thermal radiation: a number or a table."""

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value.lower() not in WALL_COATINGS:
            raise ValueError(f"{value!r} is not a known coating; {suggestion(value, WALL_COATINGS)}")
        return dict(zip(("absorptivity", "emissivity"), WALL_COATINGS[value.lower()], strict=True))


class Part(Section):
    """How one part of the wall differs from the rest."""

    surface: Surface | None = None
    """In place of the receiver's."""
    passive: bool = False
    """Not cooled: its temperature is solved for."""
    temperature_C: Celsius | None = None
    """Held at this temperature, apart from the receiver's cooling."""

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if self.passive and self.temperature_C is not None:
            raise refuse("passive", "a part is either passive or held at temperature_C, not both")
        return self


Direction = Annotated[Literal["forward", "reverse"], AnyCase]


class FixedTemperature(Section):
    """Cooled walls held at a temperature."""

    type: Literal["fixed_temperature"]
    temperature_C: Annotated[tuple[Celsius, ...], OneOrMore, Field(min_length=1)]
    """One value, or a profile evenly spaced from aperture to back, from bottom to top, or along a tube."""

    def along(self, position: Floats) -> Floats:
        """The temperature in kelvin at shares of the way along the cooled wall."""
        return KELVIN + np.interp(position, np.linspace(0, 1, len(self.temperature_C)), self.temperature_C)


def _known_fluid(name: str) -> str:
    if name.upper().startswith("INCOMP::"):
        return fluid_named(name).name
    if name.lower() not in BUILT_IN:
        raise ValueError(f"{name!r} is not a known fluid; {suggestion(name, BUILT_IN)}, or CoolProp's INCOMP::NAME")
    return name.lower()


class Flow(Section):
    """A fluid that takes the heat away."""

    type: Literal["fluid"]
    fluid: Annotated[str, AfterValidator(_known_fluid)]
    """solar_salt, syltherm_800, therminol_vp1, sodium, or a CoolProp liquid such as INCOMP::T66."""
    inlet_C: Celsius
    """Of the fluid."""
    outlet_C: Celsius | None = None
    """The mass flow is then solved for."""
    mass_flow_kg_s: Annotated[float, within(0, 1e12, above=True)] | None = None
    """In all; the outlet temperature is then solved for."""
    conductance_W_m2K: Annotated[float, within(0, 1e12, above=True)] | None = None
    """From wall to fluid, per m² of wall, in place of the tube model."""
    tube_conductivity_W_mK: Conductivity = 20.0
    """Of the tube's metal."""

    @model_validator(mode="after")
    def _one_duty(self) -> Self:
        if (self.outlet_C is None) == (self.mass_flow_kg_s is None):
            raise refuse("outlet_C", "give exactly one of outlet_C and mass_flow_kg_s (null removes a key)")
        return self

    def check(self) -> None:
        """Raises InfeasibleError if the values contradict each other."""
        if self.outlet_C is not None and self.outlet_C <= self.inlet_C:
            raise InfeasibleError("receiver.cooling.outlet_C: must be above inlet_C")


class TubeBank(Flow):
    """A fluid in touching tubes that line the cooled wall."""

    tube_outer_diameter_m: Size | None = None
    """Needed unless the conductance is given."""
    tube_inner_diameter_m: Size | None = None
    """Needed unless the conductance is given."""
    direction: Direction = "forward"
    """Forward is from aperture to back in a dish cavity, and from bottom to top on a tower."""
    parallel_tubes: Annotated[int, within(1, 100_000, whole=True)] | None = None
    """By default one coil in a dish cavity, and upright tubes across the panels' whole width on a tower."""
    passes: Annotated[int, within(1, 100, whole=True)] = 1
    """On a tower: groups of panels in series, flowing up and down in turn."""

    @model_validator(mode="after")
    def _has_tubes(self) -> Self:
        sizes = {key: getattr(self, key) for key in ("tube_outer_diameter_m", "tube_inner_diameter_m")}
        for key, size in sizes.items():
            if size is None and (self.conductance_W_m2K is None or any(sizes.values())):
                raise refuse(key, "this key is needed, unless conductance_W_m2K replaces the tubes")
        return self

    def check(self) -> None:
        super().check()
        if self.tube_outer_diameter_m and (self.tube_inner_diameter_m or 0) >= self.tube_outer_diameter_m:
            raise InfeasibleError("receiver.cooling.tube_inner_diameter_m: must be below tube_outer_diameter_m")


class Convection(Section):
    """Heat lost to the air."""

    model: Annotated[Literal["none", "fixed", "stine_mcdonald", "siebers_kraabel", "clausing", "kraabel"], AnyCase]
    """On an external cylinder, siebers_kraabel is their mixed convection; a flat plate takes only fixed."""
    h_W_m2K: Annotated[float, within(0, 1e5)] | None = None
    """fixed: the coefficient, on the whole wall."""
    lip_factor: bool = False
    """siebers_kraabel in a cavity: correct for lips and tilt."""
    factor: Annotated[float, within(0, 100)] = 1.0
    """Multiplies the model's coefficient. SAM's tower has 2."""

    @classmethod
    def _expand(cls, value: Any) -> Any:
        return {"model": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_coefficient(self) -> Self:
        if self.model == "fixed" and self.h_W_m2K is None:
            raise refuse("h_W_m2K", "this key is needed for the fixed model")
        return self


class Insulation(Section):
    """A layer behind the whole wall, with its outer face at ambient. It widens a dish receiver's shadow."""

    thickness_m: Size
    """Of the layer."""
    conductivity_W_mK: Conductivity
    """Of the layer."""


class WalledReceiver(Section):
    """What dish and tower receivers have in common."""

    surface: Surface
    """Of the cooled wall, and of any other part that has none of its own."""
    cooling: Annotated[FixedTemperature | TubeBank, Field(discriminator="type")]
    """What takes the heat away."""
    convection: Convection | None = None
    """Absent means none."""
    insulation: Insulation | None = None
    """Absent means no conduction loss."""

    @property
    def convection_model(self) -> str:
        return self.convection.model if self.convection else "none"

    @property
    def family(self) -> str:
        """The group of shapes, if any, whose smallest and largest survivors are shown."""
        return ""

    def check(self) -> None:
        """Raises InfeasibleError if this receiver cannot be built."""
        if isinstance(self.cooling, TubeBank):
            self.cooling.check()

    def columns(self) -> list[str]:
        """The result columns that depend on this receiver."""
        names = ["convection_W"] * (self.convection is not None) + ["conduction_W"] * (self.insulation is not None)
        if isinstance(self.cooling, TubeBank):
            names += ["outlet_C", "mass_flow_kg_s"] + ["pressure_drop_Pa"] * bool(self.cooling.tube_outer_diameter_m)
        return [*names, "peak_temperature_C"]
