"""The record of what a step kept, what it dropped, and why."""

import logging
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans, Floats, Integers, Names

log = logging.getLogger(__name__)
_ALL = slice(None)


@dataclass
class Audit:
    kind: str  # such as "sample"
    names: Names
    verdict: Integers  # by name: 0 if kept, or else the number of its reason
    value: Floats  # by name: the figure that failed, if there is one
    reasons: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, kind: str, names: Names) -> "Audit":
        return cls(kind, names, np.zeros(len(names), dtype=np.uint8), np.full(len(names), np.nan))

    @property
    def kept(self) -> Booleans:
        return np.asarray(self.verdict == 0)

    @property
    def kept_names(self) -> list[str]:
        return list(self.names[self.kept].tolist())

    def drop(self, failed: Booleans, reason: str, value: Floats | None = None, verb: str = "Dropped") -> None:
        """Drop those that failed, if no earlier reason has."""
        failed = failed & self.kept
        if failed.any():
            self.reasons.append(reason)
            self.verdict[failed] = len(self.reasons)
            if value is not None:
                self.value[failed] = value[failed]
            log.info("%s %d of %d %ss: %s", verb, failed.sum(), len(failed), self.kind, reason)

    def note(self, text: str, shareable: str = "") -> None:
        """`shareable` is for the report, if the text names a sample or gives an individual's value."""
        log.info("%s", text)
        self.notes.append(shareable or text)

    def warn(self, text: str, shareable: str = "") -> None:
        log.warning("%s", text)
        self.warnings.append(shareable or text)

    def counts(self, among: Booleans | slice = _ALL) -> dict[str, int]:
        """How many each reason dropped."""
        counts = Counter(self.verdict[among].tolist())
        return {reason: counts[number] for number, reason in enumerate(self.reasons, 1) if counts[number]}

    def explain(self, among: Booleans | slice = _ALL) -> str:
        return "; ".join(f"{reason}: {count:,}" for reason, count in self.counts(among).items())

    def dropped(self) -> pd.DataFrame:
        gone = ~self.kept
        reasons = np.array(["", *self.reasons], dtype=object)[self.verdict[gone]]
        return pd.DataFrame({self.kind: self.names[gone], "reason": reasons, "value": self.value[gone]})
