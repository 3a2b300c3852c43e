from typing import Any

from twospls import store
from twospls.arrays import names
from twospls.job import job, log
from twospls.qc.audit import Audit
from twospls.read.dataset import read_dataset

snakemake: Any

with job(snakemake), store.writing(snakemake.output.genotypes, compress=True) as writer:
    found, audit, lost = list[str](), Audit.of("file", names(map(str, snakemake.input))), list[str]()
    phenotypes, panel, gene_map = read_dataset(
        dict(snakemake.input.items()), writer=writer, found=found, warnings=lost, **snakemake.params.options
    )
    log.info("\n".join(found))
    for warning in lost:
        audit.warn(warning)
    store.save(snakemake.output.files, audit)
    writer.finish(panel)
    store.save(snakemake.output.phenotypes, phenotypes)
    store.save(snakemake.output.gene_map, gene_map, compress=True)
