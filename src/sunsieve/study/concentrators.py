"""What brings sunlight to the receiver."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from sunsieve.optics import spread
from sunsieve.study.fields import (
    AnyCase,
    Bearing,
    Latitude,
    Length,
    Milliradians,
    Section,
    Share,
    Size,
    TableFile,
    refuse,
    within,
)


class Mirror(Section):
    """What all mirrors have."""

    LOSSES: ClassVar[tuple[str, ...]]  # the ledger's optical terms, apart from reflection

    reflectivity: Share
    """Specular reflectivity, dirt included."""
    slope_error_mrad: Milliradians
    """The standard deviation of each of two components of the normal's tilt; for a pillbox, its radius."""
    slope_error_shape: Annotated[Literal["gaussian", "pillbox"], AnyCase] = "gaussian"
    """The distribution of the normal's tilt."""

    def slope_error(self) -> spread.Spread:
        shape = spread.gaussian if self.slope_error_shape == "gaussian" else spread.pillbox
        return shape(self.slope_error_mrad * 1e-3)


class Dish(Mirror):
    """A paraboloid that points at the sun, with the receiver's aperture in its focal plane."""

    LOSSES = ("blockage_W", "mirror_W", "spillage_W")

    type: Literal["dish"]
    diameter_m: Size
    """Of the rim."""
    focal_length_m: Size
    """From the vertex."""


class Trough(Mirror):
    """A parabolic trough with the tube on its focal line."""

    LOSSES = ("blockage_W", "cosine_W", "mirror_W", "spillage_W")

    type: Literal["trough"]
    width_m: Size
    """Of the aperture."""
    focal_length_m: Size
    """From the vertex."""
    length_m: Size
    """Of mirror and tube alike."""
    incidence_deg: Annotated[float, within(0, 89)] = 0.0
    """The sun's angle from the aperture's normal, along the axis, at the design point."""
    tracking_error_mrad: Annotated[float, within(-100, 100)] = 0.0
    """A fixed error of aim, across the axis."""
    axis_deg: Bearing = 0.0
    """With weather: the bearing of the level axis; 0 is north to south."""


class Heliostat(Section):
    """An azimuth-elevation heliostat, tiled with facets."""

    width_m: Size
    """Of the mirror."""
    height_m: Size
    """Of the mirror."""
    focus: "Focus" = "slant_range"
    """The facets' focal length: flat, slant_range, layout (the file's column) or a range in m."""
    cant: "Focus | None" = None
    """The range at which the facets are canted, on axis; by default the same as the focus."""
    facet_columns: Annotated[int, within(1, 100, whole=True)] = 1
    """Facets across."""
    facet_rows: Annotated[int, within(1, 100, whole=True)] = 1
    """Facets up."""


def _word_or_other(value: Any) -> str:
    return "word" if isinstance(value, str) and not value[:1].isdigit() else "other"


Focus = Annotated[
    Annotated[Literal["flat", "slant_range", "layout"], AnyCase, Tag("word")]
    | Annotated[float, within(1, 1e5), Tag("other")],
    Discriminator(_word_or_other),
]


class RadialStagger(Section):
    """A generated layout: the best positions that the receiver can see."""

    mirror_area_m2: Annotated[float, within(0, 2e7, above=True)]
    """Heliostats are added until they have this area."""
    latitude_deg: Latitude
    """South is negative."""
    kind: Annotated[Literal["polar", "surround"], AnyCase] = "polar"
    """A polar field lies on the side of the tower away from the equator."""
    inner_radius_m: Length | None = None
    """No heliostat is nearer the tower; by default 0.75 tower heights."""
    acceptance_deg: Annotated[float, within(1, 90)] = 75.0
    """The widest angle from an aperture's normal."""


def _file_or_generated(value: Any) -> str:
    return "generated" if isinstance(value, dict) and "file" not in value else "table"


class HeliostatField(Mirror):
    """Heliostats round a tower: x east, y north, z up, from the tower's foot."""

    LOSSES = ("cosine_W", "shading_W", "mirror_W", "blocking_W", "attenuation_W", "spillage_W")

    type: Literal["field"]
    layout: Annotated[
        Annotated[TableFile, Tag("table")] | Annotated[RadialStagger, Tag("generated")],
        Discriminator(_file_or_generated),
    ]
    """A file of positions, or a generated layout."""
    heliostat: Heliostat
    """All are alike."""
    aim: Annotated[Literal["centre", "layout", "spread"], AnyCase] = "centre"
    """At the aperture's centre, at the file's aim points, or spread as widely as each image allows."""
    attenuation: Annotated[
        Annotated[Literal["none", "clear", "hazy"], AnyCase, Tag("word")]
        | Annotated[tuple[Annotated[float, within(-10, 10)], ...], Field(min_length=1), Tag("other")],
        Discriminator(_word_or_other),
    ] = "none"
    """DELSOL's clear or hazy day, or the loss as coefficients of a polynomial in the range in km."""

    @model_validator(mode="after")
    def _file_has_columns(self) -> Self:
        uses = {"aim": self.aim, "heliostat.focus": self.heliostat.focus, "heliostat.cant": self.heliostat.cant}
        for key, value in uses.items():
            if value == "layout" and isinstance(self.layout, RadialStagger):
                raise refuse(key, "layout needs a layout file, not a generated one")
        return self


class Prescribed(Section):
    """Sunlight given directly on a tower receiver's panels."""

    LOSSES: ClassVar[tuple[str, ...]] = ()

    type: Literal["prescribed"]
    power_W: Annotated[float, within(0, 1e12)] | None = None
    """Spread evenly, or in the pattern of the flux map."""
    flux_map: TableFile | None = None
    """Incident flux, stretched over the unrolled panels."""

    @model_validator(mode="after")
    def _has_power(self) -> Self:
        if self.power_W is None and self.flux_map is None:
            raise refuse("power_W", "this key or flux_map is needed")
        return self
