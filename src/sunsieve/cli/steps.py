"""``sunsieve step``: the workflow's jobs. It is internal, and imports only what each step needs."""

import argparse
import contextlib
import gc
import resource
import socket
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

from sunsieve.errors import FAILED, SunsieveError
from sunsieve.forking import serve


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
        ending = f"{FAILED}{error}\n"
        raise
    except Exception:
        ending = traceback.format_exc()
        raise
    finally:
        with contextlib.suppress(OSError):
            job.log.write_text(f"{job.step}: {time.perf_counter() - began:.2f} s, {_usage()}\n{ending}")


def _usage() -> str:
    """Of this process and those that it has waited for."""
    uses = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(use.ru_maxrss for use in uses) * (1 if sys.platform == "darwin" else 1024)
    return f"{sum(use.ru_utime + use.ru_stime for use in uses):.2f} CPU s, {peak / 1e6:.0f} MB"


def serve_steps(descriptor: int, output: str, job: Callable[[list[str]], int]) -> None:
    """Be the warm process from which a local run's jobs are forked."""
    serve(socket.socket(fileno=descriptor), _warm_up(Path(output)), job)


def _warm_up(output: Path) -> Iterator[None]:
    """Import what jobs import, and trace one design, which loads or compiles its kernels."""
    with contextlib.suppress(Exception):  # whatever goes wrong here goes wrong again in a job, which reports it
        from sunsieve.pipeline import finale
        from sunsieve.pipeline.plan import Plan

        finale.rehearse(Plan.resume(output))
        for module in ("pandas", "sunsieve.pipeline.rounds", "sunsieve.pipeline.gather", "sunsieve.report.build"):
            import_module(module)
            gc.freeze()  # else each fork's collector would walk, and so copy, all that has been loaded
            yield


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
        case "refine":
            from sunsieve.pipeline.refinement import refine

            refine(plan, stage, job.threads)
        case "showcase":
            from sunsieve.pipeline.finale import showcase

            showcase(plan, stage, job.threads)
        case "aggregate" | "collect" | "report":
            from sunsieve.pipeline import gather

            gather.report(plan, job.threads) if job.step == "report" else getattr(gather, job.step)(plan)
        case "precision":
            from sunsieve.pipeline.precision import precision

            precision(plan, job.threads)
