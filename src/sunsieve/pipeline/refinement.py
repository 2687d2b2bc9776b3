"""The step that refines a case's survivors, and how the objective changes round the winner."""

from collections.abc import Callable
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


def _scorer(plan: Plan, case: int, threads: int) -> Callable[[Floats], Floats]:
    """Scores any points on one set of rays, which the race does not use."""
    space, stream = plan.space(case), Stream(plan.search.seed, (Purpose.REFINE,), 0, plan.refine_rays)

    def score(points: Floats) -> Floats:
        allowed = [space.allows(point) for point in points]
        ledgers = iter(measure_all([space.design(point) for point in points[allowed]], stream, threads))
        return scores_of([next(ledgers) if ok else None for ok in allowed], plan.search)

    return score


def refine(plan: Plan, stage: Stage, threads: int) -> None:
    """Write a pool of refined designs. They start from the last survivors, then the best of earlier rounds."""
    branch, goal, box = plan.branches[stage.case], goal_of(plan.search), box_of(plan.space(stage.case))
    points, rounds = read_pool(branch.sampled), [standings.read(plan, run) for run in reversed(branch.rounds_run())]
    ranked = dict.fromkeys(c for run in rounds for c in run.candidate[refining.ranking(run.scores, goal)].tolist())
    start = np.array([points[candidate] for candidate in list(ranked)[: refining.population_size(box, goal)]])
    advance = Progress(f"{plan.label(stage)}refining", may_end_early=True)
    found = refining.refine(
        box, goal, start, _scorer(plan, stage.case, threads), plan.search.seed, plan.search.tolerance, advance
    )
    write_pool(plan, stage, len(points), found)
    say(f"{plan.label(stage)}{len(found)} refined designs")


def sensitivity(plan: Plan, case: int, best: Floats, threads: int) -> list[dict[str, Any]]:
    if not plan.branches[case].refined:
        return []
    space = plan.space(case)
    curves = sensitivities(box_of(space), goal_of(plan.search), best, _scorer(plan, case, threads))
    return [asdict(curve) | {"variable": space.variables[curve.variable].key} for curve in curves]
