"""What a job asks for, against what its files hold."""

import bz2
import gc
import gzip
import lzma
import os
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from crosses import Cross
from snakemake.iocontainers import Namedlist
from support import matrix
from tidy import SAMPLES, Tidy
from writers import vcf_of, write_bcf, write_bed

from twospls import steps
from twospls.base import memory
from twospls.config.defaults import DEFAULTS
from twospls.config.table_size import table_size
from twospls.finemap.prepare import prepare
from twospls.plan import resources, rounds
from twospls.plan.reading_cost import reading_bytes
from twospls.read import matrices, sheets
from twospls.read.dataset import Phenotypes
from twospls.read.expression import read_expression
from twospls.read.genotypes.formats import open_genotypes
from twospls.read.genotypes.panel import store_genotypes
from twospls.read.options import Options
from twospls.running import command
from twospls.storage import headers, notes, npz
from twospls.storage.notes import Size

ROWS, COLUMNS = 1500, 60
COUNTS = pd.DataFrame(
    np.random.default_rng(1).binomial(2, 0.05, (ROWS, COLUMNS)),
    pd.Index([f"g{number:04d}" for number in range(ROWS)], name="gene"),
    [f"s{number}" for number in range(COLUMNS)],
)
TEXT = COUNTS.to_csv().encode()


def in_streams(content):
    return b"".join(gzip.compress(content[start : start + 5000]) for start in range(0, len(content), 5000))


def peak_of(work):
    """The lower of two, as Python now and then spends megabytes on rebuilding its table of interned strings."""
    peaks = []
    for _ in range(2):
        gc.collect()  # or else earlier tests decide when the work's garbage is collected
        tracemalloc.start()
        try:
            work()
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    return min(peaks)


def files(**named):
    return Namedlist(fromdict={key: str(path) for key, path in named.items()})


@pytest.mark.parametrize("pack", [bytes, gzip.compress, in_streams, bz2.compress, lzma.compress])
@pytest.mark.parametrize("sampled", [40_000, 10**7])
def test_the_cells_of_text_are_estimated_however_it_is_packed(write, monkeypatch, pack, sampled):
    monkeypatch.setattr("twospls.config.table_size._SAMPLED_BYTES", sampled)
    found = table_size(write(pack(TEXT)))
    assert found.columns == COLUMNS + 1
    assert (found.rows, found.bytes) == pytest.approx((ROWS, len(TEXT)), rel=0.2)


def test_a_header_that_packs_badly_does_not_hide_rows_that_pack_well(write):
    header, row = "\t".join(f"s{number}" for number in range(50_000)), gzip.compress(b"g" + b"\t0" * 50_000 + b"\n")
    assert table_size(write(gzip.compress(f"gene\t{header}\n".encode()) + 3000 * row)).rows == pytest.approx(
        3000, rel=0.1
    )


def test_variants_are_counted_and_their_calls_are_not_taken_as_held(tmp_path):
    tidy = Tidy(tmp_path)
    text = tidy.write("calls.vcf", vcf_of(tidy.calls, tidy.markers))
    write_bcf(tmp_path / "calls.bcf", text)
    write_bed(tmp_path / "calls.bed", tidy.calls, tidy.markers)
    assert table_size(text)[2:4] == (16, 60)
    assert table_size(tmp_path / "calls.bcf").columns == 60
    assert 16 <= table_size(tmp_path / "calls.bcf").rows < 32
    assert table_size(tmp_path / "calls.bim").rows == 16
    by_marker, by_sample = tidy.write("calls.tsv", tidy.calls), tidy.write("turned.csv", tidy.calls.T.to_csv())
    streamed = max(reading_bytes("genotypes", path) for path in (text, by_marker))
    assert streamed + 16 * tidy.calls.size < reading_bytes("genotypes", by_sample)


@pytest.mark.parametrize("content", [b"", b"PAR1\x15 cut off", b"PK\x03\x04 cut off", b"\x1f\x8b cut off", b"BZh9 cut"])
def test_a_damaged_file_is_left_to_its_reader(write, content):
    assert resources.read_memory({}, files(expression=write(content)), 1) == 1000


def rqtl(path):
    calls = COUNTS.T.replace({0: "AA", 1: "AB", 2: "BB"}).to_csv(header=False)
    path.write_text(",".join(["id", *COUNTS.index]) + "\n" + ",1" * ROWS + "\n" + calls)


@pytest.mark.parametrize(
    ("key", "name", "save"),
    [
        ("expression", "counts.csv.gz", COUNTS.to_csv),
        ("expression", "counts.parquet", COUNTS.to_parquet),
        ("expression", "counts.xlsx", (COUNTS[:200] + 0.5).to_excel),
        ("genotypes", "turned.csv.gz", (COUNTS.T * 0.99).to_csv),
        ("genotypes", "turned.parquet", COUNTS[:500].T.to_parquet),
        ("genotypes", "rqtl.csv", rqtl),
    ],
)
@pytest.mark.slow
def test_the_allowance_for_a_file_covers_what_reading_it_allocates(tmp_path, monkeypatch, key, name, save):
    """Buffers of a fixed size belong to a job's base, so they are made small here."""
    for module, constant in [(matrices, "BLOCK_CELLS"), (sheets, "_SPELLED_CELLS"), (sheets, "_XML_BYTES")]:
        monkeypatch.setattr(module, constant, 1000)
    monkeypatch.setattr("twospls.read.grid._SAMPLED_CELLS", 1000)
    save(path := tmp_path / name)

    def read():
        if key == "expression":
            return read_expression(path)
        with npz.writing(tmp_path / "genotypes.npz") as writer:
            return store_genotypes({name: open_genotypes(str(path), list(COUNTS), Options())}, list(COUNTS), writer)

    peak = peak_of(read)
    assert peak < reading_bytes(key, path) < 10 * peak


def test_the_store_shows_its_numbers_of_markers_and_samples(tmp_path):
    inputs = steps.Stored.in_folder(tmp_path)
    steps.read(Tidy(tmp_path).entry(), {}, inputs.paths)
    assert headers.stored_markers(inputs.paths["genotypes"]) == pytest.approx(16, abs=16)
    assert headers.stored_markers(inputs.paths["genotypes"]) >= 16
    assert headers.stored_samples(inputs.paths["phenotypes"]) == 60


def test_genotypes_with_samples_in_rows_are_one_block_that_later_jobs_get_room_for(tmp_path):
    tidy, inputs = Tidy(tmp_path), steps.Stored.in_folder(tmp_path)
    calls = pd.concat([tidy.calls, COUNTS.set_axis(SAMPLES, axis=1)]).T.rename_axis("sample")
    steps.read(tidy.entry(genotypes=calls.mask(calls.cumsum() == 2)), {}, inputs.paths)
    assert headers.stored_block(inputs.paths["genotypes"]) == calls.size
    qc = DEFAULTS["qc"] | {"genotype_pcs": 2, "min_maf": 0, "min_marker_call_rate": 0, "min_sample_call_rate": 0}
    peak = peak_of(lambda: steps.quality_control(inputs, qc | {"decorrelate": True}))
    asked = resources.table_memory({}, files(genotypes=inputs.paths["genotypes"]), 1000)  # in kB, by the retries
    assert peak < 1000 * (asked - resources.table_memory({}, files(), 1000)) < 3 * peak


@pytest.mark.parametrize("later", [False, True])
def test_components_get_room_for_the_samples_with_expression_and_after_qc_for_those_kept(tmp_path, later):
    paths = {"phenotypes": 50_000, "clean": 10_000} if later else {"phenotypes": 10_000}
    for key, samples in paths.items():
        paths[key], table = tmp_path / f"{key}.npz", matrix(np.zeros((1, samples)))
        npz.save(paths[key], Phenotypes(table, table))
    square = 8 * 10_000**2 / 1e6
    asked = resources.components_memory({}, files(**paths), 1)
    assert 4 * square < asked < 8 * square
    assert resources.components_memory({}, files(**paths), 2) == pytest.approx(2 * asked, abs=2)


def test_baselines_get_room_for_their_matrices_of_genes_by_genes(tmp_path):
    notes.write(tmp_path / "size.json", Size(112, 3000, 3000, 3000))
    given, square = SimpleNamespace(size_file=tmp_path / "size.json"), 8 * 3000**2 / 1e6
    asked = {method: resources.method_memory(method)({}, given, 1) for method in ("2spls", "sml", "al")}

    assert asked["al"] > asked["sml"] > asked["2spls"] + 24 * square


def test_the_solver_gets_room_for_its_tables_and_stays_under_4_gb(tmp_path):
    notes.write(tmp_path / "size.json", Size(500, 10_000, 10_000, 20_000))
    given = SimpleNamespace(size_file=tmp_path / "size.json")
    assert (
        resources.stage1_memory({}, given, 1) + 8 * 10_000**2 / 1e6
        < resources.method_memory("2spls")({}, given, 1)
        < 4000
    )


def test_confirming_a_few_targets_gets_time_to_fit_the_genes_upstream(tmp_path):
    for name, targets in {"few": 200, "all": 10_000}.items():
        notes.write(tmp_path / name, Size(500, 10_000, 10_000, targets))
    few, every = (SimpleNamespace(size_file=tmp_path / name) for name in ("few", "all"))
    asked = resources.confirmation_minutes("2spls")({}, few, 1)
    assert 3 * resources.fit_minutes({}, few, 1) < resources.fit_minutes({}, every, 1) < asked


@pytest.mark.parametrize("size", [(500, 5000, 15_000, 20_000), (1000, 20_000, 60_000, 20_000)])
def test_no_job_of_a_large_fit_asks_for_over_four_hours_and_no_retry_of_a_shard_does(tmp_path, size):
    notes.write(tmp_path / "size.json", Size(*size))
    given = SimpleNamespace(size_file=tmp_path / "size.json", undecided=[])
    late_round = Namedlist(fromdict={"replicates": "3201-4000", "chunk": "1-of-1"})
    for attempt in (1, 3):
        assert resources.fit_minutes({"replicates": "1-100"}, given, attempt) == 240
        assert rounds.minutes("2spls")(late_round, given, attempt) == 240
    for ask in (resources.fit_minutes, resources.confirmation_minutes("2spls"), resources.stage1_minutes):
        assert ask({}, given, 1) <= 240
        assert ask({}, given, 1) < ask({}, given, 2)  # it cannot go on from a draft
    assert resources.fit_minutes({"replicates": "1-100"}, given, 1, "sml") == resources.fit_minutes({}, given, 1, "sml")


@pytest.mark.parametrize("ask", [resources.table_minutes, resources.merge_minutes])
def test_no_job_with_huge_inputs_asks_for_over_four_hours_at_first(tmp_path, ask):
    np.savez(tmp_path / "part.npz", np.zeros(10**7))
    assert [ask({}, [tmp_path / "part.npz"] * 2000, attempt) for attempt in (1, 2)] == [240, 480]
    assert ask({}, [tmp_path / "part.npz"], 1) < 30


def test_finemapping_asks_by_the_shape_of_its_rows(tmp_path, monkeypatch):
    npz.save(tmp_path / "prepared.npz", prepare(Cross(50).genome()))
    files = Namedlist(fromdict={"prepared": str(tmp_path / "prepared.npz")})
    assert resources.stored_rows(files.prepared) == (400, 200, 49)
    assert resources.finemap_minutes({}, files, 1) < 30
    monkeypatch.setattr(resources, "stored_rows", lambda path: (120_000, 20_000, 500))
    assert 2000 < resources.finemap_memory({}, files, 1) < 4000
    monkeypatch.setattr(resources, "stored_rows", lambda path: (260_000, 60_000, 5000))
    assert [resources.finemap_minutes({}, files, attempt) for attempt in (1, 2)] == [240, 480]


@pytest.mark.parametrize(
    ("limit", "slurm", "cores", "megabytes"),
    [
        (3_200_000_000, {}, 2, 3200),
        (9e9, {"MEM_PER_NODE": "2000", "CPUS_ON_NODE": "4"}, 1, 2097),
        (9e9, {"MEM_PER_CPU": "2000", "JOB_CPUS_PER_NODE": "3(x2)"}, 3, 6291),
        (9e9, {"MEM_PER_NODE": "0"}, 6, 9000),
    ],
)
def test_a_local_run_keeps_within_its_container_or_allocation(tmp_path, monkeypatch, limit, slurm, cores, megabytes):
    for name, text in {"self/cgroup": "0::/job\n", "job/memory.max": f"{limit:.0f}\n"}.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    for name, value in {"PROC": tmp_path, "CONTROL_GROUPS": tmp_path, "_machine": lambda: 512e9}.items():
        monkeypatch.setattr(memory, name, value)
    monkeypatch.setattr("snakemake.utils.available_cpu_count", lambda: 64)
    monkeypatch.setattr(os, "environ", {f"SLURM_{name}": value for name, value in slurm.items()})
    for given in (None, 16):
        command._choose_cores(options := SimpleNamespace(executor=None, cores=given, jobs=None, resources={}))
        assert (options.cores, options.resources) == (given or cores, {"mem_mb": megabytes})
