from typing import Any

from twospls import steps, store
from twospls.job import job
from twospls.qc.audit import Audit
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    samples = store.load(snakemake.input.samples, Audit).kept_names
    audit = steps.select_markers(steps.Stored(snakemake.input), samples, snakemake.params.qc)
    store.save(snakemake.output.markers, audit, compress=True)
    write_table(snakemake.output.table, audit.dropped())
