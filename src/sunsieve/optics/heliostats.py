"""A heliostat field at one moment: how each mirror stands, and which others can get in its way.

Coordinates are east, north and up from the tower's foot.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sunsieve.arrays import Floats, Ints
from sunsieve.geometry.vectors import along, dot, vector
from sunsieve.jit import kernel
from sunsieve.optics.spread import Spread

# Where things stand in a row of `Field.mirrors`.
CENTRE, ACROSS, UP, NORMAL, FOCUS, CANT, TRANSMISSION, RANGE = 0, 3, 6, 9, 12, 13, 14, 15

# The share of light lost in air, as a polynomial in the slant range in km: DELSOL's two visibilities.
ATTENUATION = {
    "none": (0.0,),
    "clear": (0.006789, 0.1046, -0.0170, 0.002845),
    "hazy": (0.01293, 0.2748, -0.03394),
}


def sun_vector(azimuth: float, zenith: float) -> Floats:
    """The unit vector towards the sun; azimuth runs from north through east, in radians."""
    return np.array([np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)])


def transmission(slant_range: Floats, coefficients: tuple[float, ...]) -> Floats:
    """The share of reflected light that the air lets through."""
    return np.clip(1 - np.polynomial.polynomial.polyval(slant_range / 1000, coefficients), 0, 1)


@dataclass(frozen=True)
class Field:
    """Azimuth-elevation heliostats of one size, tiled with paraboloid facets that are canted on axis.

    A flat or uncanted facet has an infinite `focal_length` or `cant_range`.
    """

    position: Floats
    aim: Floats
    width: float
    height: float
    facets: tuple[int, int]  # columns and rows
    focal_length: Floats
    cant_range: Floats
    attenuation: tuple[float, ...]
    towards_sun: Floats
    sun: Spread
    slope_error: Spread

    @cached_property
    def mirrors(self) -> Floats:
        """A row for each heliostat, tracked so that the sun's image falls on its aim point."""
        slant = np.linalg.norm(self.aim - self.position, axis=1)
        normal = _unit(self.towards_sun + (self.aim - self.position) / slant[:, None], fallback=(0, 0, 1))
        across = _unit(np.cross([0, 0, 1], normal), fallback=(1, 0, 0))
        optics = (0.5 / self.focal_length, 0.5 / self.cant_range, transmission(slant, self.attenuation), slant)
        return np.column_stack([self.position, across, np.cross(normal, across), normal, *optics])

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Who may shade each heliostat, then who may block it: for both, where each list starts, and the lists."""
        diagonal, sun = math.hypot(self.width, self.height), self.sun.angle[-1]
        curvature = np.maximum(self.mirrors[:, FOCUS], self.mirrors[:, CANT])
        reach = diagonal * math.hypot(1, diagonal * curvature.max() / 4)  # two mirrors' bounding spheres
        outgoing = (self.aim - self.position) / self.mirrors[:, [RANGE]]
        scatter = sun + 2 * self.slope_error.angle[-1] + diagonal * curvature
        order = np.argsort(self.position[:, 0])
        incoming = np.tile(self.towards_sun, (len(order), 1))
        position = np.ascontiguousarray(self.position, dtype=float)
        return (
            *_near_beams(position, order, incoming, np.full(len(order), sun), reach),
            *_near_beams(position, order, outgoing, scatter, reach),
        )


def _unit(vectors: Floats, fallback: tuple[float, float, float]) -> Floats:
    length = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.where(length > 1e-12, vectors / np.maximum(length, 1e-12), fallback)


@kernel
def _near_beams(position: Floats, by_east: Ints, beam: Floats, scatter: Floats, reach: float) -> tuple[Ints, Ints]:
    """For each heliostat, those within `reach` of a cone about its beam, until the cone clears the field."""
    east, top = position[by_east, 0], position[:, 2].max()
    extent = (east[-1] - east[0]) + (position[:, 1].max() - position[:, 1].min()) + top - position[:, 2].min()
    starts, found = np.zeros(len(position) + 1, np.int64), np.empty(16 * len(position), np.int32)
    for i in range(len(position)):
        here, direction, widening = vector(position, i, 0), vector(beam, i, 0), math.tan(min(scatter[i], 1.5))
        climb = direction[2] - widening
        length = min((top - here[2] + reach) / climb, extent) if climb > 0 else extent
        margin, end = reach + length * widening, here[0] + length * direction[0]
        count = starts[i]
        for k in range(
            np.searchsorted(east, min(here[0], end) - margin), np.searchsorted(east, max(here[0], end) + margin)
        ):
            apart = along(vector(position, by_east[k], 0), here, -1.0)
            ahead = max(dot(apart, direction), 0.0)
            if by_east[k] != i and dot(apart, apart) - ahead**2 < (reach + (ahead + reach) * widening) ** 2:
                if count == len(found):
                    found = np.concatenate((found, found))
                found[count] = by_east[k]
                count += 1
        starts[i + 1] = count
    return starts, found[: starts[-1]].copy()
