from typing import Any

from twospls.job import job

from twospls.base.chunks import chunk_range
from twospls.finemap.run import Model
from twospls.storage import npz

snakemake: Any

with job(snakemake):
    model = Model.load(snakemake.input)
    blocks = model.blocks()
    npz.save(snakemake.output[0], model.find([blocks[n] for n in chunk_range(snakemake.wildcards.chunk, len(blocks))]))
