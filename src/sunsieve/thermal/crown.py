"""Temperature and elastic stress in the wall of a long tube that is heated unevenly from outside.

Conduction is solved harmonic by harmonic, and the stresses are those of Logie, Pye and Coventry, Solar Energy 160
(2018). Radii are shares of the outer one, so `ratio` is the bore's; angles start at the crown. A function of angle
is the real part of Σ cₙ exp(i n θ), with n on the last axis. The tube may lengthen, and tension is positive.
"""

from typing import NamedTuple

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.thermal.air import Number


class Faces(NamedTuple):
    """The harmonics of the temperature above the fluid's, on the two faces."""

    outer: Floats
    inner: Floats


class Stress(NamedTuple):
    """The components of stress."""

    radial: Floats
    hoop: Floats
    axial: Floats
    shear: Floats

    def von_mises(self) -> Floats:
        radial, hoop, axial, shear = self
        return np.sqrt(((radial - hoop) ** 2 + (hoop - axial) ** 2 + (axial - radial) ** 2) / 2 + 3 * shear**2)

    def under(self, stiffness: Number, pressure: Number, ratio: float, radius: Number) -> "Stress":
        """This thermal stress in a metal of `stiffness` α E, with Lamé's from a pressure that acts on closed ends."""
        axial = pressure * ratio**2 / (1 - ratio**2)
        lame = (axial * (1 - radius**-2), axial * (1 + radius**-2), axial, 0.0)
        return Stress(*(stiffness * thermal + added for thermal, added in zip(self, lame, strict=True)))


def harmonics_of(values: Floats, count: int) -> Floats:
    """The first `count` harmonics of values at the middles of equal arcs, the first of which starts at θ = 0."""
    arcs = values.shape[-1]
    n = np.arange(min(count, (arcs + 1) // 2))
    found = np.fft.rfft(values)[..., n] * np.exp(-1j * np.pi * n / arcs) * np.where(n, 2, 1) / arcs
    return np.pad(found, [(0, 0)] * (values.ndim - 1) + [(0, count - len(n))])


def at_angles(harmonics: Floats, angles: Floats) -> Floats:
    """A function's values, with the angles on the last axis."""
    turns = np.outer(np.arange(harmonics.shape[-1]), angles)
    return harmonics.real @ np.cos(turns) - harmonics.imag @ np.sin(turns)


def conduct(flux: Floats, ratio: float, biot: Number) -> Faces:
    """The faces under a net `flux` from outside, in units of flux × outer radius / conductivity.

    `biot` is the inside coefficient × the bore's radius / conductivity.
    """
    n, biot = np.arange(1, flux.shape[-1]), np.expand_dims(biot, -1)
    echo, decay = (n - biot) / (n + biot), ratio**n
    scale = 1 / (n * (1 - decay**2 * echo))
    outer = np.concatenate([1 / biot - np.log(ratio), (1 + decay**2 * echo) * scale], axis=-1)
    inner = np.concatenate([1 / biot, decay * (1 + echo) * scale], axis=-1)
    return Faces(flux * outer, flux * inner)


def temperature(faces: Faces, ratio: float, radius: float, angles: Floats) -> Floats:
    """Above the fluid's, at one radius."""
    n, depth = np.arange(1, faces.outer.shape[-1]), np.log(radius) / np.log(ratio)
    outer = np.append(1 - depth, (radius**n - (ratio**2 / radius) ** n) / (1 - ratio ** (2 * n)))
    inner = np.append(depth, ((ratio / radius) ** n - (ratio * radius) ** n) / (1 - ratio ** (2 * n)))
    return at_angles(faces.outer * outer + faces.inner * inner, angles)


def thermal_stress(faces: Faces, ratio: float, radius: float, angles: Floats, poisson: float, free: bool) -> Stress:
    """At one radius, per unit of α E. Only the mean and the 1 / r part of the first harmonic strain the section.

    A `free` tube bows until the part of its temperature that is linear across it causes no stress.
    """
    a2, r2, scale = ratio**2, radius**2, 1 / (2 * (1 - poisson))
    outer, inner = faces.outer[..., :1].real, faces.inner[..., :1].real
    slope, tail = (outer - inner) / np.log(ratio), -a2 / (1 - a2) * np.log(ratio)  # of the mean, against −ln r
    radial = scale * slope * (np.log(radius) - tail * (1 - 1 / r2))
    hoop = scale * slope * (1 + np.log(radius) - tail * (1 + 1 / r2))
    first_outer, first_inner, turn = faces.outer[..., 1:2], faces.inner[..., 1:2], np.exp(1j * angles)
    falling = (ratio * first_inner - a2 * first_outer) / (1 - a2)
    wave = scale * radius / (1 + a2) * falling * turn
    across = (1 - a2 / r2) * (1 - 1 / r2) * wave
    radial = radial + across.real
    hoop = hoop + (3 - (1 + a2) / r2 - a2 / r2**2) * wave.real
    axial = poisson * (radial + hoop) + outer + slope * (0.5 - tail) - temperature(faces, ratio, radius, angles)
    if free:
        axial = axial + radius * ((first_outer - falling + 2 * falling / (1 + a2)) * turn).real
    return Stress(radial, hoop, axial, across.imag)
