from typing import Any

from twospls.job import job, log

import numpy as np

from twospls.base.errors import InputError
from twospls.estimator.stage1 import Predictions
from twospls.qc.audit import Audit
from twospls.qc.flags import flag_samples
from twospls.qc.summary import STEPS, summary_table
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap, gene_positions
from twospls.read.genotypes.panel import Panel
from twospls.read.options import Options
from twospls.report.diagnostics import diagnose
from twospls.storage import npz
from twospls.storage.tables import write_table
from twospls.study import Study

snakemake: Any

with job(snakemake):
    files, output, params = snakemake.input, snakemake.output, snakemake.params
    raw, clean = npz.load(files.phenotypes, Phenotypes), npz.load(files.clean, Phenotypes)
    flagged, flags = flag_samples(
        clean, npz.load(files.study, Study, mapped=True), params.outlier_z, params.check_swaps
    )
    npz.save(output.flags, flags)
    write_table(output.flagged, flagged)
    audits = {step: flags if step == "flags" else npz.load(files[step], Audit) for step in STEPS}
    write_table(output.summary, summary_table(audits))

    gene_map, options = npz.load(files.gene_map, GeneMap), Options(**params.options)
    placed = gene_map.genes
    if files.get("plotted_positions"):
        try:
            placed = gene_positions(files.plotted_positions, raw.expression.rows.tolist(), gene_map.markers, options)[1]
        except InputError as error:  # beside `instruments`, no result depends on this file
            log.warning("The report does without gene positions. %s", error)
    freedom = np.concatenate([[], *(npz.load(path, Predictions).freedom for path in files.predictions)])
    panel, genotypes = npz.load(files.genotypes, Panel), npz.blocks(files.genotypes)
    npz.save(output.diagnostics, diagnose(raw, clean, panel, genotypes, freedom, placed))
