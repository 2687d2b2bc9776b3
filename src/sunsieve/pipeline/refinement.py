"""The step that refines a case's survivors."""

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
from sunsieve.search.margins import RECHECK
from sunsieve.systems.measure import measure_all


class Scorer:
    """Scores any points on one set of rays, by default one that the race does not use. No point is traced twice."""

    def __init__(self, plan: Plan, case: int, threads: int, stream: Stream | None = None) -> None:
        self.space, self.search, self.threads = plan.space(case), plan.search, threads
        self.stream = stream or Stream(plan.search.seed, (Purpose.REFINE,), 0, plan.refine_rays)
        self.known: dict[bytes, Floats] = {}

    def __call__(self, points: Floats) -> Floats:
        new = {point.tobytes(): point for point in points if point.tobytes() not in self.known}
        designs = {key: self.space.design(point) for key, point in new.items() if self.space.allows(point)}
        measured = measure_all(list(designs.values()), self.stream, self.threads, self.search.columns)
        ledgers = dict(zip(designs, measured, strict=True))
        self.known |= zip(new, scores_of([ledgers.get(key) for key in new], self.search), strict=True)
        return np.array([self.known[point.tobytes()] for point in points])


def rechecker(plan: Plan, case: int, threads: int) -> Scorer:
    """Scores on the common rays and many more of their kind."""
    rays = RECHECK * plan.search.rays[-1]
    return Scorer(plan, case, threads, Stream(plan.search.seed, (Purpose.REFINE,), 0, rays))


def refine(plan: Plan, stage: Stage, threads: int) -> None:
    """Write a pool of refined designs, found from all that the rounds learnt of the sample."""
    branch, search, space = plan.branches[stage.case], plan.search, plan.space(stage.case)
    pool, known = read_pool(branch.sampled), standings.latest_scores(plan, branch.rounds_run())
    points, scores = np.array([pool[candidate] for candidate in known]), np.array(list(known.values()))
    scorer, advance = Scorer(plan, stage.case, threads), Progress(f"{plan.label(stage)}refining", may_end_early=True)
    expected = refining.usual_evaluations(len(space.variables), len(search.objectives))

    def score(batch: Floats) -> Floats:
        scores = scorer(batch)
        advance(len(batch) / expected)
        return scores

    box, goal, recheck = box_of(space), goal_of(search), rechecker(plan, stage.case, threads)
    found = refining.refine(box, goal, points, scores, score, search.seed, search.tolerance, recheck)
    write_pool(plan, stage, len(pool), found)
    say(f"{plan.label(stage)}refined by trying {len(scorer.known):,} designs, of which {len(found)} will race")
