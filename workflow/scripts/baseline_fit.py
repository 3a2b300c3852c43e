from typing import Any

from twospls.job import job

from twospls.base.progress import track
from twospls.estimator.sample import full_sample
from twospls.methods import estimate
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake):
    system, options = npz.load(snakemake.input.study, Study, mapped=True).system, snakemake.params
    sample, targets = full_sample(system.covariates, options.seed), track(system.targets, "targets")
    npz.save(snakemake.output[0], estimate(system, sample, targets, options.rule, options.method))
