from pathlib import Path
from typing import Any

from twospls.job import job, log

from twospls.config.genotype_files import main_files
from twospls.simulate.design import read_design
from twospls.storage import npz

snakemake: Any

with job(snakemake):
    options, output = snakemake.params, Path(snakemake.output[0])
    design = read_design(main_files(options.genotypes), options.min_call_rate, options.min_maf, output.parent)
    log.info("%d markers x %d samples", *design.values.shape)
    npz.save(output, design)
