from typing import Any

from twospls import store
from twospls.job import job
from twospls.running.pace import measure
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    store.save(snakemake.output[0], measure(store.load(snakemake.input.study, Study, mapped=True), **settings))
