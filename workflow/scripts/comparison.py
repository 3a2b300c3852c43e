import json
from typing import Any

from twospls.job import job, log

from twospls import FORMAT_VERSION
from twospls.base.files import Checksums, write_text
from twospls.comparison.run import compare
from twospls.comparison.side import Side
from twospls.network.provenance import origins
from twospls.storage import npz
from twospls.storage.tables import write_table

snakemake: Any

with job(snakemake):
    name, params, sides = snakemake.wildcards.comparison, snakemake.params, []
    checksums = dict(params.stamps)
    for side, dataset in enumerate(params.config["comparisons"][name]):
        files = {key: paths[side] for key, paths in snakemake.input.items() if key != "gene_evidence"}
        sides.append(Side.load(dataset, files, params.files.get(f"{dataset}: gene_evidence")))
        checksums |= {f"{dataset}: {key}": each for key, each in npz.load(files["checksums"], Checksums).by_key.items()}
    found = compare(sides[0], sides[1], params.config["finemap"]["fdr"], params.config["seed"])
    log.info("%d differences pass; %d hotspots", found.summary["differences"]["passed"], len(found.hotspots))
    for key, table in found.tables().items():
        write_table(snakemake.output[key], table)
    record = {"format_version": FORMAT_VERSION, "comparison": name, "summary": found.summary}
    record |= origins(params.config, params.files, checksums)
    write_text(snakemake.output.provenance, json.dumps(record, indent=2, ensure_ascii=False) + "\n")
