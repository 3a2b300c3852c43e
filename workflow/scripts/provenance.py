import json
from typing import Any

from twospls.files import write_text
from twospls.job import job
from twospls.plan.inputs import input_files
from twospls.plan.resources import Size
from twospls.provenance import count_results, describe_rounds, provenance
from twospls.results import read_table

snakemake: Any

with job(snakemake):
    dataset, config = snakemake.wildcards.dataset, snakemake.params.config
    names = "edges", "consensus", "finemapped", "signals", "hotspots"
    tables = {name: read_table(snakemake.input[name]) for name in names}
    counts = count_results(Size.read(snakemake.input.size_file), tables, config["finemap"]["fdr"])
    record = provenance(dataset, config, input_files(config, dataset), counts)
    record["bootstrap"] |= describe_rounds(config, tables["edges"], counts["targets"])
    write_text(snakemake.output[0], json.dumps(record, indent=2, ensure_ascii=False) + "\n")
