"""The steps that compute: a pool's view factors and emission, and a shard of a round's rays."""

import json
import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from sunsieve.arrays import Floats
from sunsieve.errors import InfeasibleError
from sunsieve.files import parquet
from sunsieve.optics.sampling import Stream
from sunsieve.pipeline import standings
from sunsieve.pipeline.plan import Plan, Stage
from sunsieve.pipeline.pools import read_pool
from sunsieve.pipeline.progress import Progress
from sunsieve.pipeline.scoring import scores_of
from sunsieve.pipeline.single import Purpose, flat_row
from sunsieve.systems import tracing
from sunsieve.systems.catalogue import scene_of
from sunsieve.systems.ledger import account
from sunsieve.systems.scene import Scene

Record = dict[str, Any]

_ARRAY = pa.struct(
    [("name", pa.string()), ("type", pa.string()), ("shape", pa.list_(pa.int64())), ("data", pa.binary())]
)
_EMISSION = pa.schema([("candidate", pa.int64()), ("reason", pa.string()), ("arrays", pa.list_(_ARRAY))])
_TRACED = pa.schema(
    [
        ("candidate", pa.int64()),
        ("reason", pa.string()),
        ("row", pa.string()),
        ("scores", pa.binary()),
        ("tally", pa.binary()),
    ]
)
_CHUNK, _CHUNK_BYTES = 500, 40e6  # candidates traced together, and the most that their tallies may take


def emission(plan: Plan, pool: Stage, shard: int, threads: int) -> None:
    """Write what does not depend on the rays, for a share of a pool; or why a candidate is infeasible."""
    space, points = plan.space(pool.case), read_pool(pool)
    mine = np.array_split(np.array(list(points), int), plan.pool_shards(pool))[shard].tolist()
    advance = Progress(f"{plan.label(pool)}view factors")

    def prepare(candidate: int) -> Record:
        try:
            prepared = scene_of(space.buildable(points[candidate])).prepare()
        except InfeasibleError as error:
            return {"candidate": candidate, "reason": str(error)}
        finally:
            advance(1 / len(mine))
        arrays = [{"name": k, "type": v.dtype.str, "shape": v.shape, "data": v.tobytes()} for k, v in prepared.items()]
        return {"candidate": candidate, "arrays": arrays}

    batches = (mine[first : first + 4 * threads] for first in range(0, len(mine), 4 * threads))
    records = (record for batch in batches for record in tracing.in_threads(prepare, batch, threads))
    parquet.write_records(pool.emission(shard), _EMISSION, records, plan.stamp())


def trace(plan: Plan, stage: Stage, kind: str, shard: int, shards: int, threads: int) -> None:
    """Bring a share of a round's candidates up to its ray count, and write their tallies and ledgers."""
    groups = standings.entrants(plan, stage)
    everyone = [candidate for _, _, candidates in groups for candidate in candidates]
    mine = set(np.array_split(np.array(everyone, int), shards)[shard].tolist())
    advance = Progress(
        f"{plan.label(stage)}round {stage.index + 1}" + f", shard {shard + 1} of {shards}" * (shards > 1)
    )

    def records() -> Iterator[Record]:
        for pool, before, candidates in groups:
            chosen = [candidate for candidate in candidates if candidate in mine]
            yield from _trace_group(plan, stage, pool, before, chosen, threads, lambda done: advance(done / len(mine)))

    parquet.write_records(stage.shard(kind, shard, shards), _TRACED, records(), plan.stamp())


def _trace_group(
    plan: Plan,
    stage: Stage,
    pool: Stage,
    before: Stage | None,
    candidates: list[int],
    threads: int,
    advance: Callable[[float], None],
) -> Iterator[Record]:
    """Candidates of one pool that have the same rays behind them, a chunk at a time so that memory stays flat."""
    space, points, files = plan.space(stage.case), read_pool(pool), plan.emission_files(pool)
    stream = Stream(plan.search.seed, (Purpose.RACE,), plan.rays(before) if before else 0, plan.rays(stage))
    refused = {r["candidate"]: r["reason"] for r in parquet.read_records(files, ["reason"], candidates) if r["reason"]}
    usable = [candidate for candidate in candidates if candidate not in refused]
    stored = parquet.read_records(files, ["arrays"], usable)
    earlier = parquet.read_records(standings.shard_files(before), ["tally"], usable) if before else None
    pending, size = iter(candidates), _CHUNK
    if usable:
        first = scene_of(space.design(points[usable[0]]))
        size = int(np.clip(_CHUNK_BYTES / (200 * first.slots * len(tracing.suns_of(first))), 1, _CHUNK))
    size = math.ceil(len(candidates) / math.ceil(len(candidates) / size)) if candidates else size
    while chunk := list(islice(pending, size)):
        scenes = {
            candidate: scene_of(space.design(points[candidate])) for candidate in chunk if candidate not in refused
        }
        tallies = tracing.trace(list(scenes.values()), stream, threads, lambda share: advance(share * len(chunk) / 2))
        for candidate in chunk:
            if candidate in refused:
                yield {
                    "candidate": candidate,
                    "reason": refused[candidate],
                    "scores": scores_of([None], plan.search).tobytes(),
                }
                continue
            scene, tally = scenes.pop(candidate), tallies.pop(0)
            scene.prepared = {
                a["name"]: np.frombuffer(a["data"], a["type"]).reshape(a["shape"]) for a in next(stored)["arrays"]
            }
            if earlier:
                tally += np.frombuffer(next(earlier)["tally"]).reshape(tally.shape)
            yield {"candidate": candidate} | _accounted(plan, scene, tally, stream.stop)
            advance(0.5)


def _accounted(plan: Plan, scene: Scene, tally: Floats, rays: int) -> Record:
    try:
        ledger = account(scene, tally, rays)
        for name in plan.search.objectives.keys() - ledger.estimates.keys():
            raise InfeasibleError(f"this design has no {name}")
    except InfeasibleError as error:
        return {"reason": str(error), "scores": scores_of([None], plan.search).tobytes()}
    scores = scores_of([ledger], plan.search)
    return {"row": json.dumps(flat_row(ledger, rays)), "scores": scores.tobytes(), "tally": tally.tobytes()}
