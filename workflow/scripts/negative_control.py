from typing import Any

from twospls.job import job
from twospls.network.stored import controls_beside
from twospls.results import read_table, write_table

snakemake: Any

with job(snakemake):
    files, options = snakemake.input, snakemake.params
    write_table(snakemake.output[0], controls_beside(files, read_table(files.edges), options.enabled, options.finemap))
