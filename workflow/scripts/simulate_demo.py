from typing import Any

from twospls.job import job

from twospls.simulate.cross import demo_tables
from twospls.storage.tables import write_table

snakemake: Any

with job(snakemake):
    for name, table in demo_tables().items():
        write_table(snakemake.output[name], table)
