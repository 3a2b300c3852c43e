from typing import Any

from twospls.job import job

from twospls.base.chunks import chunk_range, replicate_range
from twospls.bootstrap.reuse import write_shard
from twospls.plan.resources import seconds_between_saves
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    study = npz.load(snakemake.input.study, Study, mapped=True)
    replicates = replicate_range(snakemake.wildcards.replicates)
    part = chunk_range(snakemake.wildcards.chunk, len(study.system.targets))
    every = seconds_between_saves(snakemake.resources.runtime)
    write_shard(snakemake.output[0], study, replicates=replicates, part=part, save_every=every, **settings)
