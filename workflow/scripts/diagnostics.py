from typing import Any

import numpy as np

from twospls import store
from twospls.errors import InputError
from twospls.estimator.stage1 import Predictions
from twospls.job import job, log
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap, gene_positions
from twospls.read.genotypes.panel import Panel
from twospls.read.options import Options
from twospls.report.diagnostics import diagnose

snakemake: Any

with job(snakemake):
    files = snakemake.input
    raw, clean = store.load(files.phenotypes, Phenotypes), store.load(files.clean, Phenotypes)
    gene_map, options = store.load(files.gene_map, GeneMap), Options(**snakemake.params.options)
    placed = gene_map.genes
    if files.get("plotted_positions"):
        try:
            placed = gene_positions(files.plotted_positions, raw.expression.rows.tolist(), gene_map.markers, options)[1]
        except InputError as error:  # beside `instruments`, no result depends on this file
            log.warning("The report does without gene positions. %s", error)
    freedom = np.concatenate([[], *(store.load(path, Predictions).freedom for path in files.predictions)])
    panel, genotypes = store.load(files.genotypes, Panel), store.blocks(files.genotypes)
    store.save(snakemake.output[0], diagnose(raw, clean, panel, genotypes, freedom, placed))
