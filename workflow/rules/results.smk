# From the last round to the final files.


rule flux:
    input:
        lambda wildcards: finished_rounds(PLAN.stages[wildcards.stage].case),
    output:
        f"{WORK}/{{stage}}/showcase.parquet",
    log:
        f"{LOGS}/{{stage}}.log",
    localrule: sizing.showcase_size(PLAN).is_small
    conda:
        ENVIRONMENT
    threads: case_threads
    resources:
        mem_mb=lambda wildcards, attempt: attempt * sizing.showcase_size(PLAN).mem_mb,
        runtime=lambda wildcards, attempt: sizing.refine_size(PLAN).runtime(4, attempt)
        + sizing.showcase_size(PLAN).runtime(1, attempt),
    params:
        step=STEP,
    shell:
        "{params.step:q} showcase --stage={wildcards.stage} --threads={threads} --log={log:q}"


rule aggregate:
    input:
        [lambda wildcards, case=case: finished_rounds(case) for case in range(len(PLAN.branches))],
    output:
        str(PLAN.output / results.TABLE),
        str(PLAN.receipts["aggregate"]),
    log:
        f"{LOGS}/aggregate.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
    shell:
        "{params.step:q} aggregate --log={log:q}"


rule collect:
    input:
        rules.aggregate.output,
        [str(branch.final.showcase) for branch in PLAN.branches],
    output:
        str(PLAN.output / results.FLUX),
        str(PLAN.output / results.BEST),
        str(PLAN.receipts["collect"]),
    log:
        f"{LOGS}/collect.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
    shell:
        "{params.step:q} collect --log={log:q}"


rule draw:
    input:
        rules.collect.output,
    output:
        figure_outputs(),
        report(
            str(PLAN.output / results.PAGE),
            caption=str(shipped.CAPTIONS / "page.rst"),
            category="Result",
            labels={"figure": "The whole report"},
        ),
        str(PLAN.receipts["report"]),
    log:
        f"{LOGS}/draw.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 4
    params:
        step=STEP,
    shell:
        "{params.step:q} report --threads={threads} --log={log:q}"


rule precision:
    output:
        [str(PLAN.output / name) for name in workspace.PRECISION],
        str(PLAN.receipts["precision"]),
    log:
        f"{LOGS}/precision.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 4
    params:
        step=STEP,
    shell:
        "{params.step:q} precision --threads={threads} --log={log:q}"
