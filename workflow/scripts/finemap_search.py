from typing import Any

from twospls import store
from twospls.finemap.design import Design
from twospls.finemap.search import blocks, search
from twospls.job import job
from twospls.plan.chunks import chunk_range
from twospls.progress import track

snakemake: Any

with job(snakemake):
    design = store.load(snakemake.input.design, Design)
    numbers = track(chunk_range(snakemake.wildcards.chunk, blocks(design)), "blocks of targets")
    store.save(snakemake.output[0], search(design, numbers))
