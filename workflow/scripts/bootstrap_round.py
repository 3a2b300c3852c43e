from typing import Any

import numpy as np

from twospls import store
from twospls.bootstrap import with_edges
from twospls.estimator.system import Edges
from twospls.job import job
from twospls.plan.chunks import chunk_range, replicate_range
from twospls.plan.resources import seconds_between_saves
from twospls.plan.rounds import Undecided
from twospls.reuse import write_shard
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    files, wildcards = snakemake.input, snakemake.wildcards
    study = store.load(files.study, Study, mapped=True)
    if files.undecided:
        undecided = np.array(Undecided.read(files.undecided).positions, dtype=int)
    else:
        undecided = np.flatnonzero(with_edges(study.system, Edges.join(store.load(path, Edges) for path in files.fit)))
    replicates, part = replicate_range(wildcards.replicates), chunk_range(wildcards.chunk, len(study.system.targets))
    settings["save_every"] = seconds_between_saves(snakemake.resources.runtime)
    write_shard(snakemake.output[0], study, replicates=replicates, part=part, undecided=undecided, **settings)
