import json
from typing import Any

from twospls.files import write_text
from twospls.job import job
from twospls.plan.inputs import input_files
from twospls.plan.resources import Size
from twospls.provenance import provenance
from twospls.results import read_table

snakemake: Any

with job(snakemake):
    dataset, config = snakemake.wildcards.dataset, snakemake.params.config
    edges = read_table(snakemake.input.edges)
    counts = Size.read(snakemake.input.size_file)._asdict() | {
        "edges": len(edges),
        "stable_edges": len(read_table(snakemake.input.consensus)),
        "confirmed_edges": int(edges["confirmed"].sum()),
        "finemapped_edges": int((read_table(snakemake.input.finemapped)["q_value"] <= config["finemap"]["fdr"]).sum()),
        "signals": len(read_table(snakemake.input.signals)),
        "hotspots": len(read_table(snakemake.input.hotspots)),
    }
    record = provenance(dataset, config, input_files(config, dataset), counts)
    write_text(snakemake.output[0], json.dumps(record, indent=2, ensure_ascii=False) + "\n")
