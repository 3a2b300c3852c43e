from typing import Any

from twospls import store
from twospls.estimator.sample import full_sample
from twospls.job import job
from twospls.methods import estimate
from twospls.progress import track
from twospls.study import Study

snakemake: Any

with job(snakemake):
    system, options = store.load(snakemake.input.study, Study, mapped=True).system, snakemake.params
    sample, targets = full_sample(system.covariates, options.seed), track(system.targets, "targets")
    store.save(snakemake.output[0], estimate(system, sample, targets, options.rule, options.method))
