from typing import Any

from twospls import steps, store
from twospls.job import job
from twospls.qc.audit import Audit

snakemake: Any

with job(snakemake):
    samples, markers = (store.load(snakemake.input[step], Audit).kept_names for step in ("samples", "markers"))
    components = steps.genotype_components(steps.Stored(snakemake.input), samples, markers, snakemake.params.qc)
    store.save(snakemake.output[0], components)
