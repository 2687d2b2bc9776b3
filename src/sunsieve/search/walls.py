"""The borders of the designs that can be built and solved, as planes that an optimiser can slide along.

A box only says yes or no, but it needs no rays to do so, and its borders are found by bisection. Where designs cannot
be solved is learnt only from those that were tried.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from sunsieve.arrays import Bools, Floats
from sunsieve.search.sampling import Box

# As shares of the ranges:
_STANDOFF = 2e-5  # how far inside a wall its slope is measured from, and its plane is put
_REACH = 2e-3  # how far along each variable the wall is then looked for

_SOFTNESS = 1e-3  # the ridge that keeps a plane between separable points finite


@dataclass(frozen=True)
class Wall:
    """Points are allowed where `normal` · point is at most `offset`. The normal is of unit length in the unit box."""

    normal: Floats
    offset: float

    def room(self, point: Floats) -> float:
        return float(self.offset - self.normal @ point)

    def stands(self, box: Box, point: Floats) -> bool:
        """Whether the plane still describes a border as seen from an allowed point; walls may bend or end."""
        room = self.room(point)
        beyond = point + (room + _REACH) * self.normal * (box.high - box.low) ** 2
        return bool(room > -_REACH) and not box.allows(beyond)


def wall_between(box: Box, inside: Floats, outside: Floats) -> Wall | None:
    """The wall between two points with the same whole numbers, from how far it is along each variable."""
    span, free = box.high - box.low, box.ranged & ~box.whole
    border = box.furthest(inside, outside, halvings=20)
    way = outside - inside
    near = border - way * _STANDOFF / np.linalg.norm(way[free] / span[free])
    normal = np.zeros(len(span))
    for k in np.flatnonzero(free):
        for sign in (1, -1):
            end = box.snap(near + sign * _REACH * span * (np.arange(len(span)) == k))
            distance = box.furthest(near, end, halvings=16)[k] - near[k]
            if distance and distance != end[k] - near[k]:
                normal[k] = 1 / distance
                break
    if not normal.any():
        return None
    normal /= np.linalg.norm(normal * span)
    return Wall(normal, float(normal @ border - _STANDOFF))


def wall_along(box: Box, centre: Floats, points: Floats, solved: Bools, daring: float) -> Wall:
    """The plane that best parts the solved points from the rest, by logistic regression.

    `daring` moves it from the middle of the gap between them: at 1 to the far side, at -1 to the near one.
    """
    span = (box.high - box.low)[box.ranged]
    offsets = (points - centre)[:, box.ranged] / span
    unit = np.median(np.linalg.norm(offsets, axis=1)) or 1.0
    signed = np.column_stack([offsets / unit, -np.ones(len(points))]) * np.where(solved, 1, -1)[:, None]

    def misfit(plane: Floats) -> tuple[float, Floats]:
        wrong = signed @ plane
        return np.logaddexp(0, wrong).sum() + _SOFTNESS * plane @ plane / 2, expit(wrong) @ signed + _SOFTNESS * plane

    plane = minimize(misfit, np.zeros(signed.shape[1]), jac=True, method="L-BFGS-B").x
    steepness = np.linalg.norm(plane[:-1]) or 1.0
    gap = max(-(signed @ plane).max(), 0)
    normal = np.zeros(len(centre))
    normal[box.ranged] = plane[:-1] / steepness / span
    return Wall(normal, float(normal @ centre + max(plane[-1] + daring * gap, 0) * unit / steepness))
