from typing import Any

from twospls import store
from twospls.finemap.gather import audit_of, gather
from twospls.finemap.prepare import prepare
from twospls.job import job
from twospls.qc.audit import Audit
from twospls.qc.genotypes import clean_blocks
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap
from twospls.read.genotypes.panel import Panel
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    files, problems = snakemake.input, list[str]()
    clean, panel = store.load(files.clean, Phenotypes), store.load(files.genotypes, Panel)
    markers, samples = store.load(files.markers, Audit).kept_names, clean.expression.columns.tolist()
    genome = gather(
        clean,
        panel,
        markers,
        lambda wanted: clean_blocks(panel, store.blocks(files.genotypes), samples, wanted),
        store.load(files.gene_map, GeneMap),
        dict(files.items()),
        problems,
    )
    design = prepare(genome)
    audit = audit_of(genome, design, len(markers), problems)
    store.save(snakemake.output.genome, genome)
    store.save(snakemake.output.atlas, genome.atlas, compress=True)
    store.save(snakemake.output.design, design)
    store.save(snakemake.output.candidates, audit)
    write_table(snakemake.output.table, audit.dropped().drop(columns="value"))
