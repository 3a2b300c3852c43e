from typing import Any

from twospls import store
from twospls.arrays import positions
from twospls.instruments.choose import build_study
from twospls.instruments.strength import instrument_table
from twospls.job import job
from twospls.plan.resources import Size
from twospls.qc.audit import Audit
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap
from twospls.read.genotypes.panel import Panel
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    panel = store.load(snakemake.input.genotypes, Panel)
    study, choice = build_study(
        store.load(snakemake.input.clean, Phenotypes),
        panel,
        lambda: store.blocks(snakemake.input.genotypes),
        store.load(snakemake.input.markers, Audit).kept_names,
        store.load(snakemake.input.gene_map, GeneMap),
        snakemake.params.cis,
        snakemake.params.targets,
    )
    table = instrument_table(study, choice.gene_tests)
    table["counted_allele"] = panel.allele[positions(panel.markers, table["marker"])]
    system = study.system
    store.save(snakemake.output.study, study)
    store.save(snakemake.output.instruments, choice.audit)
    Size(system.samples, system.regulators, len(study.markers), len(system.targets)).write(snakemake.output.size_file)
    write_table(snakemake.output.table, table)
    write_table(snakemake.output.without, choice.audit.dropped().drop(columns="value"))
