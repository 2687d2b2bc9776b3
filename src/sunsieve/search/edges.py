"""What holds a winner back: the ends of its ranges, designs that cannot be built, and limits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.search.sampling import NEAR, Box, moved
from sunsieve.search.scores import CAUTION, Goal, interval_of_difference

_INSIDE = 0.04  # of a range: the step over which the slope at its end is taken


@dataclass(frozen=True)
class Edge:
    """A variable that is best at the furthest value that it can take, the others staying the winner's.

    `stop` is that value: the bound, or the last before designs cannot be built. `gain` is the share of the objective
    that going there brings, and 0 if the winner is there already.
    """

    variable: int
    end: str  # "min" or "max"
    stop: float
    gain: float


def variable_edges(box: Box, goal: Goal, best: Floats, score: Callable[[Floats], Floats]) -> list[Edge]:
    """The variables that lie at an end, or are still improving when they reach it."""
    span = box.high - box.low
    ends = [(int(k), end) for k in np.flatnonzero(box.ranged) for end in ("min", "max")]
    stops = [box.furthest(best, moved(best, k, box.low[k] if end == "min" else box.high[k])) for k, end in ends]
    if not ends:
        return []
    scores = score(np.array([best, *stops]))
    gains = _sure_gains(goal, scores[1:], scores[0])
    edges = []
    for (k, end), stop, at_stop, gain in zip(ends, stops, scores[1:], gains, strict=True):
        arrived = abs(stop[k] - best[k]) < NEAR * span[k]
        if not arrived and not (gain > 0 and goal.passes(at_stop[None])[0]):
            continue
        step = max(_INSIDE * span[k], float(box.whole[k])) * (1 if end == "min" else -1)
        inside = score(box.snap(moved(stop, k, stop[k] + step))[None])
        if goal.passes(inside, CAUTION)[0] and _sure_gains(goal, inside, at_stop)[0] > 0:
            continue  # the optimum is short of the end
        edges.append(Edge(k, end, float(stop[k]), 0.0 if arrived else float(gain)))
    return edges


def binding_limits(goal: Goal, winner: Floats, others: Floats) -> dict[int, float]:
    """The limits that keep a better design out, each with the share of the objective that the best of those gains.

    A design that breaks several limits counts only where none of them is known to bind by itself.
    """
    gains, broken = _sure_gains(goal, others, winner), goal.excess(others, CAUTION) > 0
    binding: dict[int, float] = {}
    for k in np.lexsort((-gains, broken.sum(axis=1))):
        limits = np.flatnonzero(broken[k]).tolist()
        if gains[k] > 0 and not binding.keys() & limits:
            binding |= dict.fromkeys(limits, float(gains[k]))
    return binding


def _sure_gains(goal: Goal, scores: Floats, other: Floats) -> Floats:
    """The share of the first objective by which each design beats another; 0 unless that is beyond doubt."""
    base = goal.merit(other[None])[0, 0]
    ahead = goal.merit(scores)[:, 0] - base
    sure = ahead > interval_of_difference(scores[:, 0], other[0]) + 1e-9 * abs(base)
    return np.where(sure, ahead / (abs(base) or 1), 0.0)
