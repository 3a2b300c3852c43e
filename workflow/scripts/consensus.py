import json
from typing import Any

from twospls.job import job, log

from twospls.base.files import Checksums, write_text
from twospls.network.communities import communities
from twospls.network.consensus import stable, subnetworks
from twospls.network.from_files import controls_beside, enrichment_of
from twospls.network.provenance import count_results, count_traits, describe_rounds, provenance
from twospls.network.tables import chance_shares
from twospls.qc.audit import Audit
from twospls.storage import notes, npz
from twospls.storage.graphml import write_graphml
from twospls.storage.headers import plain_fields
from twospls.storage.tables import read_table, write_table

snakemake: Any

with job(snakemake):
    files, output, config = snakemake.input, snakemake.output, snakemake.params.config
    given = {name: read_table(files[name]) for name in ("edges", "passed", "signals", "hotspots")}
    about = {"min_frequency": config["consensus"]["min_frequency"], "replicates": config["bootstrap"]["replicates"]}
    edges, chosen = given["edges"], stable(given["edges"], about["min_frequency"])
    if about["replicates"] == 0:
        log.warning("The bootstrap was skipped, so edges have no frequency and the consensus is empty.")
    log.info("%d of %d edges are stable", chosen.sum(), len(edges))
    made = {"consensus": edges[chosen], "subnetworks": subnetworks(edges[chosen])}
    made["communities"] = communities(made["consensus"], made["subnetworks"])
    made["negative_control"] = controls_beside(files, given | made, config)
    enriched, audit = enrichment_of(files, given | made)
    for name, table in (made | enriched).items():
        write_table(output[name], table)
    npz.save(output.gene_sets, audit)
    write_graphml(output.graph, edges.assign(consensus=chosen), made["subnetworks"], **about)

    counts = count_results(notes.read(files.size_file, notes.Size), given | made)
    if files.get("mediators"):
        counts |= count_traits(int(npz.load(files.traits_audit, Audit).kept.sum()), read_table(files.mediators))
    # A file that is read later has its checksum for a stamp, and no job accepts it with another.
    checksums = snakemake.params.stamps | npz.load(files.checksums, Checksums).by_key
    noise = plain_fields(files.study)["noise"]
    record = provenance(snakemake.wildcards.dataset, config, snakemake.params.files, checksums, counts, noise)
    record["chance"] = chance_shares(made["negative_control"])
    record["bootstrap"] |= describe_rounds(config, edges, counts["targets"])
    write_text(output.provenance, json.dumps(record, indent=2, ensure_ascii=False) + "\n")
