"""A radial-stagger field that fills a mirror area with the best positions that a receiver can see."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.errors import InfeasibleError
from sunsieve.optics.sun_position import towards_sun

_FARTHEST = 30  # tower heights
_CONCENTRATION = 2000  # mirror area over the area of the nominal aperture by which positions are ranked
_BEAM = 4e-3  # rad; the nominal standard deviation of a reflected beam


@dataclass(frozen=True)
class Site:
    """What a layout depends on. Angles are in radians; `apertures` holds outward normals, or none if external."""

    count: int
    width: float
    height: float
    tower_height: float
    latitude: float
    inner_radius: float
    apertures: tuple[tuple[float, float, float], ...]
    acceptance: float  # the widest angle from an aperture's normal
    polar: bool  # only on the side of the tower that faces away from the equator


@lru_cache(maxsize=8)
def radial_stagger(site: Site) -> Floats:
    """Heliostat positions on level ground. The ranking does not use the aperture's size, so designs share rays."""
    position = _rings(site)
    sight = position - [0, 0, site.tower_height]
    distance = np.linalg.norm(sight, axis=1)
    sight /= distance[:, None]
    facing = np.hypot(sight[:, 0], sight[:, 1])
    allowed = position[:, 1] * np.copysign(1, site.latitude) > 0 if site.polar else np.ones(len(position), bool)
    if site.apertures:
        facing = np.maximum((sight @ np.transpose(site.apertures)).max(axis=1), 0)
        allowed &= facing > np.cos(site.acceptance)
    if allowed.sum() < site.count:
        raise InfeasibleError(
            f"only {allowed.sum()} of {site.count} heliostats fit in front of the aperture: "
            "check the direction that it faces, or raise the tower"
        )
    aperture = site.count * site.width * site.height / _CONCENTRATION
    intercept = -np.expm1(-aperture * facing / (2 * np.pi * (_BEAM * distance) ** 2))
    cosine = sum(np.sqrt((1 - sight @ sun) / 2) * weight for sun, weight in _year(site.latitude))
    score = np.where(allowed, cosine * intercept * np.exp(-1e-4 * distance), -1)
    return position[np.sort(np.argsort(-score.round(10), kind="stable")[: site.count])]


def _rings(site: Site) -> Floats:
    """Staggered rings, spaced so that mirrors neither collide nor block. A zone ends when its gaps grow wide."""
    diagonal, rings = 1.05 * np.hypot(site.width, site.height), []
    radius, per_ring, shift, total = max(site.inner_radius, diagonal), 0, 0.0, 0
    while radius < _FARTHEST * site.tower_height and total < 20 * site.count + 1000:
        clearance = site.height * np.hypot(radius, site.tower_height) / site.tower_height  # to see over a mirror
        step = max(clearance / 2, 0.87 * diagonal)
        pitch = max(diagonal, min(2 * site.width, site.width * clearance / step))
        if per_ring == 0 or 2 * np.pi * radius / per_ring > 1.35 * pitch:
            radius += max(clearance, diagonal) - step if per_ring else 0
            per_ring, shift = 2 * max(1, int(np.pi * radius / pitch)), 0.0
        azimuth = 2 * np.pi * (np.arange(per_ring) + shift) / per_ring
        rings.append(radius * np.column_stack([np.sin(azimuth), np.cos(azimuth), 0 * azimuth]))
        radius, shift, total = radius + step, 0.5 - shift, total + per_ring
    position = np.vstack(rings) if rings else np.zeros((0, 3))
    return position * [1, np.copysign(1, site.latitude), 1]


def _year(latitude: float) -> list[tuple[Floats, float]]:
    """Sun vectors through a year, each with a clear sky's relative DNI."""
    suns = []
    for declination in np.radians([-20, 0, 20]):
        for hour in np.radians(np.arange(-75, 76, 30)):
            sun = towards_sun(latitude, declination, hour)
            if sun[2] > 0:
                suns.append((sun, 0.7 ** (sun[2] ** -0.678)))
    return suns
