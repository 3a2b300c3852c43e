from typing import Any

from twospls.job import job

from twospls.finemap.run import Model
from twospls.storage import npz

snakemake: Any

with job(snakemake):
    control = Model.load(snakemake.input).control(snakemake.params.seed, int(snakemake.wildcards.permutation))
    npz.save(snakemake.output[0], control)
