"""The error that users can mend, and the warning for a name that has changed since a release."""

import importlib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_SEPARATOR = "\nError: "
# Each old name and its new one, within `twospls`. The module of an old name ends with a call of `keep_old_names`.
RENAMED = {
    "bootstrap.comes_out_again": "bootstrap.passes_spot_check",
    "bootstrap.holds": "bootstrap.shard_matches",
    "bootstrap.spread": "bootstrap.evenly_spaced",
    "errors.few": "errors.first_names",
    "finemap.feedback.holds": "finemap.feedback.probability_real",
    "finemap.miscalls.mended": "finemap.miscalls.correct_miscalls",
    "finemap.summed.Sum": "finemap.summed.SummedTargets",
    "instruments.cis.WITHOUT": "instruments.cis.NO_INSTRUMENT",
    "instruments.cis.allot": "instruments.cis.assign_markers",
    "instruments.pruning.breaks_the_method": "instruments.pruning.needs_pruning",
    "instruments.spill.Spill": "instruments.disk_rows.DiskRows",
    "qc.expression.Treatment": "qc.expression.ExpressionSettings",
    "read.genotypes.batches.overview": "read.genotypes.batches.samples_of_batches",
    "read.genotypes.coding.stated": "read.genotypes.coding.coding_from_codes",
    "read.genotypes.table.Calls": "read.genotypes.table.GenotypeTable",
    "read.genotypes.table.GENETIC": "read.genotypes.table.MAP_IN_CENTIMORGANS",
    "read.samples.Matched": "read.samples.MatchedSamples",
    "running.outlook.is_ceiling": "running.outlook.is_upper_bound",
    "running.ownership.claim": "running.ownership.mark_being_written",
    "running.ownership.sign": "running.ownership.write_receipts",
    "running.ownership.strangers_at_log": "running.ownership.user_files_at_log",
    "running.ownership.strangers_at_output": "running.ownership.user_files_at_output",
    "running.unrecorded.distrust": "running.unrecorded.force_rerun",
    "stopping.overturned": "stopping.chance_of_wrong_call",
}


class InputError(ValueError):
    """A fault in the user's files or settings. The message is shown without a traceback."""

    def __init__(self, cause: str, fix: str = "") -> None:
        super().__init__(f"{cause}\n  Fix: {fix}" if fix else cause)


class NotApplicable(InputError):
    """The chosen method cannot fit these data, though another could."""


class Problems:
    """Collects errors, so that the user can mend them all in one go."""

    def __init__(self, most: int | None = None) -> None:
        self.messages: list[str] = []
        self._most = most

    @property
    def full(self) -> bool:
        return self._most is not None and len(self.messages) >= self._most

    @contextmanager
    def noting(self, already_said: tuple[str, ...] = ()) -> Iterator[None]:
        """End the block at an InputError, and keep its messages unless they start as `already_said`."""
        try:
            yield
        except InputError as error:
            self.messages += [text for text in str(error).split(_SEPARATOR) if not text.startswith(already_said)]

    def raise_any(self) -> None:
        if self.messages:
            raise InputError(_SEPARATOR.join(self.messages))


def first_names(names: Iterable[object], limit: int = 4) -> str:
    """The first names, quoted, for a message."""
    names = list(names)
    shown = ", ".join(repr(str(name)) for name in names[:limit])
    return f"{shown} and {len(names) - limit:,} more" if len(names) > limit else shown or "none"


def check_choice(name: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise InputError(f"`{name}` is {value!r}.", f"Make it one of {first_names(choices, 9)}.")


def keep_old_names(module: str) -> None:
    """Let this module's old names in `RENAMED` still be imported, with a DeprecationWarning.

    A `__getattr__` written in the module itself would make mypy accept any name there, a mistyped one too.
    """

    def find(name: str) -> object:
        if (new := RENAMED.get(f"{module.removeprefix('twospls.')}.{name}")) is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        warnings.warn(f"{module}.{name} is now called twospls.{new}.", DeprecationWarning, stacklevel=2)
        new_module, _, new_name = new.rpartition(".")
        return getattr(importlib.import_module(f"twospls.{new_module}"), new_name)

    vars(sys.modules[module])["__getattr__"] = find


keep_old_names(__name__)
