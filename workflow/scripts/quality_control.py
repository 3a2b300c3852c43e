from typing import Any

from twospls.job import job

from twospls import steps
from twospls.storage import npz
from twospls.storage.tables import write_table

snakemake: Any

with job(snakemake):
    inputs, params = steps.Stored(snakemake.input), snakemake.params
    clean = steps.quality_control(inputs, params.qc, dict(snakemake.input.items()), params.options)
    write_table(snakemake.output.individuals, clean.individuals)
    npz.save(snakemake.output.clean, clean.phenotypes)
    for step, audit in clean.audits.items():
        npz.save(snakemake.output[step], audit, compress=True)
        write_table(snakemake.output[f"{step}_table"], audit.dropped())
