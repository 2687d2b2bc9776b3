"""How the objective changes as one variable at a time leaves the optimum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.search.sampling import NEAR, Box
from sunsieve.search.scores import Goal

AFFORDABLE = 1e-3  # the share of the objective that the reported range may cost
_STEPS = np.array([NEAR, 0.04, 0.1, 0.2, 0.4, 1])


@dataclass(frozen=True)
class Sensitivity:
    """One variable's curve. `cost` is a share of the objective, and None where the design is infeasible."""

    variable: int
    values: list[float]
    cost: list[float | None]
    affordable: tuple[float, float]
    held_by: str  # "min", "max", "limit", or empty


def sensitivities(box: Box, goal: Goal, best: Floats, score: Callable[[Floats], Floats]) -> list[Sensitivity]:
    """A curve for each ordered variable that has a range."""
    curves = []
    for k in np.flatnonzero(box.ranged):
        span, points = box.high[k] - box.low[k], np.tile(best, (2 * len(_STEPS) + 1, 1))
        points[:, k] += span * np.concatenate([-_STEPS, [0], _STEPS])
        points = np.unique(box.snap(points), axis=0)
        scores, values = score(points), points[:, k]
        here, merit = int(np.abs(values - best[k]).argmin()), goal.merit(scores)[:, 0]
        feasible = goal.passes(scores) | ((values == best[k]) & goal.solved(scores))
        cost = np.where(feasible, (merit[here] - merit) / (abs(merit[here]) or 1), np.nan)
        ends = (_reach(values[here::-1], cost[here::-1]), _reach(values[here:], cost[here:]))
        bounds = {"min": best[k] - box.low[k] < NEAR * span, "max": box.high[k] - best[k] < NEAR * span}
        bounds["limit"] = not feasible[max(here - 1, 0) : here + 2].all()
        held_by = next((name for name, applies in bounds.items() if applies), "")
        curves.append(
            Sensitivity(int(k), values.tolist(), [None if np.isnan(c) else c for c in cost.tolist()], ends, held_by)
        )
    return curves


def _reach(values: Floats, cost: Floats) -> float:
    """Walking away from the optimum: where the cost passes AFFORDABLE, or the last feasible value before."""
    for k in range(1, len(values)):
        if np.isnan(cost[k]):
            return float(values[k - 1])
        if cost[k] > AFFORDABLE:  # the cost grows about as the square of the distance
            return float(
                np.interp(np.sqrt(AFFORDABLE), np.sqrt(np.maximum(cost[k - 1 : k + 1], 0)), values[k - 1 : k + 1])
            )
    return float(values[-1])
