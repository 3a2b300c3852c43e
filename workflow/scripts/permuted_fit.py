from typing import Any

from twospls.job import job

from twospls.confirm.negative_control import run_control
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    system = npz.load(snakemake.input.study, Study, mapped=True).system
    npz.save(snakemake.output[0], run_control(system, int(snakemake.wildcards.permutation), **settings))
