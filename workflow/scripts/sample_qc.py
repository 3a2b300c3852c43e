from typing import Any

from twospls import steps, store
from twospls.job import job
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    audit = steps.select_samples(steps.Stored(snakemake.input), snakemake.params.qc)
    store.save(snakemake.output.samples, audit)
    write_table(snakemake.output.table, audit.dropped())
