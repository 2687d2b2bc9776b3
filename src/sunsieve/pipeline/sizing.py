"""How much work a job is: how to shard it, what to ask a scheduler for, and whether to ask at all."""

import math
from dataclasses import dataclass

from sunsieve.pipeline.plan import Plan, Stage
from sunsieve.search.refining import GENERATIONS
from sunsieve.study.design import Design

WORTH_SUBMITTING = 30.0  # CPU seconds; a submission costs about as long
_WORTH_A_JOB = 0.5  # CPU seconds; about what it takes to start one
_CLUSTER_SHARD = 1800.0  # CPU seconds
_CLUSTER_THREADS = 4
_SAFETY = 5  # a node may be this much slower than the estimates

# CPU seconds, by concentrator: to make a ray, to try it on one candidate, and to solve one candidate.
_SECONDS = {
    "dish": (2e-8, 4e-9, 4e-3),
    "field": (1e-7, 3e-8, 0.05),
    "prescribed": (0, 0, 0.05),
    "trough": (0, 7e-8, 0.3),
}


@dataclass(frozen=True)
class Size:
    """A job's CPU seconds, and the memory that it needs."""

    seconds: float
    mem_mb: int

    def runtime(self, threads: int, attempt: int) -> int:
        """Minutes to ask for, with two to compile the kernels."""
        return attempt * (2 + math.ceil(_SAFETY * self.seconds / threads / 60))

    @property
    def is_small(self) -> bool:
        return self.seconds < WORTH_SUBMITTING


def size_of(plan: Plan, case: int, candidates: float, rays: float) -> Size:
    """Tracing so many candidates with so many rays, and solving them."""
    design = plan.space(case).base
    shared, each, solving = _SECONDS[design.concentrator.type]
    elements = design.receiver.elements
    if "outlet_C" in design.columns():
        solving = max(solving, 0.03)
    solving *= max(1, elements / 400, (elements / 100) ** 2 * (design.concentrator.type in ("dish", "trough")))
    seconds = rays * (shared + each * candidates) * _suns(design) + solving * candidates * (8 if design.weather else 1)
    return Size(seconds, 1000 + round(elements**2 / 2000))


def _suns(design: Design) -> float:
    return 8 if design.weather and design.concentrator.type != "dish" else 1


def round_size(plan: Plan, stage: Stage, candidates: int) -> Size:
    before = plan.search.rays[stage.index - 1] if 0 < stage.index < len(plan.search.rays) else 0
    return size_of(plan, stage.case, candidates, plan.rays(stage) - before)


def emission_size(plan: Plan) -> Size:
    size = size_of(plan, 0, plan.candidate_count(0) / plan.pool_shards(plan.branches[0].sampled), 0)
    return Size(2 * size.seconds, size.mem_mb)


def refine_size(plan: Plan) -> Size:
    return size_of(plan, 0, GENERATIONS * 24, plan.refine_rays)


def showcase_size(plan: Plan) -> Size:
    return size_of(plan, 0, 6, 6 * plan.search.rays[-1])


def shards_for(plan: Plan, size: Size, candidates: int, cores: int | None) -> int:
    """One shard for each local core that is worth starting; on a cluster (no `cores`), a few large ones."""
    if cores is None:
        wanted = math.ceil(size.seconds / _CLUSTER_SHARD)
    else:
        wanted = min(math.ceil(cores / len(plan.branches)), int(size.seconds / _WORTH_A_JOB), candidates // 8)
    return max(1, min(plan.search.shards or wanted, candidates))


def threads_for(plan: Plan, shards: int, cores: int | None) -> int:
    """The cores that are left for each shard of each case."""
    return _CLUSTER_THREADS if cores is None else max(1, cores // (shards * len(plan.branches)))
