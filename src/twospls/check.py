"""Read a config's inputs without running the workflow, and say what is there and what is wrong."""

import tempfile
from pathlib import Path

from twospls import store
from twospls.errors import Problems
from twospls.instruments.choose import listed_targets, locate
from twospls.instruments.given import usable_pairs
from twospls.network.enrichment import Enrichment
from twospls.plan import simulation
from twospls.plan.config import Config
from twospls.plan.inputs import dataset_problems, input_files, reading_options
from twospls.qc.samples import check_samples
from twospls.read.dataset import read_dataset
from twospls.read.gene_sets import read_gene_sets, symbols_of


def check_config(config: Config) -> bool:
    """Print the findings, and say whether all is well."""
    faults = list(simulation.problems(config["simulation"]))
    for fault in faults:
        print(f"Error: {fault}")
    sound = not faults
    for name, entry in config["datasets"].items():
        problems, found = Problems(), list[str]()
        problems.messages += dataset_problems(config | {"datasets": {name: entry}})
        files = input_files(config, name)
        if "builtin" in entry:
            found.append("Built in: the workflow makes its files")
        elif {"expression", "genotypes"} <= files.keys():
            absent = [path for path in files.values() if not Path(path).is_file()]
            with problems.noting(already_said=tuple(f"Cannot read {path}:" for path in absent)):
                _inspect(config, name, found, problems)
        print(f"{name}:", *(f"  {line}" for line in found), sep="\n")
        print(*(f"Error: {message}" for message in problems.messages), sep="\n", end="\n" * bool(problems.messages))
        sound &= not problems.messages
    print("No problems found." if sound else "Mend these and check again.")
    return sound


def _inspect(config: Config, name: str, found: list[str], problems: Problems) -> None:
    files, qc = input_files(config, name), config["qc"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "genotypes.npz")
        with store.writing(path, compress=True) as writer:
            phenotypes, panel, gene_map = read_dataset(
                files, writer=writer, found=found, warnings=found, **reading_options(config, name)
            )
            writer.finish(panel)
        with problems.noting():
            shared = set(phenotypes.expression.columns) & set(panel.samples)
            found.append(f"Shared samples: {len(shared):,}")
            audit = check_samples(
                phenotypes, panel, store.blocks(path), qc["min_sample_call_rate"], qc["max_sample_missing"]
            )
            found.append(f"Usable samples: {audit.kept.sum():,}")
    genes, markers = phenotypes.expression.rows, panel.markers.tolist()
    with problems.noting():
        if "instruments" in files:
            choice = usable_pairs(gene_map.pairs(), genes, markers, files["instruments"])
            found.append(f"Genes with instruments: {choice.audit.kept.sum():,}")
        else:
            windows = locate(gene_map, genes.tolist(), markers, config["cis"]["window"])
            found.append(f"Genes with a position: {len(windows.genes):,}")
            found.append(
                f"Genes with markers within {config['cis']['window']:,} bp: {sum(windows.stop > windows.first):,}"
            )
    symbols = {}
    with problems.noting():
        if symbols := symbols_of(genes.tolist(), files.get("gene_symbols")):
            found.append(f"Genes with a symbol: {len(symbols):,}")
    with problems.noting():
        if "gene_sets" in files:
            named = Enrichment(genes, read_gene_sets(files["gene_sets"]), symbols).audit.kept.sum()
            found.append(f"Genes in a gene set: {named:,}")
    if "targets" in files:
        found.append(f"Targets: {len(listed_targets(files['targets'], genes)[0]):,}")
