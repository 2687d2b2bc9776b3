"""Which element of a faceted receiver a ray strikes first."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sunsieve.arrays import Floats, Ints
from sunsieve.geometry.facets import Facets, Placement, area_vectors
from sunsieve.geometry.vectors import Vector, along, dot, vector
from sunsieve.jit import kernel, step

MISSED = -1


class Target(NamedTuple):
    """A receiver packed for `catch`, with a copy at each placement."""

    frames: Floats  # per copy: origin and three axes
    opening: tuple[float, float, bool]
    planes: Floats  # per face: normal, first corner, and the vectors that give column and row on a panel
    layout: Ints  # per face: first element, rows, columns, whether it is a panel
    quads: Floats

    @classmethod
    def pack(cls, facets: Facets, placements: Sequence[Placement]) -> "Target":
        planes, layout, first = [], [], 0
        for part, quads, panel in facets.faces:
            rows, columns = quads.shape[:2]
            if part in ("panel", "floor", "roof"):  # the front wall faces away from all sunlight
                corner, normal = quads[0, 0, 0], area_vectors(quads[0, 0])
                edges = (quads[0, 0, 1] - corner, quads[0, 0, 3] - corner)
                planes.append(np.hstack([normal / np.linalg.norm(normal), corner, *(e / (e @ e) for e in edges)]))
                layout.append((first, rows, columns, panel >= 0))
            first += rows * columns
        frames = np.array([np.hstack([place.origin, place.axes.ravel()]) for place in placements])
        x, z, elliptical = facets.opening
        return cls(frames, (float(x), float(z), elliptical), np.array(planes), np.array(layout), facets.quads)


@kernel
def catch(target: Target, rays: Floats, struck: Ints) -> None:
    """For each ray (origin, direction), the element struck, counted through the copies, or MISSED."""
    frames, (half_width, half_height, elliptical), planes, layout, quads = target
    for i in range(len(rays)):
        struck[i] = MISSED
        for copy in range(len(frames)):
            origin = _local(frames, copy, along(vector(rays, i, 0), vector(frames, copy, 0), -1.0))
            direction = _local(frames, copy, vector(rays, i, 3))
            if half_width == 0:
                struck[i] = _on_outside(planes, layout, origin, direction)
            elif origin[1] > 0 and direction[1] < 0:
                entry = along(origin, direction, -origin[1] / direction[1])
                x, z = (entry[0] / half_width) ** 2, (entry[2] / half_height) ** 2
                if (x + z if elliptical else max(x, z)) < 1:
                    struck[i] = copy * len(quads) + _on_inside(planes, layout, quads, entry, direction)
                    break


@step
def _local(frames: Floats, copy: int, v: Vector) -> Vector:
    return dot(vector(frames, copy, 3), v), dot(vector(frames, copy, 6), v), dot(vector(frames, copy, 9), v)


@step
def _distance(planes: Floats, face: int, origin: Vector, direction: Vector) -> float:
    """To a face's lit side, or infinity if the ray runs away from it."""
    normal = vector(planes, face, 0)
    closing = dot(normal, direction)
    distance = dot(normal, along(vector(planes, face, 3), origin, -1.0)) / closing
    return distance if closing < 0 else np.inf


@step
def _cell(planes: Floats, face: int, point: Vector) -> tuple[float, float]:
    offset = along(point, vector(planes, face, 3), -1.0)
    return dot(offset, vector(planes, face, 9)), dot(offset, vector(planes, face, 6))


@step
def _on_outside(planes: Floats, layout: Ints, origin: Vector, direction: Vector) -> int:
    """A ray can enter a convex body only by the last lit plane that it crosses; one that enters by a cap misses."""
    face, last = 0, 0.0
    for k in range(len(planes)):
        distance = _distance(planes, k, origin, direction)
        later = (distance > last) & (distance < np.inf)
        face, last = k if later else face, distance if later else last
    row, column = _cell(planes, face, along(origin, direction, last))
    if last > 0 and 0 <= row < layout[face, 1] and 0 <= column < layout[face, 2]:
        return layout[face, 0] + int(row) * layout[face, 2] + int(column)
    return MISSED


@step
def _on_inside(planes: Floats, layout: Ints, quads: Floats, entry: Vector, direction: Vector) -> int:
    """In a convex cavity the nearest plane is the wall, so no ray can slip through a seam."""
    face, nearest = 0, np.inf
    for k in range(len(planes)):
        distance = _distance(planes, k, entry, direction)
        face, nearest = (k, distance) if distance < nearest else (face, nearest)
    point = along(entry, direction, nearest)
    first, rows, columns = layout[face, 0], layout[face, 1], layout[face, 2]
    row, column = _cell(planes, face, point) if layout[face, 3] else _fan_cell(quads, first, rows, columns, point)
    return first + min(max(int(row), 0), rows - 1) * columns + min(max(int(column), 0), columns - 1)


@step
def _fan_cell(quads: Floats, first: int, rows: int, columns: int, point: Vector) -> tuple[float, float]:
    """Floor and roof are fans of wedges about the z axis, with their first row outermost."""
    row, column, most_inside = 0.0, 0.0, -np.inf
    for k in range(columns):
        ax, ay, bx, by = quads[first + k, 0, 0], quads[first + k, 0, 1], quads[first + k, 1, 0], quads[first + k, 1, 1]
        scale = 1 / (ax * by - ay * bx)
        a, b = (point[0] * by - point[1] * bx) * scale, (ax * point[1] - ay * point[0]) * scale
        if min(a, b) > most_inside:
            row, column, most_inside = (1 - a - b) * rows, float(k), min(a, b)
    return row, column
