from typing import Any

from twospls.job import job

from twospls.base.progress import track
from twospls.bootstrap.looks import looks
from twospls.bootstrap.shards import RoundShard, Shard, fingerprint
from twospls.bootstrap.stopping import boundaries
from twospls.bootstrap.tally import Settling, merge
from twospls.network.from_files import edges_with_evidence, stored_fit
from twospls.network.tables import cis_effect_table, confirmed
from twospls.storage import npz
from twospls.storage.tables import read_table, write_table

snakemake: Any

with job(snakemake) as settings:
    files, output, (study, edges) = snakemake.input, snakemake.output, stored_fit(snakemake.input)
    replicates, stop_at, linkage = (settings.pop(key) for key in ("replicates", "stop_at", "linkage"))
    kind, stops = (Shard, []) if stop_at is None else (RoundShard, boundaries(looks(replicates), stop_at))
    shards = ((path, npz.load(path, kind)) for path in track(files.shards, "shards"))
    settling = Settling.empty(replicates, len(edges.target))
    support = merge(study, edges, shards, fingerprint(study, **settings), replicates, settling, stops)
    npz.save(output.support, support)
    npz.save(output.settling, settling, compress=True)

    finemapped = read_table(files.finemapped) if files.finemapped else None
    table = edges_with_evidence(files, study, edges, support, linkage, finemapped)
    write_table(output.edges, table)
    write_table(output.confirmed, confirmed(table))
    write_table(output.cis_effects, cis_effect_table(study, edges))
