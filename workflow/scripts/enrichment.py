from typing import Any

from twospls import store
from twospls.arrays import names
from twospls.instruments.choose import listed_targets
from twospls.job import job
from twospls.network.enrichment import SIGNIFICANT, Enrichment, hotspot_enrichment
from twospls.qc.audit import Audit
from twospls.read.gene_sets import read_gene_sets, symbols_of
from twospls.results import read_table, write_table
from twospls.study import Study

snakemake: Any

with job(snakemake):
    files = snakemake.input
    genes, measured = store.load(files.study, Study, mapped=True).genes.astype(object), store.load(files.genes, Audit)
    sets = read_gene_sets(files.gene_sets) if files.get("gene_sets") else []
    symbols = symbols_of(measured.names.tolist(), files.get("gene_symbols"))
    enrichment = Enrichment(genes, sets, symbols)
    write_table(snakemake.output.subnetworks, enrichment.test(read_table(files.subnetworks)))
    write_table(snakemake.output.communities, enrichment.test(read_table(files.communities), SIGNIFICANT))
    store.save(snakemake.output.gene_sets, enrichment.audit)

    # Fine-mapping has more targets than the fit, unless the user listed some.
    background = measured.names[measured.kept]
    if files.get("targets"):
        background = names(sorted(listed_targets(files.targets, background)[0]))
    table = hotspot_enrichment(read_table(files.signals), background, sets, symbols)
    write_table(snakemake.output.hotspots, table)
