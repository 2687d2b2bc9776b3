"""From good candidates to the optimum, by resampling in the region that the best of them span.

This is differential evolution (current-to-best, with survival by rank). It asks for a whole generation at a
time, which shares rays; it needs no gradients; and the same steps serve limits, choices and two objectives.
"""

from collections.abc import Callable

import numpy as np

from sunsieve.arrays import Floats, Ints
from sunsieve.search.sampling import Box
from sunsieve.search.scores import VALUE, Goal, front

GENERATIONS = 60
_CAUTION = 2.0  # standard errors kept from a limit, so that a refined design still passes with more rays
_CONVERGED = 2e-5  # the least tolerance
_ATTEMPTS = 20


def population_size(box: Box, goal: Goal) -> int:
    return int(np.clip(8 * len(box.low), 12 if len(goal.signs) == 1 else 32, 48))


def refine(
    box: Box,
    goal: Goal,
    start: Floats,
    score: Callable[[Floats], Floats],
    seed: int,
    tolerance: float = 0.0,
    advance: Callable[[float], None] = lambda share: None,
) -> Floats:
    """New points, best first. `score` must use the same rays on every call.

    It stops once the better half of the points agree within `tolerance`, as a share of the objective.
    """
    rng, size = np.random.default_rng([seed, 1]), population_size(box, goal)
    points, scores, seen = start, score(start), {point.tobytes() for point in start}
    for generation in range(GENERATIONS + 1):
        order = ranking(scores, goal)[:size]
        points, scores = points[order], scores[order]
        if generation == GENERATIONS or (generation > 3 and _converged(scores, goal, max(tolerance, _CONVERGED))):
            break
        children = [child for k in range(size) if (child := _child(box, points, k, seen, rng)) is not None]
        if not children:
            break
        points, scores = np.vstack([points, children]), np.concatenate([scores, score(np.array(children))])
        advance(1 / GENERATIONS)
    known = {point.tobytes() for point in start}
    fresh = [
        point
        for point, solved in zip(points, goal.solved(scores), strict=True)
        if solved and point.tobytes() not in known
    ]
    return np.array(fresh[: size if len(goal.signs) > 1 else 8]).reshape(-1, len(box.low))


def ranking(scores: Floats, goal: Goal) -> Ints:
    """Best first: by excess over the limits, then by Pareto layer, then the least crowded."""
    solved, merit = goal.solved(scores), np.nan_to_num(goal.merit(scores))
    excess = np.where(solved, goal.excess(scores, _CAUTION).sum(axis=1), np.inf)
    if merit.shape[1] == 1:
        return np.lexsort((-merit[:, 0], excess))
    layer, room, left, depth = np.zeros(len(merit)), np.zeros(len(merit)), np.flatnonzero(excess == 0), 0
    while len(left):
        leading = front(merit[left])
        members = left[leading][np.argsort(merit[left[leading], 0])]
        gaps = np.abs(merit[members[2:]] - merit[members[:-2]]) / np.maximum(np.ptp(merit[members], axis=0), 1e-300)
        layer[members], room[members] = depth, np.inf
        room[members[1:-1]] = gaps.sum(axis=1)
        left, depth = left[~leading], depth + 1
    return np.lexsort((-room, layer, excess))


def _converged(scores: Floats, goal: Goal, tolerance: float) -> bool:
    better = scores[: len(scores) // 2 + 1]
    values = better[:, 0, VALUE]
    agree = len(goal.signs) == 1 and np.ptp(values) <= tolerance * abs(values[0])
    return bool(agree and goal.passes(better, _CAUTION).all())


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
