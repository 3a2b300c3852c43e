"""The estimator for a notebook."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from twospls import steps
from twospls.base.arrays import Matrix
from twospls.base.errors import InputError, check_choice, first_names
from twospls.base.log_capture import as_python_warnings
from twospls.base.progress import track
from twospls.bootstrap.looks import looks
from twospls.bootstrap.replicates import resample
from twospls.bootstrap.stopping import boundaries
from twospls.comparison.run import Comparison, compare
from twospls.comparison.side import Side
from twospls.config.defaults import DEFAULTS
from twospls.config.inputs import TARGET_GROUPS
from twospls.config.schema import resolve
from twospls.confirm import refit
from twospls.confirm.findings import Confirmation, Control
from twospls.dataset import Dataset, files_of, from_frames
from twospls.estimator.sample import full_sample
from twospls.estimator.stage2 import STANDARD_ERRORS
from twospls.estimator.system import Edges
from twospls.finemap.gather import gather
from twospls.finemap.mediators import mediate, no_mediators
from twospls.finemap.run import Model
from twospls.finemap.tables import Tables, passing
from twospls.instruments.choose import Instruments, build_study, targets_of
from twospls.methods import METHODS, prepare
from twospls.network.chance import likely_causes, moved_control
from twospls.network.consensus import stable, subnetworks
from twospls.network.tables import cis_effect_table, control_table, edge_table
from twospls.qc.traits import check_traits
from twospls.read import ledger
from twospls.read.frames import Labels, listing_of, read_frames, relabel
from twospls.read.gene_map import GeneMap
from twospls.study import Study

_SHARD = 10  # replicates at a time, between two reports of progress. Every look falls between two such runs


class _Fit(NamedTuple):
    """What the bootstrap repeats."""

    labels: Labels
    study: Study
    edges: Edges
    confirmation: Confirmation | None
    causes: dict[int, list[int]]
    permutations: int
    estimator: dict[str, Any]  # the seed, the rule and the method


@dataclass(frozen=True)
class Network:
    """The tables of the workflow's files of the same names. `run_bootstrap` adds frequencies, and three tables."""

    edges: pd.DataFrame
    instruments: pd.DataFrame
    cis_effects: pd.DataFrame
    finemapped: pd.DataFrame = field(default_factory=lambda: Tables.empty().finemapped)
    signals: pd.DataFrame = field(default_factory=lambda: Tables.empty().signals)
    hotspots: pd.DataFrame = field(default_factory=lambda: Tables.empty().hotspots)
    hotspot_genes: pd.DataFrame = field(default_factory=lambda: Tables.empty().hotspot_genes, kw_only=True)
    hotspot_curves: pd.DataFrame = field(default_factory=lambda: Tables.empty().hotspot_curves, kw_only=True)
    regulators: pd.DataFrame = field(default_factory=lambda: Tables.empty().regulators(0), kw_only=True)
    passed: pd.DataFrame = field(default_factory=lambda: Tables.empty().finemapped, kw_only=True)
    mediators: pd.DataFrame = field(default_factory=no_mediators, kw_only=True)
    noise: dict[str, float] | None = field(default=None, kw_only=True)  # as in provenance.json

    consensus: pd.DataFrame | None = None
    subnetworks: pd.DataFrame | None = None
    negative_control: pd.DataFrame | None = field(default=None, kw_only=True)
    _fit: _Fit | None = field(default=None, repr=False, compare=False)
    _side: Side | None = field(default=None, repr=False, compare=False, kw_only=True)  # what a comparison needs


def fit(
    expression: Any,
    genotypes: Any = None,
    instruments: Any = None,
    seed: int = DEFAULTS["seed"],
    *,
    covariates: Any = None,
    rule: str = DEFAULTS["rule"],
    method: str = DEFAULTS["method"],
    targets: str | Iterable[Hashable] = DEFAULTS["targets"],
    confirm: bool = DEFAULTS["confirm"]["enabled"],
    confirm_p_value: float | None = DEFAULTS["confirm"]["p_value"],
    linkage: float = DEFAULTS["confirm"]["linkage"],
    finemap: bool = DEFAULTS["finemap"]["enabled"],
    finemap_fdr: float = DEFAULTS["finemap"]["fdr"],
    gene_positions: pd.DataFrame | None = None,
    marker_positions: pd.DataFrame | None = None,
    similar_genes: Any = None,
    gene_evidence: pd.DataFrame | None = None,
    traits: Any = None,
    permutations: int = DEFAULTS["negative_control"]["permutations"],
    decorrelate: bool = DEFAULTS["decorrelate"],
) -> Network:
    """Infer a gene regulatory network by two-stage penalized least squares.

    Give either the `Dataset` that `map_cis` returns, or tables. A table is a DataFrame, an array or
    AnnData, with samples in rows. They are matched by their index, and an array by its order.
    Tables get the workflow's checks, warnings and corrections, but of its filters only that of
    genes that hardly vary.

    Args:
        expression: samples x genes, or a `Dataset`.
        genotypes: samples x markers, perhaps centred or scaled. A missing call must be NaN.
        instruments: maps a gene to its own marker or markers, or is a list of pairs, or a table
            with the columns `gene` and `marker`. No marker may belong to two genes, except in the
            table of an eQTL scan: one with p-values is pruned by the rules of cis mapping.
        seed: draws the folds of the cross-validation.
        covariates: samples x covariates, or a Series. A column of text is a category.
        rule: "min" takes the lowest cross-validated error; "1se" takes a smaller model within one
            standard error of it.
        method: "2spls", or one of the baselines: "2sal", "2sls", "al" or "sml". See docs/simulation.md.
            "bigsem" is 2SPLS as its authors' package runs it. See docs/method.md.
        targets: the genes whose regulators are sought: "instrumented", "all", or a list.
        confirm: whether to test each edge by classical 2SLS on its regulator's own markers.
        confirm_p_value: the p-value under which an edge is confirmed. The default is 0.04 divided
            by the number of candidate regulators of a target.
        linkage: the |r| between two genes' instruments from which the genes count as linked.
        finemap: whether to give each gene at a locus its probability of being the cause. It uses
            all genes and markers, and all genes are targets unless `targets` lists some.
        finemap_fdr: the false discovery rate of the edges in `passed`, and of the signals that are listed.
        gene_positions: `gene`, `chrom`, `start` and `end`. With them any gene can be named as a
            cause, and of a hotspot even one that `expression` lacks; without them only a gene with an instrument can.
        marker_positions: `marker`, `chrom` and `position`. `gene_positions` needs them.
        similar_genes: pairs of genes whose reads or probes cross-map, as a list or a table of two
            columns. An edge between such genes is marked, and does not pass.
        gene_evidence: `gene` and any of `protein_changing`, `high_impact`, `transcription_factor`
            and `weight`. They make a gene likelier, or less so, to be a hotspot's cause.
        traits: samples x traits that are no genes, such as weight, or a Series. A gap is NaN. They
            give `mediators`, and change nothing else.
        permutations: how often fine-mapping is repeated with the genes moved. No q-value is lower
            than these controls show. `run_bootstrap` repeats as many for the consensus.
        decorrelate: whether to allow for relatives, repeated individuals and shared noise. False,
            which "bigsem" implies, gives the paper's analysis, also in the earlier steps of a `Dataset`.

    Raises:
        InputError: a ValueError, if the arguments do not fit together. The message says why.
    """
    check_choice("rule", rule, STANDARD_ERRORS)
    check_choice("method", method, METHODS)
    for name, value in {"confirm_p_value": confirm_p_value, "linkage": linkage, "finemap_fdr": finemap_fdr}.items():
        if value is not None and not 0 < value <= 1:
            raise InputError(f"`{name}` is {value}.", "Make it more than 0 and at most 1.")
    config = resolve({"negative_control": {"permutations": permutations}, "decorrelate": decorrelate, "method": method})
    permutations, decorrelate = config["negative_control"]["permutations"], config["decorrelate"]
    positions = {"gene_positions": gene_positions, "marker_positions": marker_positions}
    listed = None if isinstance(targets, str) else [str(gene) for gene in targets]
    if isinstance(targets, str):
        check_choice("targets", targets, TARGET_GROUPS)
    tables = {"genotypes": genotypes, "covariates": covariates}
    tables |= {"similar_genes": similar_genes, "gene_evidence": gene_evidence, "traits": traits}
    tables |= positions if finemap or decorrelate else {}
    with threadpool_limits(1):  # more threads gain little here, and change the last digits
        with as_python_warnings(), ledger.recording(ledger.Ledger()):
            data, clean, chosen = _take_in(expression, tables, instruments, listed or [], decorrelate)
            calls, wanted = clean.genotypes(data.inputs), targets_of(str(targets), chosen) if listed is None else listed
            study = build_study(clean.phenotypes, calls, chosen, set(wanted) & set(clean.phenotypes.expression.rows))
            placed = data.placement(clean) if finemap or decorrelate else None
            measured = _checked_traits(data, clean, finemap)
        side, mediators = None, no_mediators()
        found, strength = Tables.empty(), steps.describe_instruments(data.inputs, study, chosen)
        if placed:
            own = chosen.choice.pairs if instruments is not None or data.inputs.gene_map.is_listed else []
            genome = gather(data.inputs, clean, placed, own)
            model = Model.of(genome)
            if decorrelate:
                study = steps.decorrelated(study, model.noise, model.data.turn)
            if finemap:
                known = data.similar_genes, data.gene_evidence
                found = model.run(genome.atlas, finemap_fdr, seed, permutations, *known).only(listed)
                side = Side(
                    "",
                    genome.atlas,
                    model,
                    found.signals,
                    found.hotspots,
                    passing(found.finemapped, finemap_fdr),
                    data.gene_evidence,
                )
                mediators = mediate(model, genome.atlas, measured, found.hotspots).table if measured else mediators
        if not data.entry:  # only files name alleles
            found = found._replace(signals=found.signals.drop(columns="counted_allele"))
            mediators = mediators.drop(columns="counted_allele")
        selector = prepare(study.system, full_sample(study.system.covariates, seed), rule, method)
        edges = selector.select(track(study.system.targets, "targets", terminal=True))
        confirmation = refit.confirm(selector, edges, confirm_p_value) if confirm else None
        finemapped = found.finemapped if finemap else None
        results = found._asdict() | {
            "edges": edge_table(study, edges, confirmation, linkage, finemapped=finemapped),
            "instruments": strength if data.entry else strength.drop(columns="counted_allele"),
            "cis_effects": cis_effect_table(study, edges),
            "regulators": found.regulators(finemap_fdr, listed is not None),
            "passed": passing(found.finemapped, finemap_fdr),
            "mediators": mediators,
        }
    named: dict[str, Any] = {name: relabel(table, data.labels) for name, table in results.items()}
    estimator = {"seed": seed, "rule": rule, "method": method}
    causes = likely_causes(study, finemapped, edges, confirmation)
    fitted = _Fit(data.labels, study, edges, confirmation, causes, permutations, estimator)
    return Network(**named, noise=study.noise, _fit=fitted, _side=side)


def run_bootstrap(
    network: Network,
    replicates: int = DEFAULTS["bootstrap"]["replicates"],
    min_frequency: float = DEFAULTS["consensus"]["min_frequency"],
    *,
    stop_early: bool = DEFAULTS["bootstrap"]["stop_early"],
) -> Network:
    """Repeat the fit on resamples, on one core. The frequencies are those that the workflow gives.

    With `stop_early`, a target gets no more replicates once all its edges are clearly on one side of
    `min_frequency`. That is checked after 100, 200, 400 and so on.

    Returns the network with `frequency`, `boot_mean`, `boot_sd`, `boot_replicates` and `frequency_se`
    in its `edges`, and with its `consensus` and `subnetworks`. Its `negative_control` counts the
    confirmed and the stable edges, as given and with the genes moved.
    """
    given = {"replicates": replicates, "stop_early": stop_early}
    config = resolve({"bootstrap": given, "consensus": {"min_frequency": min_frequency}})
    replicates, min_frequency = config["bootstrap"]["replicates"], config["consensus"]["min_frequency"]
    if not isinstance(network, Network) or network._fit is None:
        raise InputError(f"`network` is a {type(network).__name__} that `fit` did not return.", "Call `fit` first.")
    labels, study, edges, confirmation, causes, permutations, estimator = network._fit
    stops = boundaries(looks(replicates), min_frequency) if config["bootstrap"]["stop_early"] else []
    runs = [range(start, min(start + _SHARD, replicates)) for start in range(0, replicates, _SHARD)]
    test = confirmation is not None, confirmation.threshold if confirmation else None
    with threadpool_limits(1):
        shown = track(runs, f"runs of {_SHARD} replicates", terminal=True)
        support = resample(study, edges, replicates, shown, stops, **estimator)
        moved = [
            moved_control(study, causes, number + 1, *test, replicates, min_frequency, **estimator)
            for number in range(permutations)
        ]
    tally = edge_table(study, edges, None, 1, support)
    components = relabel(subnetworks(tally[stable(tally, min_frequency)]), labels)
    middle, last = ["frequency", "boot_mean", "boot_sd"], ["boot_replicates", "frequency_se"]
    tally = relabel(tally[["regulator", "target", *middle, *last]], labels)
    others = network.edges.drop(columns=tally.columns[2:], errors="ignore")
    table = others.merge(tally, "left", ["regulator", "target"])
    table = table[[*others.columns[:4], *middle, *others.columns[4:], *last]]
    consensus = table[stable(table, min_frequency)].reset_index(drop=True)
    confirmed = int(confirmation.confirmed.sum()) if confirmation else None
    counts = Control(0, len(table), confirmed, len(consensus) if replicates else None)
    controls = control_table(counts, {"genes_moved": moved}, None, []).drop(columns="finemapped")
    return replace(network, edges=table, consensus=consensus, subnetworks=components, negative_control=controls)


def compare_networks(
    first: Network,
    second: Network,
    names: Sequence[str] = ("first", "second"),
    fdr: float = DEFAULTS["finemap"]["fdr"],
    seed: int = DEFAULTS["seed"],
) -> Comparison:
    """Test whether each locus's effect on each target differs between two conditions or tissues.

    Samples with one name in both are paired. It also finds the hotspots of differences and their
    candidate genes, and the signals, hotspots and edges that repeat.

    Args:
        first: what `fit` returned for one data set. Effects are in its units.
        second: the same for the other. A difference is its effect less the first's.
        names: of the two. They end the names of each one's columns.
        fdr: the false discovery rate of the differences that make a hotspot.
        seed: draws the permutations that show how many differences chance gives a locus.
    """
    if isinstance(names, str) or len(names) != 2 or str(names[0]) == str(names[1]):
        raise InputError(f"`names` is {names!r}.", "Give two different names, such as ('glucose', 'ethanol').")
    if not 0 < fdr <= 1:
        raise InputError(f"`fdr` is {fdr}.", "Make it more than 0 and at most 1.")
    sides = []
    for name, network in zip(names, (first, second), strict=True):
        if not isinstance(network, Network) or network._side is None:
            raise InputError(
                f"{name} is a {type(network).__name__} that was not fine-mapped.",
                "Give what `fit` returns, with `finemap` left on.",
            )
        sides.append(network._side._replace(name=str(name)))
    with threadpool_limits(1), as_python_warnings():
        found = compare(sides[0], sides[1], fdr, seed)
    labels = first._fit.labels if first._fit else {}
    tables: dict[str, Any] = {name: relabel(table, labels) for name, table in found.tables().items()}
    return replace(found, **tables)


def _checked_traits(data: Dataset, clean: steps.Clean, finemap: bool) -> Matrix | None:
    if data.traits is None:
        return None
    if not finemap:
        raise InputError("`traits` are mapped by fine-mapping, which is off.", "Leave `finemap` on, or leave them out.")
    given = Matrix(data.traits.columns.to_numpy(object), data.traits.index.to_numpy(object), data.traits.to_numpy().T)
    return check_traits(given, clean.phenotypes, clean.individuals)[0]


def _take_in(
    first: Any, tables: dict[str, Any], instruments: Any, targets: list[str], decorrelate: bool
) -> tuple[Dataset, steps.Clean, Instruments]:
    """The steps that have not been run yet."""
    if isinstance(first, Dataset):
        if extra := [name for name, table in tables.items() if table is not None]:
            raise InputError(f"A Dataset holds all its tables, but {first_names(extra)} is given too.", "Leave it out.")
        data = first if decorrelate else first.as_published()
        listing = None if instruments is None else listing_of(instruments)
    else:
        listing = listing_of(instruments)
        known = tables.pop("similar_genes"), tables.pop("gene_evidence"), tables.pop("traits")
        data = from_frames(read_frames(first, listing=listing, targets=targets, **tables), *known)
    clean, chosen = data.clean or steps.without_filters(data.inputs, decorrelate), data.chosen
    if listing:
        # A list that the caller wrote is taken as it is.
        gene_map = GeneMap.listed("`instruments`", listing, listing.is_scan)
        chosen = steps.choose_instruments(data.inputs, clean, gene_map, {}, *files_of(data))
    if chosen is None:
        raise InputError("The data set has no instruments yet.", "Call `twospls.map_cis` on it, or give `instruments`.")
    if absent := sorted(set(targets).difference((data.clean or data.inputs).phenotypes.expression.rows)):
        raise InputError(f"`targets` has {first_names(absent)}, which are absent or failed QC.", "Leave them out.")
    return data, clean, chosen
