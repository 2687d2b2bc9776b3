"""The rule that drops candidates: q < q_max (1 − IC)."""

from dataclasses import dataclass

import numpy as np

from sunsieve.arrays import Bools, Floats
from sunsieve.search.scores import T_997, Goal, front, interval_of_difference


@dataclass(frozen=True)
class Verdict:
    """For each candidate: the IC applied, and whether it is kept. `settled` if more rays would change nothing."""

    ic: Floats
    kept: Bools
    settled: bool


def prune(scores: Floats, goal: Goal, least_ic: float = 0.0, tolerance: float = 0.0) -> Verdict:
    """Drop what is surely beyond a limit, or surely worse in every objective than a design that is surely within.

    The margin is IC × |q_max|, so the rule keeps its meaning when q_max is zero or negative. `least_ic` applies
    to the first objective.
    """
    count = len(goal.signs)
    merit, objectives = goal.merit(scores), scores[:, :count]
    kept, sure = goal.passes(scores, -T_997), np.flatnonzero(goal.passes(scores, T_997))
    if not len(sure):
        return Verdict(np.full(len(scores), least_ic), kept, not kept.any())
    rivals = sure[front(merit[sure])]
    for rival in rivals:
        margin = interval_of_difference(objectives, objectives[rival])
        margin[:, 0] = np.maximum(margin[:, 0], least_ic * abs(merit[rival, 0]))
        behind = merit[rival] - merit - margin
        kept &= ~(np.all(behind >= 0, axis=1) & np.any(behind > 0, axis=1))
    leader = rivals[merit[rivals, 0].argmax()]
    measured = np.nan_to_num(interval_of_difference(objectives[:, 0], objectives[leader, 0]))
    size = abs(merit[leader, 0])
    ic = np.maximum(least_ic, measured / size if size else np.where(measured > 0, np.inf, 0.0))
    unresolved = (np.abs(merit[:, 0] - merit[leader, 0]) + measured)[kept & (np.arange(len(kept)) != leader)]
    close = count == 1 and tolerance > 0 and bool(np.all(unresolved <= tolerance * size))
    return Verdict(ic, kept, close or not len(unresolved))
