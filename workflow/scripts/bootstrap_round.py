from typing import Any

from twospls.job import job

import numpy as np

from twospls.base.chunks import chunk_range, replicate_range
from twospls.bootstrap.reuse import write_shard
from twospls.bootstrap.tally import with_edges
from twospls.estimator.system import Edges
from twospls.plan.resources import seconds_between_saves
from twospls.storage import notes, npz
from twospls.storage.notes import Undecided
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    files, wildcards = snakemake.input, snakemake.wildcards
    study = npz.load(files.study, Study, mapped=True)
    if files.undecided:
        undecided = np.array(notes.read(files.undecided, Undecided).positions, dtype=int)
    else:
        undecided = np.flatnonzero(with_edges(study.system, Edges.join(npz.load(path, Edges) for path in files.fit)))
    replicates, part = replicate_range(wildcards.replicates), chunk_range(wildcards.chunk, len(study.system.targets))
    settings["save_every"] = seconds_between_saves(snakemake.resources.runtime)
    write_shard(snakemake.output[0], study, replicates=replicates, part=part, undecided=undecided, **settings)
