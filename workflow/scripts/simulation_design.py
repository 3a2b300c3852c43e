from pathlib import Path
from typing import Any

from twospls import store
from twospls.job import job, log
from twospls.plan.genotype_files import main_files
from twospls.simulate.design import read_design

snakemake: Any

with job(snakemake):
    options, output = snakemake.params, Path(snakemake.output[0])
    design = read_design(main_files(options.genotypes), options.min_call_rate, options.min_maf, output.parent)
    log.info("%d markers x %d samples", *design.values.shape)
    store.save(output, design)
