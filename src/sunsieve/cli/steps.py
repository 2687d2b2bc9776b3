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

from sunsieve.errors import StudyError, named
from sunsieve.forking import serve


def _parser() -> argparse.ArgumentParser:
    """With the options that lead to a plan."""
    parser = argparse.ArgumentParser(prog="sunsieve step")
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--key", required=True)
    parser.add_argument("--libraries", required=True)
    return parser


def run_step(words: list[str]) -> None:
    """Run one job, and note in its log how it ended. A job derives its files from the plan, as the rules do."""
    parser = _parser()
    parser.add_argument("step")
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
    except Exception as error:
        kind = "StudyError" if isinstance(error, StudyError) else "ResultsError"
        ending = f"{kind}: {named(error)}\n" if named(error) else traceback.format_exc()
        raise
    finally:
        with contextlib.suppress(OSError):
            job.log.write_text(f"{job.step}: {time.perf_counter() - began:.2f} s, {_usage()}\n{ending}", "utf-8")


def _usage() -> str:
    """Of this process and those that it has waited for."""
    uses = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(use.ru_maxrss for use in uses) * (1 if sys.platform == "darwin" else 1024)
    return f"{sum(use.ru_utime + use.ru_stime for use in uses):.2f} CPU s, {peak / 1e6:.0f} MB"


def serve_steps(descriptor: int, words: list[str], job: Callable[[list[str]], int]) -> None:
    """Be the warm process from which a local run's jobs are forked."""
    serve(socket.socket(fileno=descriptor), _warm_up(_parser().parse_args(words)), job)


def _warm_up(job: argparse.Namespace) -> Iterator[None]:
    """Import what jobs import, and trace one design, which loads or compiles its kernels."""
    with contextlib.suppress(Exception):  # whatever goes wrong here goes wrong again in a job, which reports it
        from sunsieve.pipeline import finale, workspace

        plan = workspace.plan_of_job(job.output, job.key, job.libraries)
        finale.rehearse(plan)
        plan.stamp()  # the text is remembered, and is long for a large sweep
        for module in ("pandas", "sunsieve.pipeline.cases", "sunsieve.pipeline.publishing", "sunsieve.report.build"):
            import_module(module)
            gc.freeze()  # else each fork's collector would walk, and so copy, all that has been loaded
            yield


def _dispatch(job: argparse.Namespace) -> None:
    from sunsieve.pipeline.workspace import plan_of_job

    plan = plan_of_job(job.output, job.key, job.libraries)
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
        case "case":
            from sunsieve.pipeline.cases import run_case

            run_case(plan, stage.case, job.threads)
        case "aggregate":
            from sunsieve.pipeline import gather, sizing

            if sizing.runs_whole_cases(plan):
                from sunsieve.pipeline.cases import mend

                mend(plan)
            gather.aggregate(plan)
        case "collect":
            from sunsieve.pipeline.gather import collect

            collect(plan)
        case "report":
            from sunsieve.pipeline.gather import report

            report(plan, job.threads)
        case "publish":
            from sunsieve.pipeline.publishing import publish

            publish(plan)
        case "precision":
            from sunsieve.pipeline.precision import precision

            precision(plan, job.threads)
