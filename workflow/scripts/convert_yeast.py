from typing import Any

from twospls.job import job

from twospls.read import yeast
from twospls.storage.tables import write_table

snakemake: Any

with job(snakemake):
    for name, table in yeast.convert(snakemake.input[0]).items():
        write_table(snakemake.output[name], table, digits=15)
