from typing import Any

from twospls import store
from twospls.job import job
from twospls.network.enrichment import SIGNIFICANT, Enrichment
from twospls.qc.audit import Audit
from twospls.read.gene_sets import read_gene_sets, symbols_of
from twospls.results import read_table, write_table
from twospls.study import Study

snakemake: Any

with job(snakemake):
    files = snakemake.input
    genes, measured = store.load(files.study, Study, mapped=True).genes.astype(object), store.load(files.genes, Audit)
    sets = read_gene_sets(files.gene_sets) if files.get("gene_sets") else []
    enrichment = Enrichment(genes, sets, symbols_of(measured.names.tolist(), files.get("gene_symbols")))
    write_table(snakemake.output.subnetworks, enrichment.test(read_table(files.subnetworks)))
    write_table(snakemake.output.communities, enrichment.test(read_table(files.communities), SIGNIFICANT))
    store.save(snakemake.output.gene_sets, enrichment.audit)
