"""Rays off a parabolic trough onto a tube in a thin glass cover.

The origin is on the focal line, y runs along it and z points out of the aperture. Angles round the tube start
at the side that faces the mirror's vertex. Mirror and glass are perfect here; the ledger applies their factors.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunsieve.arrays import Floats, Ints
from sunsieve.geometry.vectors import Vector, along, reflected, tilted, unit
from sunsieve.jit import kernel, step
from sunsieve.optics.sampling import BLOCK, Stream, fill_uniform, to_tangents
from sunsieve.optics.spread import Spread

COSINE, BLOCKED, SPILLED, FIRST_ELEMENT = range(4)
# Four rows of elements follow: where rays strike the absorber, where those enter the cover, and where rays that
# miss the absorber enter and leave it.
ABSORBER, ENTRY, PASSING_IN, PASSING_OUT = range(4)
ARCS = 360  # last come so many equal arcs of the absorber, at the end of the tube that has no end loss


@dataclass(frozen=True)
class Trough:
    """A trough and its tube. The sun is `incidence` from the normal along the axis, and `tracking_error` across."""

    width: float
    focal_length: float
    length: float
    absorber_radius: float
    cover_radius: float
    incidence: float
    tracking_error: float
    sun: Spread
    slope_error: Spread
    elements: int


def trace(trough: Trough, stream: Stream, replicate: int) -> Floats:
    """Sum one replicate's rays, which are uniform over the aperture and weigh the cosine of incidence."""
    tally = np.zeros(FIRST_ELEMENT + 4 * trough.elements + ARCS, np.int64)
    sizes = (trough.width, trough.focal_length, trough.length, trough.absorber_radius, trough.cover_radius)
    across, lean = trough.tracking_error, math.cos(trough.incidence)
    sunlight = (-lean * math.sin(across), math.sin(trough.incidence), -lean * math.cos(across))
    tables, (start, stop) = (trough.sun.table, trough.slope_error.table), stream.span(replicate)
    _trace(tuple(map(float, sizes)), sunlight, *tables, stream.sequence(replicate), start, stop, tally)
    weights = lean * tally
    weights[COSINE] = (1 - lean) * (stop - start)
    return weights


@kernel
def _trace(
    sizes: tuple[float, float, float, float, float],
    sunlight: Vector,
    sun_table: Floats,
    slope_table: Floats,
    sequence: Any,
    start: int,
    stop: int,
    tally: Ints,
) -> None:
    width, focal_length, length, absorber, cover = sizes
    rim, sample = width**2 / (16 * focal_length) - focal_length, np.empty((6, BLOCK), np.float32)
    for block in range(start // BLOCK, (stop + BLOCK - 1) // BLOCK):
        fill_uniform(sample, sequence, block)
        to_tangents(sun_table, sample[1], sample[2])
        to_tangents(slope_table, sample[3], sample[4])
        for i in range(max(start - block * BLOCK, 0), min(stop - block * BLOCK, BLOCK)):
            direction = tilted(sunlight, np.float64(sample[1, i]), np.float64(sample[2, i]))
            point = ((sample[0, i] - 0.5) * width, 0.0, rim)
            if not math.isnan(_to_circle(point, direction, cover, -1.0)):
                tally[BLOCKED] += 1
                continue
            x, _, z = along(point, direction, _to_parabola(point, direction, focal_length))
            point, normal = (x, sample[5, i] * length, z), unit((-x, 0.0, 2 * focal_length))
            direction = reflected(direction, tilted(normal, np.float64(sample[3, i]), np.float64(sample[4, i])))
            entry = _to_circle(point, direction, cover, -1.0)
            strike = _to_circle(point, direction, absorber, -1.0)
            if strike > 0 and abs(entry * direction[1]) < length:
                tally[len(tally) - ARCS + _arc(along(point, direction, strike), ARCS)] += 1
            if not (entry > 0 and 0 <= point[1] + entry * direction[1] <= length):  # the second is the end loss
                tally[SPILLED] += 1
                continue
            if strike > 0:
                _count(tally, ENTRY, along(point, direction, entry))
                _count(tally, ABSORBER, along(point, direction, strike))
            else:
                _count(tally, PASSING_IN, along(point, direction, entry))
                _count(tally, PASSING_OUT, along(point, direction, _to_circle(point, direction, cover, 1.0)))


@step
def _to_circle(point: Vector, direction: Vector, radius: float, side: float) -> float:
    """The distance to the near (-1) or far (1) side of a tube about the focal line, or NaN."""
    a = direction[0] ** 2 + direction[2] ** 2
    room = a * radius**2 - (point[0] * direction[2] - point[2] * direction[0]) ** 2
    return (side * np.sqrt(room) - point[0] * direction[0] - point[2] * direction[2]) / a


@step
def _to_parabola(point: Vector, direction: Vector, focal_length: float) -> float:
    b = point[0] * direction[0] - 2 * focal_length * direction[2]
    c = point[0] ** 2 - 4 * focal_length * (point[2] + focal_length)
    return -c / (b + np.sqrt(b * b - direction[0] ** 2 * c))


@step
def _count(tally: Ints, row: int, point: Vector) -> None:
    elements = (len(tally) - FIRST_ELEMENT - ARCS) // 4
    tally[FIRST_ELEMENT + row * elements + _arc(point, elements)] += 1


@step
def _arc(point: Vector, arcs: int) -> int:
    turn = math.atan2(-point[0], point[2]) / (2 * math.pi) + 0.5
    return min(int(turn * arcs), arcs - 1)
