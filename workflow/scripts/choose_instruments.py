from typing import Any

from twospls.job import job

from twospls import steps
from twospls.instruments.choose import build_study, targets_of
from twospls.storage import notes, npz
from twospls.storage.notes import Size
from twospls.storage.tables import write_table

snakemake: Any

with job(snakemake):
    inputs, clean, output = steps.Stored(snakemake.input), steps.Clean.load(snakemake.input), snakemake.output
    files, params = dict(snakemake.input.items()), snakemake.params
    chosen = steps.choose_instruments(inputs, clean, inputs.gene_map, params.cis, files, params.options)
    study = build_study(clean.phenotypes, clean.genotypes(inputs), chosen, targets_of(params.targets, chosen))
    system = study.system
    npz.save(output.study, study)
    npz.save(output.instruments, chosen.choice.audit)
    notes.write(output.size_file, Size(system.samples, system.regulators, len(study.markers), len(system.targets)))
    write_table(output.table, steps.describe_instruments(inputs, study, chosen))
    write_table(output.without, chosen.choice.audit.dropped().drop(columns="value"))
    write_table(output.unused, chosen.unused)
