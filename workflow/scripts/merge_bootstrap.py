from typing import Any

from twospls import store
from twospls.bootstrap import RoundShard, Settling, Shard, fingerprint, merge
from twospls.estimator.system import Edges
from twospls.job import job
from twospls.plan.rounds import looks
from twospls.progress import track
from twospls.stopping import boundaries
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    study = store.load(snakemake.input.study, Study, mapped=True)
    edges = Edges.join(store.load(path, Edges) for path in snakemake.input.fit)
    replicates, stop_at = settings.pop("replicates"), settings.pop("stop_at")
    kind, stops = (Shard, []) if stop_at is None else (RoundShard, boundaries(looks(replicates), stop_at))
    shards = ((path, store.load(path, kind)) for path in track(snakemake.input.shards, "shards"))
    settling = Settling.empty(replicates, len(edges.target))
    support = merge(study, edges, shards, fingerprint(study, **settings), replicates, settling, stops)
    store.save(snakemake.output.support, support)
    store.save(snakemake.output.settling, settling, compress=True)
