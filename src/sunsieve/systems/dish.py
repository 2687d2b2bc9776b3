"""A dish with a revolved cavity."""

from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from sunsieve.arrays import KELVIN, Floats
from sunsieve.geometry.profile import Profile
from sunsieve.geometry.rings import Rings, band_means, divide
from sunsieve.optics import dish as optics
from sunsieve.radiation.rings import ring_view_factors
from sunsieve.study.cavities import RevolvedCavity
from sunsieve.study.concentrators import Dish
from sunsieve.study.design import Design
from sunsieve.systems.lining import Lining, both_meshes, convector, restored_views, stored_views
from sunsieve.systems.scene import Heat, Scene, Terms, Tracer
from sunsieve.thermal.convection import CavityShape, Weather

PEAK_BAND = 1 / 8  # of the aperture's radius: the length of wall over which peak flux and temperature are means
_SIDES = 72  # of a ring, when it is exported


class DishScene(Scene):
    """The origin is the aperture's centre, and z points away from the dish."""

    tracks_sun = True

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        assert isinstance(design.concentrator, Dish)
        assert isinstance(design.receiver, RevolvedCavity)
        self.mirror, self.receiver, self.profile = design.concentrator, design.receiver, design.receiver.profile
        self.rings = divide(self.profile, self.receiver.elements)
        layer = self.receiver.insulation
        self.cavity = optics.Cavity(
            self.profile, self.rings, self.profile.silhouette(layer.thickness_m if layer else 0)
        )

    @property
    def slots(self) -> int:
        return optics.FIRST_RING + len(self.rings.area)

    @property
    def incident(self) -> float:
        return np.pi / 4 * self.mirror.diameter_m**2

    @property
    def area(self) -> float:
        return float(self.rings.area.sum())

    def prepare(self) -> dict[str, Floats]:
        prepared = stored_views(self.rings.area, *ring_view_factors(self.profile, self.rings))
        both_meshes(self._lining(prepared), self.rings, prepared)
        return prepared

    def prepare_like(self, other: Self) -> dict[str, Floats]:
        prepared = {name: array for name, array in other.prepared.items() if name in ("exchange", "sky")}
        both_meshes(self._lining(prepared), self.rings, prepared)
        return prepared

    def optics(self, sun: None = None) -> optics.Dish:
        assert self.design.sun is not None
        mirror = self.mirror
        return optics.Dish(
            mirror.diameter_m / 2, mirror.focal_length_m, self.design.sun.sunshape(), mirror.slope_error()
        )

    def geometry(self) -> Hashable:
        return self.profile.points.tobytes(), self.cavity.silhouette.tobytes(), self.receiver.elements

    @classmethod
    def tracer(cls, scenes: Sequence[Self], sun: None) -> Tracer:
        dish, cavities = scenes[0].optics(), optics.Cavities.pack([scene.cavity for scene in scenes])
        return lambda stream, replicate: list(optics.trace(dish, cavities, stream, replicate))

    @cached_property
    def _linings(self) -> tuple[Lining, Lining]:
        return both_meshes(self._lining(self.prepared), self.rings, self.prepared)

    def _lining(self, prepared: dict[str, Floats]) -> Lining:
        rings, parts = self.rings, [part for _, part in self.receiver.segments()]
        held = np.array([np.nan if part.temperature_C is None else part.temperature_C + KELVIN for part in parts])
        cooled = (np.isnan(held) & ~np.array([part.passive for part in parts]))[rings.part]
        lengths = np.diff(rings.distance) * cooled
        return Lining.laid(
            self.receiver,
            rings,
            restored_views(rings.area, prepared),
            [part.surface or self.receiver.surface for part in parts],
            order=np.where(cooled, np.cumsum(cooled) - 1, -1),
            position=(np.cumsum(lengths) - lengths / 2) / (lengths.sum() or 1),
            film=convector(self.receiver, partial(_shape, self.profile, rings)),
            held=held[rings.part],
        )

    def sunlight(self, tally: Floats, coarse: bool) -> tuple[Terms, Floats]:
        reflectivity, strikes = self.mirror.reflectivity, tally[:, optics.FIRST_RING :]
        absorbed, reflected = self._linings[coarse].absorb(
            reflectivity * (strikes @ self.rings.merge if coarse else strikes)
        )
        return {
            "blockage_W": tally[:, optics.BLOCKED],
            "mirror_W": (1 - reflectivity) * tally[:, optics.SPILLED :].sum(axis=1),
            "spillage_W": reflectivity * (tally[:, optics.SPILLED] + tally[:, optics.LEAKED]),
            "reflection_W": reflected,
        }, absorbed

    def flags(self, tally: Floats) -> tuple[str, ...]:
        return ("a ray slipped through a seam of the wall, and counts as spillage",) * bool(tally[optics.LEAKED])

    def heat(self, absorbed: Floats, weather: Weather, coarse: bool, losses_only: bool = False) -> Heat:
        return self._linings[coarse].heat(absorbed, weather, self.hot_spots(coarse))

    @cached_property
    def _bands(self) -> tuple[Floats, Floats]:
        rings = self.rings
        bands = band_means(rings, PEAK_BAND * self.profile.aperture_radius)
        return bands, (bands * rings.area) @ rings.merge / (rings.area @ rings.merge)

    def hot_spots(self, coarse: bool) -> Floats:
        return self._bands[coarse]

    def elements(self, tally: Floats, absorbed: Floats, heat: Heat) -> dict[str, Any]:
        rings, names = self.rings, [name for name, _ in self.receiver.segments()]
        (r0, z0), (r1, z1) = rings.edges[:-1].T, rings.edges[1:].T
        return {
            "part": [names[k] for k in rings.part],
            "r_m": (r0 + r1) / 2,
            "z_m": (z0 + z1) / 2,
            "distance_m": (rings.distance[:-1] + rings.distance[1:]) / 2,
            "area_m2": rings.area,
            "first_strike_W": self.mirror.reflectivity * tally[optics.FIRST_RING :],
            "absorbed_W": absorbed,
            **heat.elements,
        } | {"r0_m": r0, "z0_m": z0, "r1_m": r1, "z1_m": z1}

    def surface(self) -> tuple[Floats, Floats]:
        angle = 2 * np.pi * (np.arange(_SIDES + 1) % _SIDES) / _SIDES
        r, z = self.rings.edges.T[..., None]
        nodes = np.stack(np.broadcast_arrays(r * np.cos(angle), r * np.sin(angle), z), axis=-1)
        quads = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2)
        return quads.reshape(-1, 4, 3), np.repeat(np.arange(len(self.rings.area)), _SIDES)


def _shape(profile: Profile, rings: Rings, weather: Weather) -> CavityShape:
    """The dish points at the sun, so its aperture dips by the sun's elevation."""
    opening, tilt = profile.aperture_radius, weather.elevation
    r, z = (rings.edges[1:] + rings.edges[:-1]).T / 2
    level = np.clip((opening - z * np.tan(min(tilt, np.pi / 2))) / r, -1, 1)  # cos φ at the aperture's top
    return CavityShape(
        height=2 * profile.widest_radius,
        area=float(rings.area.sum()),
        area_below_aperture_top=float(rings.area @ (1 - np.arccos(level) / np.pi)),
        lower_lip_area=0.0,
        aperture_area=np.pi * opening**2,
        aperture_height=2 * opening,
        tilt=tilt,
    )
