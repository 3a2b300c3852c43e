"""Memory (MB) and time (minutes) for each rule, from the size of its input.

Snakemake calls these functions when a job's inputs exist. Every retry asks for more.
"""

import math
import os
from collections.abc import Callable
from typing import Any

from twospls.base.chunks import chunk_range, replicate_range
from twospls.config.defaults import SIMULATED_GENES
from twospls.config.inputs import config_key, is_read_later
from twospls.config.table_size import table_size
from twospls.lasso.budget import TableBudget
from twospls.plan.reading_cost import reading_bytes
from twospls.storage import notes
from twospls.storage.headers import stored_block, stored_markers, stored_rows, stored_samples
from twospls.storage.notes import Size

_BASE_MB = 1000  # Python, the libraries, compiling the solver, and on SLURM two processes of Snakemake
_BASE_MINUTES = 10
MOST_MINUTES = 240  # that a job asks for at first; most partitions allow this much
_SAVES = 24  # by a shard's job, in the time that it asks for
_MERGED_PER_MINUTE = 500  # MB of shards; at 20,000 targets with 3 to 60 regulators each, a core merged over 3,000
_COMPRESSION, _XLSX_SLOWNESS = 5, 10
# benchmarks/memory.py holds the next three lines, and the formulas for memory, to what jobs use.
_COPIES, _SQUARES = 8, 5  # of a table, and of a matrix of samples x samples
_MARKER_BYTES, _FOUND_BYTES, _WINDOW_MB = 600, 40_000, 1000
_ROW_BYTES, _COVARIANCES = 24, 12  # fine-mapping's: for each value of its rows, and matrices of samples x samples
_SECONDS_PER_PAIR, _SECONDS_PER_PRODUCT = 2e-7, 5e-10  # of a target and a row, and for each sample of those
_PANEL_MARKERS, _PANEL_CALLS, _PANEL_BYTES = 200_000, 100_000_000, 16  # fine-mapping's most, and what a call takes
_SURVEYED, _KIN_MARKERS = 4000, 20_000  # the most markers that QC and cis mapping hold
# Stage 2 per target: about three times or more what benchmarks/peers.py measures on a slow CPU.
_SECONDS_PER_TARGET, _SECONDS_PER_REGULATOR = 0.005, 2e-5
_SECONDS_PER_CELL = 7e-8  # a cell is one regulator in one sample
_SECONDS_PER_TABLE_OPERATION = 1e-9
_BY_TARGET = {"2spls": 1, "bigsem": 3}  # the methods that fit one target at a time, and their relative cost
_ANCESTORS = 50  # genes that confirmation fits for each target, if they are no targets themselves
_SECONDS_PER_SVD_OPERATION = 5e-9
_SECONDS_PER_LASSO_OPERATION = 5e-8
# The baselines and the simulation study, which also confirms and fine-maps, count in multiples of this time per target.
_UNIT_SECONDS, _UNIT_SECONDS_PER_CELL = 0.01, 1e-7
_BASELINE_FACTOR, _SIMULATION_FACTOR = 50, 10
_ASSUMED_SAMPLES = 1000  # for a user's genotypes


def read_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """For the job that reads the user's files."""
    return math.ceil(attempt * (_BASE_MB + sum(reading_bytes(key, path) for key, path in input.items()) / 1e6))


def table_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """For a rule that holds a few copies of its input. Of genotypes it holds only a block and the markers' names."""
    keys = {str(path): key for key, path in input.items()}
    return math.ceil(attempt * (_BASE_MB + sum(_held_megabytes(keys.get(path, ""), path) for path in map(str, input))))


def components_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """Principal components also take a few matrices of samples x samples."""
    samples = stored_samples(input.get("clean") or input.phenotypes)
    return table_memory(wildcards, input, attempt) + math.ceil(attempt * _SQUARES * 8 * samples**2 / 1e6)


def qc_memory(qc: dict[str, Any]) -> Callable[..., int]:
    """QC also holds the calls of a few thousand markers."""
    rest = components_memory if qc["genotype_pcs"] or qc["expression_pcs"] else table_memory

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        calls = min(stored_markers(input.genotypes), _SURVEYED) * stored_samples(input.phenotypes)
        return rest(wildcards, input, attempt) + math.ceil(attempt * _COPIES * 8 * calls / 1e6)

    return megabytes


def instruments_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """Cis mapping learns the kinship from some of the markers."""
    samples = stored_samples(input.clean)
    held = _PANEL_BYTES * min(stored_markers(input.genotypes), _KIN_MARKERS) * samples + 8 * _COVARIANCES * samples**2
    return table_memory(wildcards, input, attempt) + math.ceil(attempt * held / 1e6)


def instruments_minutes(wildcards: Any, input: Any, attempt: int) -> int:
    samples = stored_samples(input.clean)
    seconds = samples**2 * (
        _SECONDS_PER_SVD_OPERATION * samples + _SECONDS_PER_PRODUCT * stored_markers(input.genotypes)
    )
    return _asked(sum(map(_work_megabytes, input)) / 20 + seconds / 60, attempt)


def table_minutes(wildcards: Any, input: Any, attempt: int) -> int:
    return _asked(sum(map(_work_megabytes, input)) / 20, attempt)


def stage1_memory(wildcards: Any, input: Any, attempt: int) -> int:
    return math.ceil(attempt * (_BASE_MB + _stage1_bytes(notes.read(input.size_file, Size)) / 1e6))


def method_memory(method: str) -> Callable[..., int]:
    """For a rule that fits: once, or for each replicate of a shard."""

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        return shard_memory(notes.read(input.size_file, Size), _replicates(wildcards), attempt, method)

    return megabytes


def moved_memory(method: str) -> Callable[..., int]:
    """The control of the consensus also holds a few copies of the study, and fine-mapping's table."""

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        return (
            method_memory(method)(wildcards, input, attempt)
            + table_memory(wildcards, input, attempt)
            - attempt * _BASE_MB
        )

    return megabytes


def shard_memory(size: Size, replicates: int, attempt: int, method: str = "2spls") -> int:
    """For this many fits of all targets. Some baselines hold matrices of genes x genes for each fold."""
    edges = 30 * size.targets * (12 * replicates + 100)
    held = _stage1_bytes(size) + _lasso_bytes(size.samples, size.regulators) + edges + _baseline_bytes(size, method)
    return math.ceil(attempt * (_BASE_MB + held / 1e6))


def merge_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """The merge holds the fit and one shard."""
    shard = _megabytes(max(input.shards, key=os.path.getsize)) if input.shards else 0.0
    return math.ceil(attempt * (_BASE_MB + 4 * shard + _megabytes(input.study) + 8 * sum(map(_megabytes, input.fit))))


def edges_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """After the merge come the tables of the edges."""
    tables = sum(_megabytes(path) for path in set(input) - set(input.shards))
    return merge_memory(wildcards, input, attempt) + math.ceil(attempt * _COPIES * tables)


def prepare_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """Fine-mapping's first job also holds a few copies of the genotypes, which it thins to a fixed size."""
    calls = min(min(stored_markers(input.genotypes), _PANEL_MARKERS) * stored_samples(input.clean), _PANEL_CALLS)
    held = _PANEL_BYTES * calls / 1e6 + _COPIES * _megabytes(input.clean)
    return table_memory(wildcards, input, attempt) + math.ceil(attempt * held)


def finemap_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """A job holds a few copies of the rows, the samples' covariance, and what it finds for every gene."""
    rows, genes, samples = stored_rows(input["prepared"]) if input.get("prepared") else (0, 0, 0)
    held = _ROW_BYTES * rows * samples + 8 * _COVARIANCES * samples**2 + _FOUND_BYTES * genes
    return math.ceil(attempt * (_BASE_MB + held / 1e6))


def finemap_minutes(wildcards: Any, input: Any, attempt: int) -> int:
    """Every target meets every row, and the covariance is decomposed a few times."""
    rows, genes, samples = stored_rows(input["prepared"]) if input.get("prepared") else (0, 0, 0)
    seconds = (
        genes * rows * (_SECONDS_PER_PAIR + _SECONDS_PER_PRODUCT * samples) + _SECONDS_PER_SVD_OPERATION * samples**3
    )
    return _asked(seconds / 60, attempt)


def traits_memory(wildcards: Any, input: Any, attempt: int) -> int:
    """One trait's rows are held beside the genes', and the expression is read for its samples."""
    tables = sum(_held_megabytes(key, path) for key, path in input.items() if key != "prepared")
    return 2 * finemap_memory(wildcards, input, attempt) + math.ceil(attempt * (tables - _BASE_MB))


def traits_minutes(wildcards: Any, input: Any, attempt: int) -> int:
    """Each trait has a covariance of its own, and every row is whitened by it a few times."""
    rows, _, samples = stored_rows(input.prepared)
    traits = sum(table_size(path).cells for key, path in input.items() if config_key(key) == "traits") / samples
    seconds = 1 + samples**2 * (_SECONDS_PER_PRODUCT * rows + _SECONDS_PER_SVD_OPERATION * samples)
    return _asked(traits * seconds / 60, attempt, math.inf)


def for_both(estimate: Callable[..., int]) -> Callable[..., int]:
    """For a comparison, from what fine-mapping takes for each of its data sets."""

    def both(wildcards: Any, input: Any, attempt: int) -> int:
        return sum(estimate(wildcards, {"prepared": path}, attempt) for path in input.prepared)

    return both


def stage1_minutes(wildcards: Any, input: Any, attempt: int) -> int:
    return _asked(_stage1_seconds(notes.read(input.size_file, Size)) / 60, attempt)


def fit_minutes(wildcards: Any, input: Any, attempt: int, method: str = "2spls") -> int:
    """For both stages on the job's chunk of targets: once, or for each replicate of a shard."""
    size = notes.read(input.size_file, Size)
    targets = len(chunk_range(wildcards.get("chunk", "1-of-1"), size.targets))
    if wildcards.get("replicates"):
        return shard_minutes(size, targets, _replicates(wildcards), attempt, method)
    return _single_minutes(_method_seconds(size, targets, method), attempt, method)


def shard_minutes(size: Size, targets: int, replicates: int, attempt: int, method: str = "2spls") -> int:
    """A shard that needs longer than `MOST_MINUTES` takes several jobs, each going on from the draft of the last."""
    seconds = _method_seconds(size, targets, method)
    unbroken = 0 if method in _BY_TARGET or not replicates else _single_minutes(seconds, attempt, method)
    return max(min(math.ceil(attempt * (_BASE_MINUTES + replicates * seconds / 60)), MOST_MINUTES), unbroken)


def seconds_between_saves(minutes: int) -> float:
    """For a shard's job that has this long. What it did after its last save is lost if it is cut off."""
    return min(minutes, MOST_MINUTES) * 60 / _SAVES


def confirmation_minutes(method: str, fits: int = 1) -> Callable[..., int]:
    """For a rule that confirms edges, and so also fits the regulators upstream of the targets."""

    def minutes(wildcards: Any, input: Any, attempt: int) -> int:
        size = notes.read(input.size_file, Size)
        upstream = size._replace(targets=min(size.regulators, _ANCESTORS * size.targets))
        return _single_minutes(
            fits * _method_seconds(size, size.targets, method) + _fit_seconds(upstream), attempt, method
        )

    return minutes


def merge_minutes(wildcards: Any, input: Any, attempt: int) -> int:
    return _asked(sum(map(os.path.getsize, input)) / 1e6 / _MERGED_PER_MINUTE, attempt)


def simulation_memory(study: dict[str, Any]) -> Callable[..., int]:
    def megabytes(wildcards: Any, attempt: int) -> int:
        size = _simulated_size(study, wildcards)
        columns = size.regulators + size.markers
        return math.ceil(
            attempt * (_BASE_MB + 8 * columns * (40 * size.samples + min(40 * size.regulators, 20_000)) / 1e6)
        )

    return megabytes


def simulated_fit_seconds(study: dict[str, Any], wildcards: Any) -> float:
    size, method = _simulated_size(study, wildcards), study["methods"][wildcards.method].get("method", "2spls")
    return _SIMULATION_FACTOR * _unit_seconds(size) if method == "2spls" else _baseline_seconds(size, method)


def _held_megabytes(key: str, path: str) -> float:
    if key == "genotypes":  # the names, a block, and the calls of a gene's window
        held = _MARKER_BYTES * stored_markers(path) + _COPIES * 8 * stored_block(path)
        return held / 1e6 + min(_WINDOW_MB, _COPIES * os.path.getsize(path) / 1e6)
    return reading_bytes(key, path) / 1e6 if is_read_later(key) else _COPIES * _megabytes(path)


def _stage1_bytes(size: Size) -> int:
    return (
        8 * size.samples * (5 * size.regulators + 5 * size.markers + size.targets + 8 * min(size.samples, size.markers))
    )


def _lasso_bytes(samples: int, columns: int) -> int:
    """The tables, copies of the design, and for each fold the products of its candidates with its model."""
    model = min(samples, columns, 500)
    paths = 11 * 8 * model * min(columns, 8 * model)
    return TableBudget.of(samples, columns).bytes(columns) + 3 * 8 * samples * columns + paths


def _baseline_bytes(size: Size, method: str) -> int:
    variables, genes = size.regulators + size.markers, size.regulators + size.targets
    numbers = {
        "al": variables * (10 * variables + 70 * size.regulators),
        "sml": size.regulators * (25 * genes + 30 * size.regulators),
        "2sls": 8 * size.regulators * size.markers,
    }
    return _lasso_bytes(size.samples, size.markers) if method == "2sal" else 8 * numbers.get(method, 0)


def _simulated_size(study: dict[str, Any], wildcards: Any) -> Size:
    setting = study["settings"][wildcards.setting]
    genes = setting.get("genes", SIMULATED_GENES)
    samples = int(wildcards.samples) if wildcards.samples.isdecimal() else _ASSUMED_SAMPLES
    return Size(samples, genes, genes * setting.get("markers", 1), genes)


def _asked(minutes: float, attempt: int, most: float = MOST_MINUTES) -> int:
    """For a job that cannot go on from another. The estimates are generous, and a retry asks for more."""
    return math.ceil(attempt * min(_BASE_MINUTES + minutes, most))


def _single_minutes(seconds: float, attempt: int, method: str) -> int:
    """For one fit. A baseline's can really take days."""
    return _asked(seconds / 60, attempt, MOST_MINUTES if method in _BY_TARGET else math.inf)


def _method_seconds(size: Size, targets: int, method: str) -> float:
    if method in _BY_TARGET:
        return _BY_TARGET[method] * _fit_seconds(size._replace(targets=targets))
    return _baseline_seconds(size, method)  # most of its work is the same however few the targets are


def _fit_seconds(size: Size) -> float:
    per_target = _SECONDS_PER_TARGET + size.regulators * (_SECONDS_PER_REGULATOR + _SECONDS_PER_CELL * size.samples)
    tables = _SECONDS_PER_TABLE_OPERATION * size.samples * size.regulators**2
    return _stage1_seconds(size) + tables + size.targets * per_target


def _unit_seconds(size: Size) -> float:
    per_target = _UNIT_SECONDS + _UNIT_SECONDS_PER_CELL * size.samples * size.regulators
    return _stage1_seconds(size) + size.targets * per_target


def _baseline_seconds(size: Size, method: str) -> float:
    """At worst, 2SAL's first lasso takes in as many markers as it can, for every gene."""
    steps = size.regulators * size.samples * min(size.samples, size.markers) ** 2 * (method == "2sal")
    return _BASELINE_FACTOR * _unit_seconds(size) + _SECONDS_PER_LASSO_OPERATION * steps


def _stage1_seconds(size: Size) -> float:
    return _SECONDS_PER_SVD_OPERATION * size.samples * size.markers * min(size.samples, size.markers)


def _replicates(wildcards: Any) -> int:
    return len(replicate_range(wildcards.get("replicates", "1-1")))


def _megabytes(path: Any) -> float:
    return table_size(path).bytes / 1e6


def _work_megabytes(path: Any) -> float:
    """Time goes by the cell, even where a cell packs to nothing."""
    if str(path).endswith(".npz"):
        return os.path.getsize(path) / 1e6
    packed = str(path).endswith((".gz", ".bgz", ".bz2", ".xz", ".bcf", ".pgen", ".bgen", ".zip", ".xlsx"))
    held = table_size(path)
    cells = held.cells * (_XLSX_SLOWNESS if held.kind == "xlsx" else 1)
    return max(os.path.getsize(path) * (_COMPRESSION if packed else 1), cells) / 1e6
