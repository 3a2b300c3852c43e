from typing import Any

from twospls.job import job, log

from twospls.bootstrap.looks import looks
from twospls.bootstrap.shards import RoundShard, fingerprint
from twospls.bootstrap.stopping import boundaries
from twospls.bootstrap.tally import Tally
from twospls.estimator.system import Edges
from twospls.storage import notes, npz
from twospls.storage.notes import Undecided
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    files, replicates = snakemake.input, int(snakemake.wildcards.look)
    study, edges = npz.load(files.study, Study, mapped=True), Edges.join(npz.load(fit, Edges) for fit in files.fit)
    tally = Tally(study, edges, looks=boundaries(looks(replicates + 1), settings.pop("min_frequency")))
    tally.of(((path, npz.load(path, RoundShard)) for path in files.shards), fingerprint(study, **settings), replicates)
    log.info("%d of %d targets are undecided", tally.undecided.sum(), len(tally.undecided))
    notes.write(snakemake.output[0], Undecided(tally.undecided.nonzero()[0].tolist(), len(tally.undecided)))
