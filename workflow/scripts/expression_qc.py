from typing import Any

from twospls import steps, store
from twospls.arrays import Matrix
from twospls.job import job
from twospls.qc.audit import Audit
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    files = snakemake.input
    samples, components = (
        store.load(files.samples, Audit).kept_names,
        [store.load(path, Matrix) for path in files.components],
    )
    clean, genes, covariates = steps.clean_expression(steps.Stored(files), samples, components, snakemake.params.qc)
    store.save(snakemake.output.clean, clean)
    store.save(snakemake.output.genes, genes)
    store.save(snakemake.output.covariates, covariates)
    write_table(snakemake.output.gene_table, genes.dropped())
    write_table(snakemake.output.covariate_table, covariates.dropped())
