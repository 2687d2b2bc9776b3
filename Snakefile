# sunsieve: `snakemake --cores all [--configfile STUDY.yaml]`. Without a study it runs config/config.yaml.


include: "workflow/rules/common.smk"
include: "workflow/rules/candidates.smk"
include: "workflow/rules/rounds.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        rules.draw.output,
        rules.collect.output,
        rules.aggregate.output,
    localrule: True
