from typing import Any

from twospls.job import job

from twospls.read import yeast

snakemake: Any

with job(snakemake):
    yeast.fetch(**snakemake.params.source, destination=snakemake.output[0])
