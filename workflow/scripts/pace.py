from typing import Any

from twospls.job import job

from twospls.running.pace import measure
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    npz.save(snakemake.output[0], measure(npz.load(snakemake.input.study, Study, mapped=True), **settings))
