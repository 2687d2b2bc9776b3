"""One design: a study with a single value at every key."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from sunsieve import columns
from sunsieve.errors import InfeasibleError
from sunsieve.study.cavities import ConeCavity, ProfileCavity, RevolvedCavity
from sunsieve.study.concentrators import Dish, HeliostatField, Prescribed, Trough
from sunsieve.study.environment import Ambient, Sun, WeatherFile
from sunsieve.study.fields import Section, explain, refuse
from sunsieve.study.towers import ExternalCylinder, FlatPlate, PanelCavity, TowerReceiver
from sunsieve.study.tubes import GlazedTube


class Design(Section):
    """The physical part of a study. Any of its values may be a search variable."""

    sun: Sun | None = None
    """Needed unless the power is prescribed."""
    ambient: Ambient = Field(default_factory=Ambient)
    """At the design point."""
    weather: WeatherFile | None = None
    """Adds the annual columns."""
    concentrator: Annotated[Dish | HeliostatField | Prescribed | Trough, Field(discriminator="type")]
    """The mirrors."""
    receiver: Annotated[
        ConeCavity | ProfileCavity | PanelCavity | ExternalCylinder | FlatPlate | GlazedTube,
        Field(discriminator="type"),
    ]
    """What the search is usually for."""

    @classmethod
    def of(cls, data: dict[str, Any]) -> "Design":
        """Raises StudyError if a key or a value is wrong. Feasibility is a matter for `check`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise explain(error, data) from None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        receiver, kind = self.receiver, self.concentrator.type
        if kind not in receiver.CONCENTRATORS:
            raise refuse(
                "receiver.type", f"a {receiver.type} needs a concentrator of type {' or '.join(receiver.CONCENTRATORS)}"
            )
        if self.sun is None:
            if kind != "prescribed":
                raise refuse("sun", "this key is needed")
            return self
        needed = ["azimuth_deg"] * (kind == "field" and self.sun.zenith_deg != 0) + ["zenith_deg"] * (kind == "field")
        if isinstance(receiver, RevolvedCavity) and receiver.convection_model not in ("none", "fixed"):
            needed = ["zenith_deg"]  # it tilts the cavity
        for key in needed:
            if getattr(self.sun, key) is None and self.sun.time is None:
                raise refuse(
                    f"sun.{key}", "this key, or a site and time, is needed for a field or for convection from a dish"
                )
        if kind == "field" and isinstance(receiver, TowerReceiver) and receiver.centre_height_m is None:
            raise refuse("receiver.centre_height_m", "this key is needed with a field")
        return self

    @property
    def dni(self) -> float:
        """At the design point. Over a year, a prescribed power is taken to belong to 1,000 W/m²."""
        return 1000.0 if self.sun is None or self.concentrator.type == "prescribed" else self.sun.dni_W_m2

    def check(self) -> None:
        """Raises InfeasibleError if the design cannot be built. It is quick, and traces nothing."""
        receiver, mirror = self.receiver, self.concentrator
        receiver.check()
        if self.sun and self.sun.time and self.sun.angles()[1] > math.pi / 2:
            raise InfeasibleError("sun.time: the sun is below the horizon")
        if isinstance(receiver, RevolvedCavity) and isinstance(mirror, Dish):
            reach = min(receiver.profile.widest_radius, mirror.diameter_m / 2)
            if reach >= 2 * mirror.focal_length_m:
                raise InfeasibleError("concentrator.focal_length_m: the dish is so deep that it reaches the receiver")
        if isinstance(receiver, GlazedTube) and isinstance(mirror, Trough):
            glass = receiver.cover.outer_diameter_m
            if glass >= min(2 * mirror.focal_length_m, mirror.width_m):
                raise InfeasibleError("receiver.cover.outer_diameter_m: the tube does not fit in the trough")

    def columns(self) -> list[str]:
        """The result columns that this design has, in order and without their error twins."""
        names = {"incident_W", *self.concentrator.LOSSES, "reflection_W", "absorbed_W", "emission_W", "net_W"}
        names |= {"efficiency", "peak_flux_W_m2", "area_m2", *self.receiver.columns()}
        if self.weather:
            names |= {columns.annual(name) for name in (*names, "idle_W")} | set(columns.ANNUAL_BESIDE)
        return [name for name in columns.LABELS if name in names]
