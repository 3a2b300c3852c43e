from typing import Any

from twospls import figures
from twospls.job import job
from twospls.results import read_table
from twospls.simulate.plots import performance

snakemake: Any

with job(snakemake), figures.style():
    figure = performance(read_table(snakemake.input[0]), **snakemake.params.figure)
    for path in snakemake.output:
        figures.save(figure, path)
