"""Which element and which patch of a faceted receiver a ray strikes first."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sunsieve.arrays import Floats, Ints
from sunsieve.geometry.facets import LIT, Placement, area_vectors
from sunsieve.geometry.patches import Tiles
from sunsieve.geometry.vectors import Vector, along, dot, vector
from sunsieve.jit import kernel, step

MISSED = -1

_FIRST, _ROWS, _COLUMNS = range(3)  # of a face's elements; three more say the same of its patches
_PATCHES, _IS_PANEL = 3, 6


class Target(NamedTuple):
    """A receiver packed for `catch`, with a copy at each placement."""

    frames: Floats  # per copy: origin and three axes
    opening: tuple[float, float, bool]
    planes: Floats  # per face: normal, first corner, and the vectors that give the share across and up a panel
    layout: Ints  # per face: how it is divided
    quads: Floats
    patches: int  # that rays can strike, on one copy

    @classmethod
    def pack(cls, tiles: Tiles, placements: Sequence[Placement]) -> "Target":
        facets, planes, layout, element, patch = tiles.facets, [], [], 0, 0
        grids = [(block.rows, block.columns) for block in tiles.blocks for _ in range(block.faces)]
        for (part, quads, panel), grid in zip(facets.faces, grids, strict=True):
            if part in LIT:
                corner, normal = quads[0, 0, 0], area_vectors(quads[0, 0])
                edges = (quads[0, -1, 1] - corner, quads[-1, 0, 3] - corner)
                planes.append(np.hstack([normal / np.linalg.norm(normal), corner, *(e / (e @ e) for e in edges)]))
                layout.append((element, *quads.shape[:2], patch, *grid, panel >= 0))
            element, patch = element + quads.shape[0] * quads.shape[1], patch + grid[0] * grid[1]
        frames = np.array([np.hstack([place.origin, place.axes.ravel()]) for place in placements])
        x, z, elliptical = facets.opening
        return cls(
            frames, (float(x), float(z), elliptical), np.array(planes), np.array(layout), facets.quads, tiles.lit
        )


@kernel
def catch(target: Target, rays: Floats, struck: Ints) -> None:
    """For each ray (origin, direction), the element and the patch struck, counted through the copies, or MISSED."""
    frames, (half_width, half_height, elliptical), planes, layout, quads, patches = target
    for i in range(len(rays)):
        element = patch = MISSED
        for copy in range(len(frames)):
            origin = _local(frames, copy, along(vector(rays, i, 0), vector(frames, copy, 0), -1.0))
            direction = _local(frames, copy, vector(rays, i, 3))
            if half_width == 0:
                element, patch = _on_outside(planes, layout, origin, direction)
            elif origin[1] > 0 and direction[1] < 0:
                entry = along(origin, direction, -origin[1] / direction[1])
                x, z = (entry[0] / half_width) ** 2, (entry[2] / half_height) ** 2
                if (x + z if elliptical else max(x, z)) < 1:
                    element, patch = _on_inside(planes, layout, quads, entry, direction)
                    element, patch = element + copy * len(quads), patch + copy * patches
                    break
        struck[i, 0], struck[i, 1] = element, patch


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
def _place(planes: Floats, face: int, point: Vector) -> tuple[float, float]:
    offset = along(point, vector(planes, face, 3), -1.0)
    return dot(offset, vector(planes, face, 9)), dot(offset, vector(planes, face, 6))


@step
def _on_outside(planes: Floats, layout: Ints, origin: Vector, direction: Vector) -> tuple[int, int]:
    """A ray can enter a convex body only by the last lit plane that it crosses; one that enters by a cap misses."""
    face, last = 0, 0.0
    for k in range(len(planes)):
        distance = _distance(planes, k, origin, direction)
        later = (distance > last) & (distance < np.inf)
        face, last = k if later else face, distance if later else last
    up, across = _place(planes, face, along(origin, direction, last))
    if last > 0 and 0 <= up < 1 and 0 <= across < 1:
        return _index(layout, face, 0, up, across), _index(layout, face, _PATCHES, up, across)
    return MISSED, MISSED


@step
def _on_inside(planes: Floats, layout: Ints, quads: Floats, entry: Vector, direction: Vector) -> tuple[int, int]:
    """In a convex cavity the nearest plane is the wall, so no ray can slip through a seam."""
    face, nearest = 0, np.inf
    for k in range(len(planes)):
        distance = _distance(planes, k, entry, direction)
        face, nearest = (k, distance) if distance < nearest else (face, nearest)
    point = along(entry, direction, nearest)
    if layout[face, _IS_PANEL]:
        up, across = _place(planes, face, point)
        return _index(layout, face, 0, up, across), _index(layout, face, _PATCHES, up, across)
    out, across = _fan_place(quads, layout[face, _FIRST], layout[face, _COLUMNS], point)
    return _index(layout, face, 0, 1 - out, across), _index(layout, face, _PATCHES, 1 - out * out, across)


@step
def _index(layout: Ints, face: int, grid: int, up: float, across: float) -> int:
    """In one of a face's two grids, from shares of its sides."""
    rows, columns = layout[face, grid + _ROWS], layout[face, grid + _COLUMNS]
    row, column = min(max(int(up * rows), 0), rows - 1), min(max(int(across * columns), 0), columns - 1)
    return layout[face, grid + _FIRST] + row * columns + column


@step
def _fan_place(quads: Floats, first: int, columns: int, point: Vector) -> tuple[float, float]:
    """Floor and roof are fans of wedges about the z axis: the shares of the way out to their rim, and round it."""
    out, across, most_inside = 0.0, 0.0, -np.inf
    for k in range(columns):
        ax, ay, bx, by = quads[first + k, 0, 0], quads[first + k, 0, 1], quads[first + k, 1, 0], quads[first + k, 1, 1]
        scale = 1 / (ax * by - ay * bx)
        a, b = (point[0] * by - point[1] * bx) * scale, (ax * point[1] - ay * point[0]) * scale
        if min(a, b) > most_inside:
            out, across, most_inside = a + b, k + min(max(b / (a + b + 1e-300), 0.0), 1 - 1e-9), min(a, b)
    return out, across / columns
