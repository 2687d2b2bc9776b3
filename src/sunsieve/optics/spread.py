"""Round distributions of direction: sunshapes and mirror slope errors. Angles are in radians."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sunsieve.arrays import Floats

SOLAR_DISC = 4.65e-3
AUREOLE = 43.6e-3
TABLE_STEPS = 2048


@dataclass(frozen=True, eq=False)
class Spread:
    """The share of power `beyond` each `angle` from the axis, falling from 1 to 0."""

    angle: Floats
    beyond: Floats

    @classmethod
    def from_radiance(cls, angle: Floats, radiance: Floats) -> "Spread":
        """From radiance at closely spaced angles. Each ring's power is its radiance times its solid angle."""
        density = radiance * np.sin(angle)
        rings = (density[1:] + density[:-1]) * np.diff(angle)
        last = np.flatnonzero(rings)[-1] + 1
        beyond = np.append(np.cumsum(rings[:last][::-1])[::-1], 0.0)
        return cls(angle[: last + 1], beyond / beyond[0])

    def angle_at(self, beyond: Floats) -> Floats:
        """The angle that has this share of power beyond it; uniform shares give a sample."""
        return np.sqrt(np.interp(beyond, self.beyond[::-1], self.angle[::-1] ** 2))

    @cached_property
    def core(self) -> float:
        """The standard deviation on each axis of a Gaussian that has half of its power within the same angle."""
        return float(self.angle_at(np.array(0.5))) / np.sqrt(2 * np.log(2))

    @cached_property
    def table(self) -> Floats:
        """tan² of the angle at equal steps of √(share beyond), which resolves a thin tail. For the kernels."""
        squares = np.tan(self.angle_at(np.linspace(0, 1, TABLE_STEPS + 1) ** 2)) ** 2
        return np.append(squares, squares[-1]).astype(np.float32)


def blur(sun: Spread, slope_error: Spread) -> float:
    """About the standard deviation, on each axis, of the core of a reflected beam."""
    return float(np.hypot(sun.core, 2 * slope_error.core))


def point() -> Spread:
    """No spread at all."""
    return pillbox(0.0)


@lru_cache(maxsize=64)
def pillbox(half_angle: float) -> Spread:
    """Uniform within a cone."""
    return Spread(np.array([0.0, half_angle]), np.array([1.0, 0.0]))


@lru_cache(maxsize=64)
def gaussian(sigma: float) -> Spread:
    """Normal in each of two components, with standard deviation `sigma`; cut at 6 σ (1.5e-8 of the power)."""
    sigmas = np.linspace(0, 6, 3001)
    beyond = np.exp(-(sigmas**2) / 2)
    return Spread(sigma * sigmas, (beyond - beyond[-1]) / (1 - beyond[-1]))


@lru_cache(maxsize=8)
def tabulated(angle: tuple[float, ...], radiance: tuple[float, ...]) -> Spread:
    """Radiance linear between the given angles, constant before the first and zero after the last."""
    fine = np.union1d(np.linspace(0, angle[-1], 8001), [*angle, *np.nextafter(angle, 0)])
    return Spread.from_radiance(fine, np.interp(fine, angle, radiance))


def buie_radiance(chi: float) -> tuple[Floats, Floats]:
    """Angles and relative radiance of Buie, Monger and Dey (2003), for their parameter χ."""
    disc = np.linspace(0, SOLAR_DISC * 1e3, 2001)
    aureole = np.geomspace(SOLAR_DISC * 1e3, AUREOLE * 1e3, 2001)
    outer = np.zeros_like(aureole)
    if chi > 0:
        kappa = 0.9 * np.log(13.5 * chi) * chi**-0.3
        gamma = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
        outer = np.exp(kappa) * aureole**gamma
    radiance = np.concatenate([np.cos(0.326 * disc) / np.cos(0.308 * disc), outer])
    return np.concatenate([disc, aureole]) * 1e-3, radiance


@lru_cache(maxsize=64)
def buie_chi(csr: float) -> float:
    """The χ at which the true share of power beyond the solar disc is `csr`; χ itself is not that share."""
    low, high = 0.0, 1.0
    # Plain bisection: importing scipy.optimize would cost each job more than tracing ten million rays.
    for _ in range(32):
        chi = (low + high) / 2
        spread = Spread.from_radiance(*buie_radiance(chi))
        low, high = (chi, high) if np.interp(SOLAR_DISC, spread.angle, spread.beyond) < csr else (low, chi)
    return low


@lru_cache(maxsize=64)
def buie(csr: float) -> Spread:
    """The Buie sunshape with a true circumsolar ratio `csr`."""
    return Spread.from_radiance(*buie_radiance(buie_chi(csr)))
