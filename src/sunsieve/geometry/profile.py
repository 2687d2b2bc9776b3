"""A cavity wall as a polyline revolved about the z axis.

Points are (r, z). The first is the aperture's rim, at z = 0, and the last is on the axis; z points away from
the dish. A segment (dr, dz) has the inward normal (-dz, dr).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from sunsieve.arrays import Bools, Floats, Ints
from sunsieve.errors import InfeasibleError

Point = tuple[float, float]

_SNAP = 1e-6  # share of the cavity's size below which two coordinates are the same


@dataclass(frozen=True)
class Profile:
    """The `points` of a wall, and for each segment the index that it had before empty ones were dropped."""

    points: Floats
    part: Ints

    @classmethod
    def through(cls, points: Sequence[Point]) -> "Profile":
        """The wall through `points`; raises InfeasibleError if they do not bound a cavity."""
        small = _SNAP * max(max(r, abs(z)) for r, z in points)
        kept, part = [points[0]], []
        for index, (r, z) in enumerate(points[1:]):
            last_r, last_z = kept[-1]
            point = (last_r if abs(r - last_r) < small else r, last_z if abs(z - last_z) < small else z)
            if point != kept[-1]:
                kept.append(point)
                part.append(index)
        kept[-1] = (0.0, kept[-1][1])
        _check_is_cavity(kept)
        return cls(np.array(kept, dtype=float), np.array(part))

    @cached_property
    def lengths(self) -> Floats:
        """The length of each segment."""
        return np.hypot(*np.diff(self.points, axis=0).T)

    @property
    def aperture_radius(self) -> float:
        return float(self.points[0, 0])

    @property
    def widest_radius(self) -> float:
        return float(self.points[:, 0].max())

    @cached_property
    def outward_segments(self) -> int:
        """How many leading segments lie in the aperture itself, face the dish and see no other wall."""
        return _outward_segments(self.points.tolist())

    @cached_property
    def can_obstruct(self) -> Bools:
        """For each segment, whether some wall lies behind it. If none does, the cavity is convex."""
        inner = self.points[self.outward_segments :]
        corners = np.vstack([inner, inner * [-1, 1]])
        dr, dz = np.diff(self.points, axis=0).T / self.lengths
        offset = corners[None] - self.points[:-1, None]
        height = dr[:, None] * offset[..., 1] - dz[:, None] * offset[..., 0]
        behind = height.min(axis=1) < -1e-9 * self.widest_radius
        behind[: self.outward_segments] = False
        return behind

    def silhouette(self, thickness: float) -> Floats:
        """The outline that casts the shadow, under insulation of the given thickness."""
        if thickness == 0:
            return self.points
        return np.vstack([self.points + np.array([thickness, 0.0]), self.points[-1:]])


def _outward_segments(points: Sequence[Point]) -> int:
    count = 0
    while count + 1 < len(points) and points[count + 1][1] == 0 and points[count + 1][0] < points[count][0]:
        count += 1
    return count


def _check_is_cavity(points: Sequence[Point]) -> None:
    if any(z < 0 for _, z in points):
        raise InfeasibleError("the wall reaches in front of the aperture")
    if points[-1][1] <= 0:
        raise InfeasibleError("the wall must end behind the aperture")
    if any(r <= 0 for r, _ in points[:-1]):
        raise InfeasibleError("only the wall's last point may lie on the axis")
    edges = list(pairwise([(0.0, 0.0), *points[_outward_segments(points) :]]))
    for (i, first), (j, second) in combinations(enumerate(edges), 2):
        if _folds_back(*first, second[1]) if j == i + 1 else _meet(*first, *second):
            raise InfeasibleError("the wall crosses itself or the aperture")


def _turn(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _folds_back(a: Point, b: Point, c: Point) -> bool:
    onward = (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1])
    return onward < 0 and abs(_turn(a, b, c)) <= -1e-9 * onward


def _meet(a: Point, b: Point, c: Point, d: Point) -> bool:
    for axis in (0, 1):
        if max(a[axis], b[axis]) < min(c[axis], d[axis]) or max(c[axis], d[axis]) < min(a[axis], b[axis]):
            return False
    return _turn(a, b, c) * _turn(a, b, d) <= 0 and _turn(c, d, a) * _turn(c, d, b) <= 0
