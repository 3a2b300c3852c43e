"""Take a config's inputs through the workflow's own first steps, and say what is there and what is wrong."""

import logging
import tempfile
from contextlib import suppress
from pathlib import Path

from twospls import steps
from twospls.base import memory
from twospls.base.arrays import Matrix
from twospls.base.errors import InputError, Problems
from twospls.base.log_capture import captured, log
from twospls.baselines.least_squares import Equations
from twospls.comparison.matching import match_genes, match_samples
from twospls.config import comparisons, simulation
from twospls.config.inputs import dataset_problems, input_files, paths_of, reading_options
from twospls.config.loading import Config
from twospls.config.settings import cis_settings, qc_settings
from twospls.estimator.sample import full_sample
from twospls.instruments import coverage
from twospls.instruments.choose import build_study, targets_of
from twospls.network.enrichment import Enrichment
from twospls.qc.flags import flag_samples
from twospls.qc.traits import check_traits
from twospls.read import ledger
from twospls.read.evidence import read_evidence
from twospls.read.gene_sets import read_gene_sets, symbols_of
from twospls.read.options import Options
from twospls.read.similar import read_similar
from twospls.read.traits import read_traits
from twospls.study import Study


def check_config(config: Config) -> bool:
    """Print the findings, and say whether the run would get through QC and the choice of instruments."""
    faults = [*simulation.problems(config["simulation"]), *comparisons.problems(config)]
    warnings, passed = list[str](), dict[str, Matrix]()

    def show(level: int, text: str) -> None:
        if is_warning := level >= logging.WARNING:
            warnings.append(text)
        print(f"Warning: {text}" if is_warning else f"  {text}", flush=True)

    for fault in faults:
        print(f"Error: {fault}")
    sound = not faults
    for name, entry in config["datasets"].items():
        print(f"{name}:", flush=True)
        problems, files = Problems(), input_files(config, name)
        problems.messages += dataset_problems(config | {"datasets": {name: entry}})
        absent = [path for path in files.values() if not Path(path).is_file()]
        if "builtin" in entry and absent:
            print("  Built in: the workflow makes its files, and until then they cannot be checked")
        elif {"expression", "genotypes"} <= files.keys():
            with captured(show), tempfile.TemporaryDirectory(prefix="twospls-") as folder:
                said = tuple(f"Cannot read {path}:" for path in absent)
                if expression := _inspect(config, name, Path(folder), problems, said):
                    passed[name] = expression._replace(values=expression.values[:0].copy())
        for message in problems.messages:
            print(f"Error: {message}")
        sound &= not problems.messages
    for name, pair in config["comparisons"].items():
        if all(each in passed for each in pair):
            print(f"{name}:")
            sound &= _can_compare(pair, passed[pair[0]], passed[pair[1]])
    if not config["bootstrap"]["replicates"]:
        print("The bootstrap will be skipped, so edges will have no frequency and the consensus will be empty.")
    well = (
        f"The run can start, but read the warning{'s' * (len(warnings) > 1)} first."
        if warnings
        else "No problems found."
    )
    print(well if sound else "Mend these and check again.")
    return sound


def _inspect(
    config: Config, name: str, folder: Path, problems: Problems, already_said: tuple[str, ...]
) -> Matrix | None:
    """Gives the expression that passed QC."""
    files, options, qc = input_files(config, name), reading_options(config, name), config["qc"]
    inputs = steps.Stored.in_folder(folder)
    genes, clean, study, symbols = [], None, None, {}
    with problems.noting(already_said), memory.explained(f"while checking {name}"):
        steps.read(files, options, inputs.paths)
        genes = inputs.phenotypes.expression.rows.tolist()
        _count(inputs, config["cis"]["window"])
        clean = steps.quality_control(inputs, qc_settings(config), files, options)
        instruments = steps.choose_instruments(
            inputs, clean, inputs.gene_map, cis_settings(config, name), files, options
        )
        log.info("Genes with instruments: %s", f"{instruments.choice.audit.kept.sum():,}")
        study = build_study(
            clean.phenotypes, clean.genotypes(inputs), instruments, targets_of(config["targets"], instruments)
        )
        log.info("Targets: %s", f"{len(study.system.targets):,}")
        flag_samples(clean.phenotypes, study, qc["outlier_z"], qc["check_swaps"])
        if inputs.gene_map.is_listed and (
            config["finemap"]["enabled"] or config["decorrelate"] or "plotted_positions" in files
        ):
            with ledger.recording(ledger.Ledger()):
                for note in coverage.chromosome_notes(steps.placement(inputs, clean, files, options)):
                    log.info("%s", note)
        _check_method(config["method"], study)
    with problems.noting(already_said), ledger.recording(ledger.Ledger()), memory.explained("on the traits"):
        if genes and (paths := paths_of(files, "traits")):
            traits = read_traits(paths, inputs.phenotypes, Options(**options)).values
            if clean:
                log.info("Traits: %s", f"{len(check_traits(traits, clean.phenotypes, clean.individuals)[0].rows):,}")
    with problems.noting(already_said), ledger.recording(ledger.Ledger()), memory.explained("on the gene symbols"):
        if genes and (symbols := symbols_of(genes, files.get("gene_symbols"))):
            log.info("Genes with a symbol: %s", f"{len(symbols):,}")
    with problems.noting(already_said), ledger.recording(ledger.Ledger()), memory.explained("on the similar genes"):
        if genes and "similar_genes" in files:
            log.info("Pairs of similar genes: %s", f"{len(read_similar(files['similar_genes'], genes)):,}")
    with problems.noting(already_said), ledger.recording(ledger.Ledger()), memory.explained("on the genes' evidence"):
        if genes and "gene_evidence" in files:
            evidence = read_evidence(files["gene_evidence"], steps.known_genes(inputs, files, options))
            log.info("Genes with evidence: %s (%s)", f"{len(evidence):,}", ", ".join(evidence.columns))
    with problems.noting(already_said), ledger.recording(ledger.Ledger()), memory.explained("on the gene sets"):
        if (sets := read_gene_sets(files["gene_sets"]) if "gene_sets" in files else []) and study:
            named = Enrichment(study.genes.astype(object), sets, symbols).audit.kept.sum()
            log.info("Genes in a gene set: %s", f"{named:,}")
    return clean.phenotypes.expression if clean else None


def _can_compare(pair: list[str], first: Matrix, second: Matrix) -> bool:
    try:
        print(f"  Genes in common: {match_genes(pair, first.rows, second.rows).shape[1]:,}")
    except InputError as error:
        print(f"Error: {error}")
        return False
    print(f"  Samples in common, which are paired: {match_samples(first.columns, second.columns).shape[1]:,}")
    return True


def _count(inputs: steps.Inputs, window: int) -> None:
    """What the files have in common before QC."""
    expression, panel = inputs.phenotypes.expression, inputs.panel
    log.info("Shared samples: %s", f"{len(set(expression.columns) & set(panel.samples)):,}")
    if not inputs.gene_map.is_listed:
        with suppress(InputError):  # the choice of instruments raises it again
            windows = coverage.locate(inputs.gene_map, expression.rows.tolist(), panel.markers.tolist(), window)
            log.info("Genes with a position: %s", f"{len(windows.genes):,}")
            log.info("Genes with markers within %s bp: %s", f"{window:,}", f"{sum(windows.stop > windows.first):,}")


def _check_method(method: str, study: Study) -> None:
    if method == "2sls":  # it alone has a limit on the number of instruments
        Equations(study.system, full_sample(study.system.covariates))
