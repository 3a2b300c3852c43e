"""The limits on size hold for every format, and what cannot fit in memory is refused before it is parsed."""

import gzip
import os
import re
import resource
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from tidy import SAMPLES
from writers import vcf_of, write_bcf, write_bed, write_pgen

from twospls import steps
from twospls.base import memory
from twospls.base.errors import InputError
from twospls.read import delimited, limits, numbers
from twospls.read.tables import open_table

GB = 10**9


def saved(tidy, name, save):
    save(tidy.folder / name)
    return str(tidy.folder / name)


def tables(table_of):
    return {
        "text": lambda tidy: tidy.write("file.tsv", table_of(tidy)),
        "gzip": lambda tidy: saved(tidy, "file.csv.gz", table_of(tidy).to_csv),
        "turned": lambda tidy: saved(tidy, "file.csv", table_of(tidy).T.to_csv),
        "xlsx": lambda tidy: saved(tidy, "file.xlsx", table_of(tidy).to_excel),
        "parquet": lambda tidy: saved(tidy, "file.parquet", table_of(tidy).to_parquet),
    }


def gct(tidy):
    rows = tidy.expression.assign(Description="na")[["Description", *SAMPLES]].rename_axis("Name")
    return tidy.write("file.gct", "#1.2\n8\t60\n" + rows.to_csv(sep="\t"))


def geo(tidy):
    rows = tidy.expression.rename_axis("ID_REF").to_csv(sep="\t")
    return tidy.write("file.txt", f"!Series_title\tx\n!series_matrix_table_begin\n{rows}!series_matrix_table_end\n")


def bed(tidy):
    places = tidy.genes[["chrom", "start", "end", "gene"]].rename(columns={"chrom": "#chr"})
    return tidy.write("file.bed", places.join(tidy.expression, on="gene"))


def rqtl(tidy):
    header, rows = tidy.calls.T.rename_axis("id").to_csv().split("\n", 1)
    return tidy.write("file.csv", f"{header}\n{',1' * 16}\n{rows}")


def rqtl2(tidy):
    tidy.write("file.csv", (tidy.calls.T + 1).rename_axis("id"), sep=",")
    return tidy.write("file.yaml", "crosstype: f2\ngeno: file.csv\n")


def raw(tidy):
    fixed = pd.DataFrame({"FID": 0, "IID": SAMPLES, "PAT": 0, "MAT": 0, "SEX": 1, "PHENOTYPE": -9})
    return tidy.write("file.raw", fixed.join(tidy.calls.T.add_suffix("_T"), on="IID"))


def genenetwork(tidy):
    places = pd.DataFrame({"Chr": 1, "Locus": tidy.calls.index, "Mb": range(1, 17)})
    rows = places.join(tidy.calls.replace({0: "B", 1: "H", 2: "D"}), on="Locus").to_csv(sep="\t", index=False)
    return tidy.write("file.geno", f"@mat:B\n@pat:D\n{rows}")


def vcf(tidy):
    return tidy.write("file.vcf", vcf_of(tidy.calls, tidy.markers))


def bgen(tidy):
    from bgen import BgenWriter

    with BgenWriter(path := str(tidy.folder / "file.bgen"), 60, SAMPLES) as writer:
        for position, (marker, calls) in enumerate(tidy.calls.iterrows(), 1):
            writer.add_variant(marker, marker, "1", position, ["A", "C"], np.eye(3)[calls])
    return path


WRITERS = {
    "expression": tables(lambda tidy: tidy.expression) | {"gct": gct, "geo": geo, "bed": bed},
    "covariates": tables(lambda tidy: tidy.covariates),
    "genotypes": tables(lambda tidy: tidy.calls)
    | {"rqtl": rqtl, "rqtl2": rqtl2, "raw": raw, "genenetwork": genenetwork, "vcf": vcf, "bgen": bgen}
    | {
        "bcf": lambda tidy: saved(tidy, "file.bcf", lambda path: write_bcf(path, vcf(tidy))),
        "bed": lambda tidy: saved(tidy, "file.bed", lambda path: write_bed(path, tidy.calls, tidy.markers)),
        "pgen": lambda tidy: saved(tidy, "file.pgen", lambda path: write_pgen(path, tidy.calls, tidy.markers)),
    },
}
BINARY = {"bcf", "bgen", "pgen", "bed"}
STREAMED = {"text", "gzip", "genenetwork", "vcf", *BINARY}


def applies(kind, key, form):
    is_binary = key == "genotypes" and form in BINARY
    return {
        "samples": True,
        "markers": key == "genotypes",
        "columns": not is_binary and form != "vcf",
        limits.VALUES: key != "genotypes" or form not in STREAMED,
        "characters in a line": not is_binary and form not in ("xlsx", "parquet"),
    }[kind]


def read(tidy, key, path):
    """Beside files that are within every lowered limit."""
    small = {
        "expression": "gene,S01\nG1,1\n",
        "genotypes": "marker,S01\nm01,1\n",
        "instruments": "gene,marker\nG1,m01\n",
    }
    files = {name: tidy.write(f"small-{name}", text) for name, text in small.items()} | {key: path}
    steps.read(files, {}, steps.Stored.in_folder(tidy.folder).paths)


@pytest.mark.parametrize(("key", "form"), [(key, form) for key, forms in WRITERS.items() for form in forms])
def test_every_limit_holds_in_every_format(tidy, key, form):
    path = WRITERS[key][form](tidy)
    lowered = {"samples": 59, "markers": 15, "columns": 3, limits.VALUES: 100, "characters in a line": 20}
    for kind in filter(lambda kind: applies(kind, key, form), limits.LIMITS):
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(limits.LIMITS, kind, lowered[kind])
            with pytest.raises(InputError, match=rf"file\.\S+ has more than {lowered[kind]} {kind}"):
                read(tidy, key, path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(limits.LIMITS, "samples", 60)
        patch.setitem(limits.LIMITS, "markers", 16)
        read(tidy, key, path)


@pytest.mark.parametrize("key", ["expression", "genotypes", "covariates"])
def test_batches_count_together(tidy, monkeypatch, key):
    table = {"expression": tidy.expression, "genotypes": tidy.calls, "covariates": tidy.covariates.T}[key]
    first, second = (tidy.write(f"{start}.csv", table.iloc[:, start : start + 30].to_csv()) for start in (0, 30))
    monkeypatch.setitem(limits.LIMITS, "samples", 59)
    small = {
        "expression": tidy.write("e", tidy.expression.iloc[:, 20:40]),
        "genotypes": tidy.write("g", tidy.calls.iloc[:, 20:40]),
    }
    with pytest.raises(InputError, match=r"30\.csv.* more than 59 samples"):
        steps.read(small | {key: first, f"{key}_2": second}, {}, steps.Stored.in_folder(tidy.folder).paths)


def test_the_limits_hold_for_the_sample_map_and_the_markers_positions(tidy, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "samples", 60)
    monkeypatch.setitem(limits.LIMITS, "markers", 16)
    donors = pd.DataFrame({"sample": [*SAMPLES, "S61"], "donor": [*SAMPLES, "S61"]})
    tidy.assert_tidy(tidy.load(sample_map=donors[:60]))
    with pytest.raises(InputError, match=r"sample_map\.tsv has more than 60 samples"):
        tidy.load(sample_map=donors)
    with pytest.raises(InputError, match=r"marker_positions\.tsv has more than 16 markers"):
        tidy.load(marker_positions=pd.concat([tidy.markers, tidy.markers[:1].assign(marker="m17")]))


def leave(monkeypatch, size):
    monkeypatch.setattr(memory, "room", lambda: memory.Room(GB, GB - size, "this job may use {}", "ask for more"))


@pytest.mark.parametrize(
    ("key", "form"),
    [(key, form) for key, forms in WRITERS.items() for form in forms if applies(limits.VALUES, key, form)],
)
def test_what_cannot_fit_is_refused_in_one_line(tidy, monkeypatch, key, form):
    path = WRITERS[key][form](tidy)
    leave(monkeypatch, 5000 if key != "genotypes" or form not in ("xlsx", "parquet") else 900)
    with pytest.raises(
        InputError, match=r"^\S+file\.\S+ needs about .* this job may use 1.0 GB: ask for more, or .*\.$"
    ):
        read(tidy, key, path)
    leave(monkeypatch, 40_000)
    read(tidy, key, path)


@pytest.mark.parametrize("form", sorted(STREAMED))
def test_streamed_genotypes_need_room_for_their_names_alone(tidy, monkeypatch, form):
    path = WRITERS["genotypes"][form](tidy)
    leave(monkeypatch, 4000)  # half of what the calls would take
    read(tidy, "genotypes", path)
    leave(monkeypatch, 1000)
    with pytest.raises(InputError, match=r"file\.\S+ needs about"):
        read(tidy, "genotypes", path)


def test_the_refusal_comes_before_any_row_is_parsed_or_another_file_is_read(tidy, monkeypatch):
    leave(monkeypatch, 16 * 8 * 60 - 1)
    monkeypatch.setattr(numbers.Numbers, "row", lambda *_: pytest.fail("a row was parsed"))
    sound, printed = tidy.check()
    assert not sound
    assert printed.count("Error:") == 1
    assert "expression.tsv needs about" in printed


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.slow
def test_check_refuses_two_billion_values_under_a_cap_of_4_gb(tidy):
    header = "\t".join(["gene", *(f"S{number:02d}" for number in range(10_000))])
    row = gzip.compress(b"\t1\t0" * 5000 + b"\n")
    rows = b"".join(gzip.compress(b"G%d" % number, 1) + row for number in range(1000))
    entry = tidy.entry(expression=tidy.write("big.tsv.gz", gzip.compress(f"{header}\n".encode()) + 190 * rows))
    config = tidy.write("big.yaml", yaml.safe_dump({"datasets": {"a": entry}}))
    done = subprocess.run(
        [sys.executable, "-c", "from twospls.cli import main; main()", "check", "--configfile", config],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * GB, 4 * GB)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves addresses
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (1, "")
    _, line, _ = done.stdout.splitlines()
    assert re.search(r"big.tsv.gz needs about 3\d\.\d GB .* `ulimit -v` allows 4.0 GB: raise that limit, or", line)


@pytest.mark.parametrize(
    ("listed", "groups", "swap", "limit"),
    [
        ("0::/slurm/job/step", {"slurm/job/memory.max": GB, "slurm/job/step/memory.max": "max"}, 0, GB),
        ("0::/", {"memory.max": GB, "memory.swap.max": 1000}, 1024, GB + 1000),
        ("0::/", {"memory.max": GB}, 1024, GB + 1024),
        ("5:cpu:/a\n4:memory:/job", {"memory/job/memory.limit_in_bytes": GB}, 0, GB),
        ("4:memory:/hidden", {"memory/memory.limit_in_bytes": GB, "memory/memory.memsw.limit_in_bytes": GB}, 1024, GB),
    ],
)
def test_the_limit_of_a_control_group_is_found(tmp_path, monkeypatch, listed, groups, swap, limit):
    process = {"self/cgroup": listed, "self/status": "RssAnon:\t  10 kB", "meminfo": f"SwapTotal: {swap // 1024} kB"}
    for name, content in (groups | process).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "PROC", tmp_path)
    monkeypatch.setattr(memory, "CONTROL_GROUPS", tmp_path)
    assert memory.room().left == limit - 10_240
    assert str(memory.room()) == "this job or container may use 1.0 GB"


def too_much(*_):
    return np.empty(2**60, np.uint8)


@pytest.mark.parametrize(
    ("where", "said"),
    [
        ("twospls.read.dataset.read_expression", r"while reading \S+expression.tsv"),
        ("twospls.read.dataset.store_batches", r"while reading \S+genotypes.tsv"),
        ("twospls.read.gene_map.read_map", r"while reading .*marker_positions.tsv"),
        ("twospls.steps.quality_control", "while checking a"),
    ],
)
def test_memory_that_runs_out_all_the_same_gets_a_short_message(tidy, monkeypatch, where, said):
    monkeypatch.setattr(where, too_much)
    sound, printed = tidy.check()
    assert not sound
    assert re.search(f"Error: Memory ran out {said}, and ", printed)


def test_so_it_does_in_a_job(tmp_path):
    body = "with job(types.SimpleNamespace(log=['fit.log'], threads=1)): bytearray(2**60)"
    command = [sys.executable, "-c", f"import types\nfrom twospls.job import job\n{body}"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "Memory ran out" in line
    assert "Traceback" not in (tmp_path / "fit.log").read_text()


def test_a_few_very_long_lines_show_the_layout(tidy, monkeypatch):
    monkeypatch.setattr(delimited, "_SAMPLED_CHARACTERS", 10_000)
    rows = pd.concat([tidy.expression] * 20).to_csv(sep="\t")
    table = open_table(tidy.write("long.tsv", "A title\n" * 50 + rows))
    assert (table.header_line, table.header, table.count_rows(999)) == (51, ["gene", *SAMPLES], 160)


def test_parquet_gives_each_cell_as_pandas_does(tidy, monkeypatch):
    monkeypatch.setattr("twospls.read.sheets._SPELLED_CELLS", 1)
    tenths, gaps = np.arange(11) / 10, [1, None] * 5 + [3]
    frame = pd.DataFrame({"name": list("abcdefghijk"), "double": tenths, "single": tenths.astype("float32")}).assign(
        nullable=pd.array(tenths, "Float32"),
        whole=pd.array(gaps, "Int8"),
        flag=tenths > 0.5,
        day=pd.date_range("2020-01-01", periods=11),
        level=pd.Categorical(["x", None] * 5 + ["y"]),
    )
    table = open_table(saved(tidy, "file.parquet", frame.to_parquet))
    assert table.header == list(frame)
    assert list(table.rows()) == list(enumerate([list(map(str, row)) for row in frame.itertuples(index=False)], 2))
