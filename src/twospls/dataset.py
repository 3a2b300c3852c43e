"""A data set in a notebook: read it, run QC, and map its cis-eQTL, by the workflow's own steps."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from twospls import steps
from twospls.base.arrays import Matrix
from twospls.base.errors import InputError
from twospls.base.log_capture import as_python_warnings
from twospls.config.defaults import DEFAULTS
from twospls.config.inputs import check_inputs, input_files, paths_of, reading_options
from twospls.config.schema import resolve
from twospls.config.settings import mapping_settings
from twospls.instruments.choose import Instruments, build_study
from twospls.qc.audit import Audit
from twospls.qc.flags import flag_samples
from twospls.read import ledger
from twospls.read.evidence import as_evidence, read_evidence
from twospls.read.frames import Frames, Labels, read_frames, relabel
from twospls.read.gene_map import GeneMap
from twospls.read.options import Options
from twospls.read.similar import Pairs, as_similar, read_similar
from twospls.read.traits import as_traits, read_traits

_NAME = "data"


@dataclass(frozen=True, repr=False)
class Dataset:
    """What `read_dataset` or `make_dataset` gave, after any of `run_qc` and `map_cis`. Tables have samples in rows."""

    inputs: steps.Inputs
    notes: list[str]  # all that the steps said, as `twospls check` prints it
    left_out: pd.DataFrame  # on reading
    clean: steps.Clean | None = None
    chosen: Instruments | None = None
    qc: Mapping[str, Any] | None = None
    entry: Mapping[str, Any] = field(default_factory=dict)  # as under `datasets` in a config
    labels: Labels = field(default_factory=dict)
    similar_genes: Pairs = field(default_factory=list)
    gene_evidence: pd.DataFrame | None = None
    cis: Mapping[str, Any] | None = None
    traits: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return "\n".join(["Dataset:", *(f"  {note}" for note in self.notes)])

    @property
    def expression(self) -> pd.DataFrame:
        return _frame((self.clean or self.inputs).phenotypes.expression)

    @property
    def covariates(self) -> pd.DataFrame:
        """With categories as indicators."""
        return _frame((self.clean or self.inputs).phenotypes.covariates)

    @property
    def genotypes(self) -> pd.DataFrame:
        """All in memory, which no step needs."""
        if self.clean:
            return _frame(Matrix.stack(self.clean.genotypes(self.inputs)(self.clean.markers)))
        panel = self.inputs.panel
        return pd.concat(map(pd.DataFrame, self.inputs.blocks())).set_axis(panel.markers).T.set_axis(panel.samples)

    @property
    def instruments(self) -> pd.DataFrame:
        """As instruments.tsv."""
        if self.clean is None or self.chosen is None:
            raise InputError("The data set has no instruments yet.", "Call `twospls.map_cis` on it.")
        study = build_study(self.clean.phenotypes, self.clean.genotypes(self.inputs), self.chosen, [])
        return relabel(steps.describe_instruments(self.inputs, study, self.chosen), self.labels)

    @property
    def individuals(self) -> pd.DataFrame:
        """As qc/individuals.tsv."""
        return (
            self.clean.individuals.reset_index(drop=True)
            if self.clean
            else pd.DataFrame(columns=["sample", "individual"])
        )

    @property
    def dropped(self) -> pd.DataFrame:
        """The `kind`, `name` and `reason` of all that the steps so far have left out."""
        audits: list[Audit] = list(self.clean.audits.values()) if self.clean else []
        tables = [audit.dropped().rename(columns={audit.kind: "name"}).assign(kind=audit.kind) for audit in audits]
        if self.chosen:
            unused = self.chosen.unused
            tables.append(unused.assign(kind="instrument", name=unused["gene"] + " " + unused["marker"]))
            without = self.chosen.choice.audit.dropped()
            tables.append(without.assign(kind="regulator", name=without["gene"]))
        return pd.concat([table[["kind", "name", "reason"]] for table in (self.left_out, *tables)], ignore_index=True)

    def placement(self, clean: steps.Clean) -> GeneMap:
        if not self.entry:
            return self.inputs.gene_map
        return steps.placement(self.inputs, clean, *files_of(self))

    def as_published(self) -> "Dataset":
        """Its steps so far once more, as `decorrelate: false` runs them."""
        off, data = {"decorrelate": False}, replace(self, clean=None, chosen=None)
        if self.qc:
            data = replace(data, clean=steps.quality_control(self.inputs, {**self.qc, **off}, *files_of(self)))
        if self.cis:
            clean = data.clean or steps.without_filters(self.inputs, decorrelate=False)
            chosen = steps.choose_instruments(
                self.inputs, clean, self.inputs.gene_map, {**self.cis, **off}, *files_of(self)
            )
            data = replace(data, clean=clean, chosen=chosen)
        return data


def read_dataset(expression: Any, genotypes: Any, **keys: Any) -> Dataset:
    """Read files of any format that the workflow reads.

    The arguments are the keys of a data set in the config, such as `gene_positions`, `covariates` and
    `missing_values`. See config/README.md.
    """
    entry = {
        key: _plain(key, value) for key, value in {"expression": expression, "genotypes": genotypes, **keys}.items()
    }
    config = resolve({"datasets": {_NAME: entry}})
    check_inputs(config)
    scratch = tempfile.mkdtemp(prefix="twospls-")
    inputs = steps.Stored.in_folder(scratch)
    weakref.finalize(inputs, shutil.rmtree, scratch, ignore_errors=True)  # once no data set needs it
    with as_python_warnings() as notes:
        said = steps.read(files := input_files(config, _NAME), options := reading_options(config, _NAME), inputs.paths)
        genes = inputs.phenotypes.expression.rows.tolist()
        similar = read_similar(files["similar_genes"], genes) if "similar_genes" in files else []
        evidence = None
        if "gene_evidence" in files:
            evidence = read_evidence(files["gene_evidence"], steps.known_genes(inputs, files, options))
        traits = None
        if paths := paths_of(files, "traits"):
            with ledger.recording(said):
                traits = _frame(read_traits(paths, inputs.phenotypes, Options(**options)).values)
    known: dict[str, Any] = {"similar_genes": similar, "gene_evidence": evidence, "traits": traits}
    return Dataset(inputs, notes, said.table(), entry=entry, **known)


def make_dataset(
    expression: Any,
    genotypes: Any,
    *,
    covariates: Any = None,
    gene_positions: pd.DataFrame | None = None,
    marker_positions: pd.DataFrame | None = None,
    similar_genes: Any = None,
    gene_evidence: pd.DataFrame | None = None,
    traits: Any = None,
) -> Dataset:
    """As `read_dataset`, from tables in memory. The arguments are those of `fit`."""
    with as_python_warnings() as notes, ledger.recording(ledger.Ledger()) as said:
        frames = read_frames(expression, genotypes, covariates, None, gene_positions, marker_positions)
        data = from_frames(frames, similar_genes, gene_evidence, traits)
    return replace(data, notes=notes, left_out=said.table())


def from_frames(frames: Frames, similar_genes: Any, gene_evidence: Any, traits: Any) -> Dataset:
    similar = as_similar(similar_genes, frames.phenotypes.expression.rows.tolist())
    evidence = None if gene_evidence is None else as_evidence(gene_evidence, steps.known_genes(frames))
    data = Dataset(
        frames, [], ledger.Ledger().table(), labels=frames.labels, similar_genes=similar, gene_evidence=evidence
    )
    if traits is None:
        return data
    found, labels = as_traits(traits, frames.phenotypes)
    return replace(data, traits=_frame(found.values), labels=frames.labels | {"trait": labels})


def run_qc(data: Dataset, **qc: Any) -> Dataset:
    """Filter samples, markers, genes and covariates, and normalise. The keywords are the config's, under `qc`."""
    settings = resolve({"qc": qc})["qc"] | {"decorrelate": True}
    with as_python_warnings() as notes, threadpool_limits(1):
        clean = steps.quality_control(_checked(data).inputs, settings, *files_of(data))
    return replace(data, notes=data.notes + notes, clean=clean, chosen=None, qc=settings, cis=None)


def map_cis(data: Dataset, seed: int = DEFAULTS["seed"], **cis: Any) -> Dataset:
    """Choose each gene's instruments: by cis mapping, or from the `instruments` that the data set was read with.

    The keywords are the config's, under `cis`. The `seed` is for the permutation test.
    """
    settings = mapping_settings(resolve({"cis": cis, "seed": seed}))
    if not (_checked(data).inputs.gene_map.is_listed or len(data.inputs.gene_map.genes.name)):
        raise InputError("The data set has no positions.", "Make it with `gene_positions` and `marker_positions`.")
    with as_python_warnings() as notes, threadpool_limits(1):
        clean = data.clean or steps.without_filters(data.inputs, decorrelate=True)
        chosen = steps.choose_instruments(data.inputs, clean, data.inputs.gene_map, settings, *files_of(data))
        if data.qc:
            study = build_study(clean.phenotypes, clean.genotypes(data.inputs), chosen, [])
            flag_samples(clean.phenotypes, study, data.qc["outlier_z"], data.qc["check_swaps"])
    return replace(data, notes=data.notes + notes, clean=clean, chosen=chosen, cis=settings)


def files_of(data: Dataset) -> tuple[dict[str, str], dict[str, Any]]:
    """And the options for reading them."""
    if not data.entry:
        return {}, {}
    config = resolve({"datasets": {_NAME: data.entry}})
    return input_files(config, _NAME), reading_options(config, _NAME)


def _checked(data: object) -> Dataset:
    if not isinstance(data, Dataset):
        raise InputError(f"`data` is a {type(data).__name__}.", "Give what `read_dataset` or `make_dataset` returns.")
    return data


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_plain(key, name): _plain(key, item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(key, item) for item in value]
    if hasattr(value, "shape"):
        raise InputError(f"`{key}` is a {type(value).__name__}, not a path.", "`make_dataset` takes tables in memory.")
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _frame(matrix: Matrix) -> pd.DataFrame:
    return pd.DataFrame(matrix.values.T, matrix.columns, matrix.rows, copy=True)
