"""``sunsieve step``: the workflow's jobs. It is internal, and imports only what each step needs."""

import argparse
import contextlib
import time
import traceback
from pathlib import Path

from sunsieve.errors import SunsieveError


def run_step(words: list[str]) -> None:
    """Run one job, and note in its log how it ended. A job derives its files from the plan, as the rules do."""
    parser = argparse.ArgumentParser(prog="sunsieve step")
    parser.add_argument("step")
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--stage")
    parser.add_argument("--kind")
    parser.add_argument("--shard", type=int)
    parser.add_argument("--shards", type=int)
    parser.add_argument("--files", type=Path, nargs="*")
    job, began, ending = parser.parse_args(words), time.perf_counter(), ""
    try:
        _dispatch(job)
    except SunsieveError as error:
        ending = f"error: {error}\n"
        raise
    except Exception:
        ending = traceback.format_exc()
        raise
    finally:
        with contextlib.suppress(OSError):
            job.log.write_text(f"{job.step}: {time.perf_counter() - began:.2f} s\n{ending}")


def _dispatch(job: argparse.Namespace) -> None:
    from sunsieve.pipeline.plan import Plan

    plan = Plan.resume(job.output)
    if job.stage and job.stage not in plan.stages:
        raise SunsieveError(
            f"{job.output}: the study or sunsieve itself has changed since this run began; run it again"
        )
    stage = plan.stages.get(job.stage, plan.branches[0].sampled)
    match job.step:
        case "sample":
            from sunsieve.pipeline.pools import sample

            sample(plan, stage)
        case "emission" | "trace":
            from sunsieve.pipeline import rounds

            if job.step == "emission":
                rounds.emission(plan, stage, job.shard, job.threads)
            else:
                rounds.trace(plan, stage, job.kind, job.shard, job.shards, job.threads)
        case "prune":
            from sunsieve.pipeline.standings import prune

            prune(plan, stage, [stage.folder / name for name in job.files])
        case "refine" | "showcase":
            from sunsieve.pipeline import finale

            getattr(finale, job.step)(plan, stage, job.threads)
        case "aggregate" | "collect" | "report":
            from sunsieve.pipeline import gather

            gather.report(plan, job.threads) if job.step == "report" else getattr(gather, job.step)(plan)
        case "precision":
            from sunsieve.pipeline.precision import precision

            precision(plan, job.threads)
