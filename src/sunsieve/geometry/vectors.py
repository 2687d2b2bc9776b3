"""Arithmetic on 3-tuples, for kernels that follow one ray at a time."""

import math

from sunsieve.arrays import Floats
from sunsieve.jit import step

Vector = tuple[float, float, float]


@step
def vector(table: Floats, row: int, column: int) -> Vector:
    """Three numbers from a table. Slicing out the row first would cost a reference count on every ray."""
    return table[row, column], table[row, column + 1], table[row, column + 2]


@step
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@step
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@step
def along(start: Vector, direction: Vector, distance: float) -> Vector:
    return (
        start[0] + distance * direction[0],
        start[1] + distance * direction[1],
        start[2] + distance * direction[2],
    )


@step
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@step
def unit(a: Vector) -> Vector:
    return scaled(a, 1 / math.sqrt(dot(a, a)))


@step
def reflected(direction: Vector, normal: Vector) -> Vector:
    """The mirror image of a ray's direction; `normal` need not be a unit vector."""
    return along(direction, normal, -2 * dot(direction, normal) / dot(normal, normal))


@step
def tilted(axis: Vector, first: float, second: float) -> Vector:
    """A unit vector `axis` plus the given tangents along two perpendiculars. Not normalised."""
    x, y, z = axis
    sign = 1.0 if z >= 0 else -1.0  # the branch-free basis of Duff et al. (2017)
    a = -1 / (sign + z)
    b = x * y * a
    return along(along(axis, (1 + sign * x * x * a, sign * b, -sign * x), first), (b, sign + y * y * a, -y), second)
