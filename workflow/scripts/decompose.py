from typing import Any

from twospls.job import job

from twospls.estimator import stage1
from twospls.estimator.sample import full_sample
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake):
    system = npz.load(snakemake.input.study, Study, mapped=True).system
    npz.save(snakemake.output[0], stage1.decompose(system, full_sample(system.covariates)))
