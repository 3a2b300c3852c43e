from typing import Any

from twospls.job import job

from twospls.base.chunks import chunk_range
from twospls.estimator import stage1
from twospls.estimator.sample import full_sample
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake):
    system = npz.load(snakemake.input.study, Study, mapped=True).system
    spectrum = npz.load(snakemake.input.spectrum, stage1.Spectrum)
    genes = chunk_range(snakemake.wildcards.chunk, system.regulators)
    npz.save(snakemake.output[0], stage1.predict(system, full_sample(system.covariates), spectrum, genes))
