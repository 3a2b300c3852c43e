from typing import Any

from twospls.job import job, log
from twospls.network.communities import communities
from twospls.network.consensus import stable, subnetworks
from twospls.network.graphml import write_graphml
from twospls.results import read_table, write_table

snakemake: Any

with job(snakemake) as settings:
    edges = read_table(snakemake.input.edges)
    chosen = stable(edges, snakemake.params.min_frequency)
    components = subnetworks(edges[chosen])
    if snakemake.params.replicates == 0:
        log.warning("The bootstrap was skipped, so edges have no frequency and the consensus is empty.")
    log.info("%d of %d edges are stable", chosen.sum(), len(edges))
    write_table(snakemake.output.consensus, edges[chosen])
    write_table(snakemake.output.subnetworks, components)
    write_table(snakemake.output.communities, communities(edges[chosen], components))
    write_graphml(snakemake.output.graph, edges.assign(consensus=chosen), components, **settings)
