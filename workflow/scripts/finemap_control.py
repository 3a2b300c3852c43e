from typing import Any

from twospls.job import job

from twospls.finemap.genome import Genome
from twospls.finemap.run import control
from twospls.instruments.choose import listed_targets
from twospls.storage import npz

snakemake: Any

with job(snakemake):
    files, options, genome = snakemake.input, snakemake.params, npz.load(snakemake.input.genome, Genome)
    targets = listed_targets(files.targets, genome.atlas.genes)[0] if files.get("targets") else None
    result = control(genome, int(snakemake.wildcards.permutation), options.seed, options.fdr, targets)
    npz.save(snakemake.output[0], result)
