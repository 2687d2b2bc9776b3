"""Two library optimisers, for the optimiser benchmark.

Neither takes choices or two objectives, so each starts at the sample's best point, keeps its choices, and raises the
first objective. As in refinement, asking whether a design can be built is free.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from sunsieve.arrays import Floats
from sunsieve.search.archive import Aim, Archive
from sunsieve.search.sampling import Box
from sunsieve.search.scores import Goal

_FIRST_STEP, _LAST_STEP = 0.1, 2e-4  # as shares of the ranges
_WORST = 100.0  # what an unsolved design scores, in units of the sample's spread


class _UnitProblem:
    """A search in the unit box, to be minimised."""

    def __init__(self, box: Box, goal: Goal, points: Floats, scores: Floats, score: Callable[[Floats], Floats]) -> None:
        self.box, self.archive = box, Archive(box, goal, points, scores, score)
        self.aim = Aim.within_limits(self.archive, 0)
        best = self.aim.order(self.archive, self.archive.solved)[0]
        self.first, self.base = points[best], self.archive.results[best, 0]
        self.start = ((self.first - box.low) / (box.high - box.low))[box.ranged]

    def point(self, unit: Floats) -> Floats:
        point, box = self.first.copy(), self.box
        point[box.ranged] = box.low[box.ranged] + unit[: len(self.start)] * (box.high - box.low)[box.ranged]
        return box.snap(point)

    def values(self, unit: Floats) -> Floats:
        """The cost, then the room to each limit. What cannot be built costs more than the border on the way to it."""
        archive, wanted = self.archive, self.point(unit)
        point = self.box.furthest(self.first, wanted)
        row = archive.evaluate([point])[0]
        results = (archive.results[row] - self.base * (np.arange(len(archive.scales)) == 0)) / archive.scales
        if not archive.solved[row]:
            return np.array([_WORST, *np.full(len(results) - len(archive.goal.signs), -_WORST)])
        beyond = np.linalg.norm((wanted - point) / (self.box.high - self.box.low))
        return np.array([beyond - results[0], *np.nan_to_num(results[len(archive.goal.signs) :], nan=1.0)])


def cobyqa(
    box: Box, goal: Goal, points: Floats, scores: Floats, score: Callable[[Floats], Floats], seed: int, budget: int
) -> None:
    """SciPy's trust region on quadratic models of the objective and the limits, one design at a time."""
    problem = _UnitProblem(box, goal, points, scores, score)
    limits = [NonlinearConstraint(lambda unit: problem.values(unit)[1:], 0, np.inf)] if len(goal.lowest) else []
    minimize(
        lambda unit: problem.values(unit)[0],
        problem.start,
        method="COBYQA",
        bounds=[(0, 1)] * len(problem.start),
        constraints=limits,
        options={"maxfev": budget, "initial_tr_radius": _FIRST_STEP, "final_tr_radius": _LAST_STEP},
    )


def cma_es(
    box: Box, goal: Goal, points: Floats, scores: Floats, score: Callable[[Floats], Floats], seed: int, budget: int
) -> None:
    """The cma package's evolution strategy, which ranks a generation by its excess over the limits, then by merit."""
    import cma

    problem = _UnitProblem(box, goal, points, scores, score)
    start = np.resize(problem.start, max(len(problem.start), 2))  # it needs two variables
    options = {"bounds": [0, 1], "seed": seed, "tolx": _LAST_STEP, "tolfun": 0, "tolfunhist": 0, "verbose": -9}
    with warnings.catch_warnings(action="ignore"):
        strategy = cma.CMAEvolutionStrategy(start, _FIRST_STEP, options)
        while not strategy.stop() and strategy.countevals + strategy.popsize <= budget:
            units: list[Floats] = []
            while len(units) < strategy.popsize:
                units += [unit for unit in strategy.ask(1) if box.allows(problem.point(unit))]
            rows = problem.archive.evaluate(map(problem.point, units))
            order = problem.aim.order(problem.archive, rows).tolist()
            strategy.tell(units, [order.index(row) if row in order else len(rows) for row in rows])
