"""The step that refines a case's survivors, and how the objective changes round the winner."""

from dataclasses import asdict
from typing import Any

import numpy as np

from sunsieve.arrays import Floats
from sunsieve.optics.sampling import Stream
from sunsieve.pipeline import standings
from sunsieve.pipeline.plan import Plan, Stage
from sunsieve.pipeline.pools import read_pool, write_pool
from sunsieve.pipeline.progress import Progress, say
from sunsieve.pipeline.scoring import box_of, goal_of, scores_of
from sunsieve.pipeline.single import Purpose
from sunsieve.search import refining
from sunsieve.search.sensitivity import sensitivities
from sunsieve.systems.measure import measure_all


class Scorer:
    """Scores any points on one set of rays, which the race does not use. No point is traced twice."""

    def __init__(self, plan: Plan, case: int, threads: int) -> None:
        self.space, self.search, self.threads = plan.space(case), plan.search, threads
        self.stream = Stream(plan.search.seed, (Purpose.REFINE,), 0, plan.refine_rays)
        self.known: dict[bytes, Floats] = {}

    def __call__(self, points: Floats) -> Floats:
        new = {point.tobytes(): point for point in points if point.tobytes() not in self.known}
        designs = {key: self.space.design(point) for key, point in new.items() if self.space.allows(point)}
        ledgers = dict(zip(designs, measure_all(list(designs.values()), self.stream, self.threads), strict=True))
        self.known |= zip(new, scores_of([ledgers.get(key) for key in new], self.search), strict=True)
        return np.array([self.known[point.tobytes()] for point in points])


def refine(plan: Plan, stage: Stage, threads: int) -> None:
    """Write a pool of refined designs. They start from the last survivors, then the best of earlier rounds."""
    branch, goal, box = plan.branches[stage.case], goal_of(plan.search), box_of(plan.space(stage.case))
    points, rounds = read_pool(branch.sampled), [standings.read(plan, run) for run in reversed(branch.rounds_run())]
    ranked = dict.fromkeys(c for run in rounds for c in run.candidate[refining.ranking(run.scores, goal)].tolist())
    start = np.array([points[candidate] for candidate in list(ranked)[: refining.population_size(box, goal)]])
    advance = Progress(f"{plan.label(stage)}refining", may_end_early=True)
    found = refining.refine(
        box, goal, start, Scorer(plan, stage.case, threads), plan.search.seed, plan.search.tolerance, advance
    )
    write_pool(plan, stage, len(points), found)
    say(f"{plan.label(stage)}{len(found)} refined designs")


def sensitivity(plan: Plan, case: int, best: Floats, threads: int) -> list[dict[str, Any]]:
    if not plan.branches[case].refined:
        return []
    space = plan.space(case)
    curves = sensitivities(box_of(space), goal_of(plan.search), best, Scorer(plan, case, threads))
    return [asdict(curve) | {"variable": space.variables[curve.variable].key} for curve in curves]
