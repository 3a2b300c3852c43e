from typing import Any

from twospls.job import job, log

from twospls.base.noise_in_words import taken_out
from twospls.finemap.prepare import Prepared
from twospls.noise.covariance import Noise
from twospls.steps import decorrelated
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake):
    files = snakemake.input
    turn = npz.load(files.prepared, Prepared, mapped=True).turn
    study = decorrelated(npz.load(files.study, Study, mapped=True), npz.load(files.covariance, Noise), turn)
    log.info("%s", taken_out(study.noise))
    npz.save(snakemake.output[0], study)
