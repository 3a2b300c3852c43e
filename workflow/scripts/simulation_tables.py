from typing import Any

from twospls.job import job

from twospls.base.errors import InputError
from twospls.plan import batches
from twospls.simulate.scores import Batch, Score, score_table, summary_table, time_table
from twospls.storage import npz
from twospls.storage.tables import write_table

snakemake: Any

with job(snakemake):
    if not snakemake.input:
        raise InputError("The config holds no simulation.", "Start from config/simulation.yaml.")
    if batches.FOLDER in snakemake.input[0]:  # a module import may put a prefix before it
        scores = score_table(score for path in snakemake.input for score in npz.load(path, Batch).scores())
    else:
        scores = score_table(npz.load(path, Score) for path in snakemake.input)
    summary = summary_table(scores)
    write_table(snakemake.output.scores, scores)
    write_table(snakemake.output.summary, summary, digits=4)
    write_table(snakemake.output.times, time_table(summary), digits=3)
