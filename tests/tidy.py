"""A small, tidy study on disk, of which a test spoils or rewrites one file."""

import contextlib
import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import yaml
from pandas.testing import assert_frame_equal
from support import ROOT

import twospls
from twospls.check import check_config
from twospls.config.schema import resolve

GENES, MARKERS = [f"G{i}" for i in range(1, 9)], [f"m{i:02d}" for i in range(1, 17)]
SAMPLES = [f"S{i:02d}" for i in range(1, 61)]
PLANTED = {("G1", "G2"), ("G4", "G5"), ("G6", "G7")}
LEADS = dict(zip(GENES, MARKERS[::2], strict=True))


class Tidy:
    """An F2 on four chromosomes. Each gene has one marker inside it, and another lies 9 Mb further."""

    def __init__(self, folder):
        random, self.folder = np.random.default_rng(3), folder
        self.calls = pd.DataFrame(random.binomial(2, 0.5, (16, 60)), pd.Index(MARKERS, name="marker"), SAMPLES)
        treated, start = np.arange(60) % 3 == 0, np.tile([2_000_000, 32_000_000], 4)
        self.covariates = pd.DataFrame(
            {
                "sex": ["F", "M"] * 30,
                "treatment": np.where(treated, "drug", "control"),
                "age": random.integers(30, 70, 60),
            },
            pd.Index(SAMPLES, name="sample"),
        )
        values = (
            1.5 * self.calls.to_numpy()[::2] + random.normal(6, 0.4, (8, 60)) + np.outer(random.normal(size=8), treated)
        )
        self.expression = pd.DataFrame(values, pd.Index(GENES, name="gene"), SAMPLES)
        for regulator, target in sorted(PLANTED):
            self.expression.loc[target] += 0.7 * self.expression.loc[regulator]
        self.expression = self.expression.round(3)
        self.genes = pd.DataFrame({"gene": GENES, "chrom": list("11223344"), "start": start, "end": start + 5000})
        position = (start[:, None] + [1234, 9_000_321]).ravel()
        self.markers = pd.DataFrame({"marker": MARKERS, "chrom": np.repeat(list("1234"), 4), "position": position})

    def write(self, name, content, **options):
        """A DataFrame is written with its index if that has a name."""
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(**{"sep": "\t", "index": content.index.name is not None} | options)
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(self.folder / name)

    def entry(self, **changes):
        """For `datasets`. A change is a DataFrame, a path or a setting, or None to leave a key out."""
        tables = {"expression": self.expression, "genotypes": self.calls, "covariates": self.covariates}
        tables |= {"gene_positions": self.genes, "marker_positions": self.markers} | changes
        return {
            key: self.write(f"{key}.tsv", value) if isinstance(value, pd.DataFrame) else _plain(value)
            for key, value in tables.items()
            if value is not None
        }

    def load(self, qc=None, cis=None, **changes):
        """The data set after QC and cis mapping. Its warnings go to `self.warnings`."""
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as heard:
            data = twospls.map_cis(
                twospls.run_qc(twospls.read_dataset(**self.entry(**changes)), **qc or {}), **cis or {}
            )
        self.warnings = "\n".join(str(each.message) for each in heard if each.category is UserWarning)
        return data

    def check(self, settings=None, **changes):
        """Whether `twospls check` passes, and what it prints."""
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            sound = check_config(resolve({"datasets": {"a": self.entry(**changes)}} | (settings or {}), ROOT))
        return sound, printed.getvalue()

    def follow(self, cause, choice=0, **changes):
        """The data set is refused for this `cause`. Load it with a setting that the fix gives."""
        with pytest.raises(twospls.InputError, match=cause) as refusal:
            self.load(**changes)
        fix = str(refusal.value).split("Fix: ")[1].split("\n")[0]
        return self.load(**changes | yaml.safe_load(re.findall(r"`(\w+: [^`]+)`", fix)[choice]))

    def assert_tidy(self, data):
        """It holds the study's own values, and gives each gene the marker inside it."""
        assert_frame_equal(
            data.expression, self.expression.T, check_names=False, check_index_type=False, check_column_type=False
        )
        assert data.instruments.set_index("gene")["marker"].to_dict() == LEADS
        found = data.genotypes.loc[SAMPLES, MARKERS].T.to_numpy()
        assert np.array_equal(found, self.calls) or np.array_equal(2 - found, self.calls)
        assert self.warnings == ""


def dropped(data, kind):
    return data.dropped.query("kind == @kind").set_index("name")["reason"].to_dict()


def confirmed(data):
    edges = twospls.fit(data, finemap=False).edges.query("confirmed")
    return set(zip(edges["regulator"], edges["target"], strict=True))


def _plain(value):
    return str(value) if hasattr(value, "__fspath__") else value
