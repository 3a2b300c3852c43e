from typing import Any

from twospls import steps, store
from twospls.instruments.choose import build_study, targets_of
from twospls.job import job
from twospls.plan.resources import Size
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    inputs, clean, output = steps.Stored(snakemake.input), steps.Clean.load(snakemake.input), snakemake.output
    chosen = steps.choose_instruments(inputs, clean, inputs.gene_map, snakemake.params.cis)
    study = build_study(clean.phenotypes, clean.genotypes(inputs), chosen, targets_of(snakemake.params.targets, chosen))
    system = study.system
    store.save(output.study, study)
    store.save(output.instruments, chosen.choice.audit)
    Size(system.samples, system.regulators, len(study.markers), len(system.targets)).write(output.size_file)
    write_table(output.table, steps.describe_instruments(inputs, study, chosen))
    write_table(output.without, chosen.choice.audit.dropped().drop(columns="value"))
    write_table(output.unused, chosen.unused)
