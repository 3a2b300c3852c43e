from typing import Any

from twospls import store
from twospls.bootstrap import RoundShard, Tally, fingerprint
from twospls.estimator.system import Edges
from twospls.job import job, log
from twospls.plan.rounds import Undecided, looks
from twospls.stopping import boundaries
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    files, replicates = snakemake.input, int(snakemake.wildcards.look)
    study, edges = store.load(files.study, Study, mapped=True), Edges.join(store.load(fit, Edges) for fit in files.fit)
    tally = Tally(study, edges, looks=boundaries(looks(replicates + 1), settings.pop("min_frequency")))
    tally.of(
        ((path, store.load(path, RoundShard)) for path in files.shards), fingerprint(study, **settings), replicates
    )
    log.info("%d of %d targets are undecided", tally.undecided.sum(), len(tally.undecided))
    Undecided(tally.undecided.nonzero()[0].tolist(), len(tally.undecided)).write(snakemake.output[0])
