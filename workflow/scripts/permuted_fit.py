from typing import Any

from twospls import store
from twospls.confirm.negative_control import run_control
from twospls.job import job
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    system = store.load(snakemake.input.study, Study, mapped=True).system
    store.save(snakemake.output[0], run_control(system, int(snakemake.wildcards.permutation), **settings))
