import json
from typing import Any

from twospls import store
from twospls.files import Checksums, write_text
from twospls.job import job
from twospls.plan.resources import Size
from twospls.provenance import count_results, describe_rounds, provenance
from twospls.results import read_table

snakemake: Any

with job(snakemake):
    dataset, config = snakemake.wildcards.dataset, snakemake.params.config
    names = "edges", "consensus", "finemapped", "signals", "hotspots"
    tables = {name: read_table(snakemake.input[name]) for name in names}
    counts = count_results(Size.read(snakemake.input.size_file), tables, config["finemap"]["fdr"])
    # A file that is read later has its checksum for a stamp, and no job accepts it with another.
    checksums = snakemake.params.stamps | store.load(snakemake.input.checksums, Checksums).by_key
    record = provenance(dataset, config, snakemake.params.files, checksums, counts)
    record["bootstrap"] |= describe_rounds(config, tables["edges"], counts["targets"])
    write_text(snakemake.output[0], json.dumps(record, indent=2, ensure_ascii=False) + "\n")
