"""Differential evolution (current-to-best, with survival by rank): the optimiser benchmark's baseline."""

from collections.abc import Callable

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.search.sampling import Box
from sunsieve.search.scores import CAUTION, VALUE, Goal, ranking

_GENERATIONS = 60
_CONVERGED = 2e-5  # the least tolerance
_ATTEMPTS = 20


def evolve(
    box: Box, goal: Goal, points: Floats, scores: Floats, score: Callable[[Floats], Floats], seed: int, tolerance: float
) -> None:
    """Start from the best of a sample, and stop once the better half of a generation agree within `tolerance`."""
    rng = np.random.default_rng([seed, 1])
    size = int(np.clip(8 * len(box.low), 12 if len(goal.signs) == 1 else 32, 48))
    points = points[ranking(scores, goal)[:size]]
    scores, seen = score(points), {point.tobytes() for point in points}
    for generation in range(_GENERATIONS):
        order = ranking(scores, goal)[:size]
        points, scores = points[order], scores[order]
        if generation > 3 and _converged(scores, goal, max(tolerance, _CONVERGED)):
            return
        children = [child for k in range(size) if (child := _child(box, points, k, seen, rng)) is not None]
        if not children:
            return
        points, scores = np.vstack([points, children]), np.concatenate([scores, score(np.array(children))])


def _converged(scores: Floats, goal: Goal, tolerance: float) -> bool:
    better = scores[: len(scores) // 2 + 1]
    values = better[:, 0, VALUE]
    agree = len(goal.signs) == 1 and np.ptp(values) <= tolerance * abs(values[0])
    return bool(agree and goal.passes(better, CAUTION).all())


def _child(box: Box, points: Floats, k: int, seen: set[bytes], rng: np.random.Generator) -> Floats | None:
    """A new allowed point near the k-th best, or anywhere while there are too few points to span a region."""
    for _ in range(_ATTEMPTS):
        child = box.at(rng.random(len(box.low)))
        if k < len(points) and len(points) > 3:
            parent, leader = points[k], points[rng.integers(max(2, len(points) // 4))]
            first, second = points[rng.choice(len(points), 2, replace=False)]
            moved = parent + rng.uniform(0.4, 1) * (leader - parent) + rng.uniform(0.4, 1) * (first - second)
            child = box.snap(np.where(box.ordered, moved, np.where(rng.random(len(moved)) < 0.1, child, parent)))
        if child.tobytes() not in seen and box.allows(child):
            seen.add(child.tobytes())
            return child
    return None
