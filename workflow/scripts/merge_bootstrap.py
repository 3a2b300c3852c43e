from typing import Any

from twospls import store
from twospls.bootstrap import Settling, Shard, fingerprint, merge
from twospls.estimator.system import Edges
from twospls.job import job
from twospls.progress import track
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    study = store.load(snakemake.input.study, Study, mapped=True)
    edges = Edges.join(store.load(path, Edges) for path in snakemake.input.fit)
    shards = ((path, store.load(path, Shard)) for path in track(snakemake.input.shards, "shards"))
    replicates = settings.pop("replicates")
    settling = Settling.empty(replicates, len(edges.target))
    support = merge(study, edges, shards, fingerprint(study, **settings), replicates, settling)
    store.save(snakemake.output.support, support)
    store.save(snakemake.output.settling, settling, compress=True)
