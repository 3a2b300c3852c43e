from typing import Any

from twospls.job import job

from twospls.simulate.plots import performance
from twospls.storage import figures
from twospls.storage.tables import read_table

snakemake: Any

with job(snakemake), figures.style():
    figure = performance(read_table(snakemake.input[0]), **snakemake.params.figure)
    for path in snakemake.output:
        figures.save(figure, path)
