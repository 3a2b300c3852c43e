from typing import Any

from twospls.job import job

from twospls.base.chunks import chunk_range
from twospls.base.progress import track
from twospls.finemap.design import Design
from twospls.finemap.search import blocks, search
from twospls.storage import npz

snakemake: Any

with job(snakemake):
    design = npz.load(snakemake.input.design, Design)
    numbers = track(chunk_range(snakemake.wildcards.chunk, blocks(design)), "blocks of targets")
    npz.save(snakemake.output[0], search(design, numbers))
