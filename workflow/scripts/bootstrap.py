from contextlib import suppress
from pathlib import Path
from typing import Any

from twospls import store
from twospls.bootstrap import Shard, comes_out_again, fingerprint, holds, run_shard
from twospls.errors import InputError
from twospls.job import job, log
from twospls.plan.chunks import chunk_range, replicate_range
from twospls.plan.messages import KEPT
from twospls.plan.shards import spare_of
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    study, spare = store.load(snakemake.input.study, Study, mapped=True), spare_of(snakemake.output[0])
    replicates = replicate_range(snakemake.wildcards.replicates)
    part = chunk_range(snakemake.wildcards.chunk, len(study.system.targets))
    still_valid = False
    with suppress(FileNotFoundError, InputError):
        old = store.load(spare, Shard)
        still_valid = holds(old, fingerprint(study, **settings), replicates, part)
    if still_valid and not comes_out_again(old, study, **settings):
        still_valid = False
        log.warning("This version of twospls gives other replicates than the stored ones, so it computes them anew.")
    if still_valid:
        log.info(KEPT)
        spare.replace(snakemake.output[0])
        Path(snakemake.output[0]).touch()
    else:
        shard = run_shard(study, replicates=replicates, part=part, **settings)
        store.save(snakemake.output[0], shard, compress=True)
