from typing import Any

from twospls.job import job

from twospls.base.chunks import chunk_range
from twospls.base.progress import track
from twospls.estimator import stage2
from twospls.estimator.sample import full_sample
from twospls.estimator.stage1 import Predictions
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake):
    system = npz.load(snakemake.input.study, Study, mapped=True).system
    predictions = Predictions.join(npz.load(path, Predictions) for path in snakemake.input.predictions)
    sample = full_sample(system.covariates, snakemake.params.seed)
    targets = track(system.targets[chunk_range(snakemake.wildcards.chunk, len(system.targets))], "targets")
    npz.save(snakemake.output[0], stage2.Selector(system, sample, predictions, snakemake.params.rule).select(targets))
