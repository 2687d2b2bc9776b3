"""View factors between the quadrilaterals of a convex enclosure, in which no wall can hide another.

The factor from a point to a polygon is Lambert's contour sum; it is integrated over the smaller of each pair.
"""

import math

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.geometry.facets import area_vectors
from sunsieve.geometry.vectors import Vector, along, cross, dot, vector
from sunsieve.jit import kernel, step
from sunsieve.radiation.enclosure import summation_error

_FAR = 3.5  # half-diagonals of the larger element; further apart than this, a pair needs no contour
_ORDERS = (
    (2, 5),
    (4, 12),
    (8, 32),
)  # Gauss rules for nearby and for close pairs; a shallow cavity needs the later ones


def polygon_view_factors(walls: Floats, aperture: Floats) -> tuple[Floats, Floats]:
    """A_i F_ij between walls, and A_i F_i,aperture. Corners run anticlockwise as seen from inside."""
    quads = np.concatenate([walls, aperture])
    vectors = area_vectors(quads)
    area = np.linalg.norm(vectors, axis=1)
    normal, corners = vectors / area[:, None], quads.reshape(-1, 3)
    height = normal @ corners.T - np.sum(normal * quads[:, 0], axis=1)[:, None]
    if height.min() < -1e-7 * np.abs(corners).max():
        raise ValueError("the enclosure is not convex, so its walls obstruct each other")
    count = len(walls)
    for coarse, fine in _ORDERS:
        matrix = _integrate(quads, normal, _nodes(quads, normal), _gauss(coarse), _gauss(fine))
        sky = matrix[:count, count:].sum(axis=1)
        if summation_error(area[:count], matrix[:count, :count], sky) < 5e-4:
            break
    return matrix[:count, :count], sky * area[count:].sum() / sky.sum()


def _gauss(order: int) -> Floats:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return np.array([(nodes + 1) / 2, weights / 2])


def _nodes(quads: Floats, normal: Floats) -> Floats:
    """Four Gauss points on each quadrilateral, in rows of x, y, z and weight."""
    (low, high), (a, b, c, d) = _gauss(2)[0], quads.transpose(1, 0, 2)[:, :, None]
    u, v = np.array([[low, low, high, high], [low, high, low, high]])[..., None]
    across, up = (1 - v) * (b - a) + v * (c - d), (1 - u) * (d - a) + u * (c - b)
    weight = np.sum(np.cross(across, up) * normal[:, None], axis=2, keepdims=True) / 4
    return np.concatenate([a + u * (b - a) + v * up, weight], axis=2).reshape(-1, 4)


@kernel
def _integrate(quads: Floats, normal: Floats, nodes: Floats, coarse: Floats, fine: Floats) -> Floats:
    count = len(quads)
    matrix, centre, reach = np.zeros((count, count)), np.empty((count, 3)), np.zeros(count)
    for i in range(count):
        centre[i] = (quads[i, 0] + quads[i, 1] + quads[i, 2] + quads[i, 3]) / 4
        for corner in quads[i]:
            reach[i] = max(reach[i], math.sqrt(np.sum((corner - centre[i]) ** 2)))
    for i in range(count):
        for j in range(i):
            if dot(vector(normal, i, 0), vector(normal, j, 0)) > 1 - 1e-12:
                continue  # in one plane
            between = along(vector(centre, i, 0), vector(centre, j, 0), -1.0)
            apart = math.sqrt(dot(between, between))
            source, target = (i, j) if reach[i] < reach[j] else (j, i)
            if apart > _FAR * reach[target]:
                value = _far_pair(nodes, normal, i, j)
            else:
                rule = fine if apart < 2 * reach[source] + reach[target] else coarse
                value = _pair(quads[source], vector(normal, source, 0), quads[target], rule)
            matrix[i, j] = matrix[j, i] = value
    return matrix


@step
def _far_pair(nodes: Floats, normal: Floats, i: int, j: int) -> float:
    """cos θ₁ cos θ₂ / π d², summed over both's Gauss points."""
    total = 0.0
    for m in range(4 * i, 4 * i + 4):
        for n in range(4 * j, 4 * j + 4):
            chord = along(vector(nodes, n, 0), vector(nodes, m, 0), -1.0)
            facing = -dot(chord, vector(normal, i, 0)) * dot(chord, vector(normal, j, 0))
            total += nodes[m, 3] * nodes[n, 3] * facing / dot(chord, chord) ** 2
    return total / math.pi


@step
def _pair(source: Floats, normal: Vector, target: Floats, rule: Floats) -> float:
    a, b, c, d = vector(source, 0, 0), vector(source, 1, 0), vector(source, 2, 0), vector(source, 3, 0)
    ab, dc = along(b, a, -1.0), along(c, d, -1.0)
    total = 0.0
    for m in range(rule.shape[1]):
        low = along(a, ab, rule[0, m])
        up = along(along(d, dc, rule[0, m]), low, -1.0)
        for n in range(rule.shape[1]):
            across = along(ab, along(dc, ab, -1.0), rule[0, n])
            weight = rule[1, m] * rule[1, n] * dot(cross(across, up), normal)
            total += weight * _point_to_polygon(along(low, up, rule[0, n]), normal, target)
    return total


@step
def _point_to_polygon(point: Vector, normal: Vector, corners: Floats) -> float:
    total = 0.0
    previous = along(vector(corners, 3, 0), point, -1.0)
    for k in range(4):
        current = along(vector(corners, k, 0), point, -1.0)
        plane = cross(current, previous)
        size = math.sqrt(dot(plane, plane))
        if size > 1e-14:
            total += math.atan2(size, dot(current, previous)) * dot(plane, normal) / size
        previous = current
    return total / (2 * math.pi)
