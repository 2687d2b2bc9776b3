"""What a tube has to bear at a place: its hottest points, and its stress against what its metal allows."""

from typing import NamedTuple

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.thermal.crown import Stress
from sunsieve.thermal.tubes import Tube

SHAKEDOWN = 3  # times the allowable stress: the most that heat and pressure together may cause


class Duty(NamedTuple):
    """Each by case and place. What the tube's description leaves unknown is zero."""

    outer: Floats  # temperature
    inner: Floats
    stress: Floats  # von Mises
    ratio: Floats  # to SHAKEDOWN times the allowable stress
    bursting: Floats  # the stress from pressure alone, over the allowable
    velocity: Floats


def duty(tube: Tube, temperature: Floats, thermal: Stress, wall: Floats, pressure: Floats, velocity: Floats) -> Duty:
    """`temperature`, and `thermal` per unit of α E, are by face (outer first), angle, case and place.

    The metal's stiffness is that at the `wall`'s temperature, and its allowable stress that at each point's own.
    """
    outer, inner = temperature.max(axis=1)
    stress = ratio = bursting = np.zeros_like(outer)
    if tube.metal.moduli:
        radius = np.reshape([1, tube.ratio], (2, 1, 1, 1))
        mises = thermal.under(tube.metal.stiffness(wall), pressure, tube.ratio, radius).von_mises()
        stress = mises.max(axis=(0, 1))
        if tube.metal.allowables:
            ratio = np.max(mises / tube.metal.allowable(temperature), axis=(0, 1)) / SHAKEDOWN
            hoop = pressure * (1 + tube.ratio) / (2 * (1 - tube.ratio))
            bursting = hoop / tube.metal.allowable((outer + inner) / 2)
    return Duty(outer, inner, stress, ratio, bursting, velocity * np.ones_like(outer))
