"""One folder, one answer: what a run must take out of a data set's or a comparison's folder before it writes there.

Snakemake replaces a job's files when that job starts, so a run that stops would leave new results beside old ones.
"""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from twospls.base.errors import InputError
from twospls.plan.basis import Basis
from twospls.plan.snapshot import Snapshot
from twospls.running import changes, ownership, previous
from twospls.running.snakemake_internals import Workflow
from twospls.storage import shard_files
from twospls.storage.headers import plain_fields

_STORES = ("work", "bootstrap")  # all else in the folder is the answer


class Renewal:
    def __init__(self, workflow: Workflow, folder: Path, snapshot: Snapshot, dataset: str) -> None:
        self._workflow, self.folder, self._snapshot, self._dataset = workflow, folder, snapshot, dataset
        own = (job for job in workflow.jobs.values() if job.dataset == dataset)
        self._jobs = [job for job in own if job.outputs[0].is_relative_to(folder)]
        self.due = [job for job in self._jobs if job.due]
        self._rewritten = {file for job in self.due for file in job.outputs}
        # A file that the run was not asked for is in neither set. Snakemake has not checked whether it still holds.
        self._current = {file for job in self._jobs for file in (*job.inputs, *job.outputs)} - self._rewritten
        self._had_results = any(os.path.exists(folder / name) for name in (previous.RECORD, "work"))
        self._measured = folder / "work" / "as_measured.npz"
        self._old_checksum = self._measured_checksum()

    def adopt(self) -> None:
        """So that results without Snakemake's records are not taken for the user's own files."""
        first = self.folder / "work" / "phenotypes.npz"
        if first.exists() and not self._workflow.record_of(first):
            ownership.adopt(self.folder, self._declared)

    def user_files(self) -> Iterator[str]:
        """Among the outdated results that no job of this run writes."""
        for path in set(self._outdated) - self._rewritten:
            written_at, log = self._workflow.record_of(path) or (None, Path())
            yield from ownership.user_files_at_output(path, written_at, log)

    def account(self, dry: bool = False) -> Iterator[str]:
        """Why it runs, and where the previous answer is. It is silent on a first run."""
        if self._had_results:
            yield f"{self._dataset} {'would run' if dry else 'runs'} again: {self._reason}."
            if dry and self._displaces_answer:
                place = previous.place_for(self.folder, self.folder / previous.RECORD)
                yield f"  Its present answer would move to {place}"
            elif not (self.folder / previous.RECORD).exists() and (home := previous.latest(self.folder)):
                yield f"  Its previous answer is in {home}"

    def clear(self) -> None:
        """Before the first job."""
        outdated, _ = self._outdated, self._reason  # both go by the old files
        if self._displaces_answer:
            previous.keep_answer(self.folder, self._answer)
        for path in sorted(outdated, key=lambda path: path.name != previous.RECORD):  # without it, no answer is whole
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        ownership.write_receipts(outdated)
        if self._is_whole:
            self._remove_unused_work()
        self._snapshot.basis(self._dataset).write(self.folder)

    def confirm(self) -> None:
        """For a data set without jobs: if Snakemake has checked all its results, they hold for today's basis."""
        if self._is_whole and self._workflow.compares_settings():
            with suppress(OSError):
                if (basis := self._snapshot.basis(self._dataset)) != Basis.read(self.folder):
                    basis.write(self.folder)

    @property
    def study(self) -> Path:
        return self.folder / "work" / "study.npz"

    @property
    def study_is_current(self) -> bool:
        return self.study in self._current and self.study.exists()

    def sort_shards(self, written: Collection[Path]) -> list[str]:
        """Only the study shows which shards are valid. Returns what to tell the user.

        If the data before `decorrelate` have changed, that already shows which are not.
        """
        if self.study in written:
            checksum = plain_fields(self.study)["checksum"]
        elif self._measured not in written or (checksum := self._measured_checksum()) == self._old_checksum:
            return []
        settings = (self._snapshot.config[key] for key in ("seed", "rule", "method"))
        fingerprint = shard_files.fingerprint(checksum, *settings)
        home = previous.set_shards_aside(self.folder, fingerprint, self._current)
        if self.study in written and any(path.parent == self.folder / "bootstrap" for path in self._rewritten):
            previous.take_shards_back(self.folder, fingerprint)
        if not home or not self._snapshot.config["decorrelate"] or previous.was_decorrelated(home):
            return []
        return [
            f"The stored replicates of {self._dataset} do not fit this analysis. They are kept in {home}",
            "  If they come from these data and settings, `decorrelate: false` brings them back into use.",
        ]

    def _measured_checksum(self) -> str:
        with suppress(OSError, InputError):
            return str(plain_fields(self._measured)["checksum"])
        return ""

    def changed_inputs(self) -> list[str]:
        return self._snapshot.basis(self._dataset).changed_files()

    @cached_property
    def _changes(self) -> list[str]:
        return changes.since_results(self.folder, self._snapshot, self._dataset)

    @cached_property
    def _reason(self) -> str:
        dated = sorted({file for job in self.due for file in job.newer_inputs})
        if self._changes:
            return changes.in_a_line(self._changes)
        if not (self.folder / "report.html").exists():
            return "its last run did not finish, or its report is missing"
        if not self._workflow.record_of(self.folder / "report.html"):
            return "Snakemake's records in .snakemake/ are gone"
        if any(job.forced for job in self.due):
            return "you asked for it"
        if dated:
            return changes.in_a_line([f"{file} has a new date" for file in dated])
        return "some of its files are missing, or older than the workflow"

    @cached_property
    def _is_whole(self) -> bool:
        """Whether the run was asked for all results."""
        last = {"report", *["first_report", "pace"] * bool(self._snapshot.config["bootstrap"]["replicates"])}
        if self._dataset in self._snapshot.config["comparisons"]:
            last = {"comparison_report"}
        return last <= {job.script for job in self._jobs} and not self._workflow.skips_rules()

    @cached_property
    def _declared(self) -> list[Path]:
        files = (Path(file) for files in self._workflow.outputs_by_rule(self._dataset) for file in files)
        return [file for file in files if file.is_relative_to(self.folder)]

    @cached_property
    def _answer(self) -> list[Path]:
        """The results in the folder that this or an earlier version wrote."""
        paths = set(filter(self._workflow.record_of, self._declared)) | self._rewritten
        paths |= {*ownership.with_receipt(self.folder), *ownership.with_receipt(self.folder / "qc")}
        inside = (path for path in paths if path.is_relative_to(self.folder) and path.exists())
        return sorted(path for path in inside if path.relative_to(self.folder).parts[0] not in _STORES)

    @cached_property
    def _outdated(self) -> list[Path]:
        if self._changes or self._is_whole:
            return [path for path in self._answer if path not in self._current]
        return [path for path in self._answer if path in self._rewritten]

    @cached_property
    def _displaces_answer(self) -> bool:
        """A run that only finishes an answer, such as by writing its report, displaces none."""
        finished = (self.folder / "report.html").exists() or bool(self._changes)
        return self.folder / previous.RECORD in self._answer and finished and bool(self._outdated)

    def _remove_unused_work(self) -> None:
        for path in sorted((self.folder / "work").rglob("*"), reverse=True):
            if path not in self._current and path not in self._rewritten and ownership.is_intermediate(path):
                path.unlink()
                ownership.write_receipts([path])
