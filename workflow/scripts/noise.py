from typing import Any

from twospls.job import job

from twospls.finemap.gather import audit_of_noise
from twospls.finemap.pilot import learn
from twospls.finemap.prepare import Prepared
from twospls.storage import npz

snakemake: Any

with job(snakemake):
    noise, priors = learn(npz.load(snakemake.input.prepared, Prepared, mapped=True))
    npz.save(snakemake.output.covariance, noise)
    npz.save(snakemake.output.priors, priors)
    npz.save(snakemake.output.noise, audit_of_noise(noise))
