# The plan, and the functions through which the rules read it.

import re
import sys
from pathlib import Path

from sunsieve import shipped
from sunsieve.files import parquet, results
from sunsieve.pipeline import launch, sizing, workspace
from sunsieve.report import catalogue

# Snakemake would merge a study into a default one, so neither is loaded by `configfile:`.
PLAN = launch.plan_for(
    workflow.config_settings.configfiles, workflow.config_settings.config, check=workflow.is_main_process
)
WORK = str(PLAN.work)
LOGS = str(PLAN.work / "logs")
ENVIRONMENT = str(shipped.ROOT / "envs" / "sunsieve.yaml")
IN_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
STEP = ["python" if IN_CONDA else sys.executable, "-P", str(shipped.MAIN), "step"]
STEP += [f"--output={PLAN.output}"]


report: str(shipped.CAPTIONS / "workflow.rst")


wildcard_constraints:
    stage="|".join(PLAN.stages),
    shard=r"\d+",
    shards=r"\d+",


onstart:
    launch.begin(PLAN, warm=local_cores() is not None and not IN_CONDA)


onsuccess:
    launch.finish(PLAN)


onerror:
    launch.explain_failure(PLAN)


def stages_named(*kinds):
    return "|".join(name for name in PLAN.stages if name.startswith(kinds)) or "none"


def local_cores():
    """None when jobs go to a cluster."""
    return None if workflow.non_local_exec or workflow.remote_exec else workflow.cores


@launch.plainly
def decided(stage, note):
    """A note from a pruned round. Snakemake comes back here once the round has run."""
    return parquet.read_note(Path(checkpoints.prune.get(stage=stage.folder.name).output[0]), note)


def rounds_run(case):
    """A case's rounds, up to the one after which more rays would change nothing."""
    run = []
    for stage in PLAN.branches[case].rounds:
        run.append(stage)
        if decided(stage, "settled"):
            break
    return run


def round_before(stage):
    branch = PLAN.branches[stage.case]
    return rounds_run(stage.case)[-1] if stage is branch.race else branch.rounds[stage.index - 1]


def field_size(stage):
    """About how many candidates run in a round."""
    if stage.index == 0:
        return PLAN.candidate_count(stage.case)
    return decided(round_before(stage), "kept") + 8 * (stage is PLAN.branches[stage.case].race)


def trace_inputs(wildcards):
    stage = PLAN.stages[wildcards.stage]
    branch = PLAN.branches[stage.case]
    pools = [branch.sampled, branch.refined] if stage is branch.race else [branch.sampled]
    files = [file for pool in pools for file in PLAN.emission_files(pool)]
    return list(map(str, files + ([round_before(stage).pruned] if stage.index else [])))


def round_shards(wildcards):
    """A first round always goes to the cluster, so that a wrong profile shows at once; a later one only if large."""
    stage = PLAN.stages[wildcards.stage]
    count = field_size(stage)
    size = sizing.round_size(PLAN, stage, count)
    here = local_cores() is None and stage.index > 0 and size.is_small
    shards = 1 if here else sizing.shards_for(PLAN, size, count, local_cores())
    return [str(stage.shard("small" if here else "trace", shard, shards)) for shard in range(shards)]


def shard_size(wildcards):
    stage = PLAN.stages[wildcards.stage]
    return sizing.round_size(PLAN, stage, field_size(stage) / int(wildcards.shards))


def shard_threads(wildcards):
    return sizing.threads_for(PLAN, int(wildcards.shards), local_cores())


def case_threads(wildcards):
    return sizing.threads_for(PLAN, 1, local_cores())


def refine_inputs(wildcards):
    return [str(stage.pruned) for stage in rounds_run(PLAN.stages[wildcards.stage].case)]


def finished_rounds(case):
    race = PLAN.branches[case].race
    return [str(stage.pruned) for stage in rounds_run(case) + ([race] if race else [])]


def figure_outputs():
    """Each PNG is marked for `snakemake --report`."""
    files = []
    for name in catalogue.figure_names(PLAN.facts):
        title, category = catalogue.FIGURES[name][:2]
        picture, print_copy = (str(PLAN.output / file) for file in catalogue.figure_files([name]))
        caption = str(shipped.CAPTIONS / f"{name}.rst")
        files += [report(picture, caption=caption, category=category, labels={"figure": title}), print_copy]
    return files
