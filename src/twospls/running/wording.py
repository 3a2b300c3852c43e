"""Times, sizes and counts in the words that a run says them."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from twospls.base.noise_in_words import taken_out
from twospls.base.progress import duration
from twospls.bootstrap.looks import FIRST
from twospls.running.tasks import Task, by_step
from twospls.running.time_left import Cost

_LONG_SECONDS = 3600
_ROUNDS_TAKE = 4  # times a whole shard, about, however many cores there are


def about(at_most: bool) -> str:
    return "at most about" if at_most else "about"


def remaining(seconds: float | None, at_most: bool = False) -> str:
    return "time left not known yet" if seconds is None else f"{about(at_most)} {duration(seconds)} left"


def size(stored_bytes: float) -> str:
    unit, name = (1e9, "GB") if stored_bytes >= 1e9 else (1e6, "MB") if stored_bytes >= 1e6 else (1e3, "kB")
    return f"{_rough(stored_bytes / unit)} {name}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def where(workers: int, cluster: bool) -> str:
    return (
        f"with {plural(workers, 'job')} at a time, plus the wait in the queue"
        if cluster
        else f"on {plural(workers, 'core')}"
    )


def price(cost: Cost) -> str:
    return f"{_rough(cost.cpu_seconds / 3600)} core-hours and {size(cost.stored_bytes)} of disk"


def preview(tasks: list[Task]) -> Iterator[str]:
    """What a dry run says."""
    yield f"{plural(len(tasks), 'job')} would run. Add --snakemake-output to list each."
    for step, own in by_step(tasks).items():
        yield f"  {step:<29}{plural(len(own), 'job')}"


def forecast(cost: Cost, workers: int, cluster: bool, at_most: bool = False) -> Iterator[str]:
    """What a run says before its first shard."""
    if cost.kept:
        yield f"Of the bootstrap's {plural(len(cost.seconds), 'shard')}, {cost.kept:,} will only be checked and kept."
    clock = f"{duration(cost.on(workers))} {where(workers, cluster)}"
    yield f"The bootstrap will take {about(at_most)} {price(cost)}: {clock}."
    if at_most:
        yield f"That is if no target stops early. After {FIRST} replicates, the time left allows for those that do."
    elif cost.on(workers) > _LONG_SECONDS:
        goal = "To finish sooner" if cost.on(workers) > _ROUNDS_TAKE * max(cost.seconds) else "To save core-hours"
        if cost.could_stop_early:
            yield (
                f"{goal}, stop the run and set `bootstrap: {{stop_early: true}}`, which spends replicates only "
                "on targets with an edge near the threshold. Finished shards are used."
            )
        start = "Or" if cost.could_stop_early else f"{goal}, stop the run and"
        yield f"{start} lower `bootstrap: replicates`. More can be added later."


def lack_of_space(cost: Cost, folder: Path, at_most: bool = False) -> str:
    """Empty if the shards fit."""
    free = shutil.disk_usage(folder).free
    unless = " unless targets stop early" * at_most
    return f"The disk has only {size(free)} free, too little for the bootstrap{unless}." * (free < cost.stored_bytes)


def outcome(report: Path) -> Iterator[str]:
    """The counts behind a finished report, and its path."""
    with suppress(OSError, ValueError, LookupError):
        record = json.loads(report.with_name("provenance.json").read_bytes())
        yield from (_of_comparison if "comparison" in record else _of_dataset)(record)
    yield f"  Report: {report.resolve()}"


def _of_dataset(record: dict[str, Any]) -> Iterator[str]:
    counts, config, replicates = record["counts"], record["config"], record["bootstrap"]["replicates"]
    up_to = "up to " * ("rounds" in record["bootstrap"])
    fit = [plural(counts["edges"], "edge")]
    fit += [f"{counts['confirmed_edges']:,} confirmed"] * config["confirm"]["enabled"]
    fit += [f"{counts['stable_edges']:,} stable in {up_to}{plural(replicates, 'replicate')}"] * bool(replicates)
    chance = " and ".join(f"{share:.0%} of the {kind}" for kind, share in record.get("chance", {}).items())
    samples, genes = plural(counts["samples"], "sample"), plural(counts["regulators"], "gene")
    yield f"{record['dataset']}: {samples}, {genes} with instruments"
    yield f"  {taken_out(record.get('noise'))}"
    yield f"  Network: {', '.join(fit)}" + f"; chance gives about {chance}" * bool(chance)
    if config["finemap"]["enabled"]:
        passed, hotspots = plural(counts["finemapped_edges"], "edge"), plural(counts["hotspots"], "hotspot")
        yield f"  Fine-mapped: {passed} at a false discovery rate of {config['finemap']['fdr']:g}, {hotspots}"
    if "traits" in counts:
        mediated = f"{counts['mediated_loci']:,} of {counts['trait_loci']:,} loci"
        yield f"  Traits: {counts['traits']:,} mapped, with a likely mediator at {mediated}"


def _of_comparison(record: dict[str, Any]) -> Iterator[str]:
    summary = record["summary"]
    genes, samples = (plural(summary["in_common"][f"{kind}s"], kind) for kind in ("gene", "sample"))
    yield f"{record['comparison']}: {' and '.join(summary['datasets'])}, with {genes} and {samples} in common"
    passed, hotspots = summary["differences"]["passed"], plural(summary["hotspots"], "hotspot")
    yield f"  Effects that differ: {passed:,} at a false discovery rate of {summary['fdr']:g}, {hotspots}"


def _rough(value: float) -> str:
    """Two digits, and no exponent."""
    return f"{float(f'{value:.2g}'):,.6f}".rstrip("0").rstrip(".")
