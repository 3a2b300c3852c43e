import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import matrix, study_of

from twospls.base import files
from twospls.base.arrays import Matrix
from twospls.base.errors import InputError
from twospls.simulate.system import simulate
from twospls.storage import npz
from twospls.storage.tables import guard, read_table, unguard, write_table
from twospls.study import Study


@pytest.mark.parametrize("mapped", [False, True])
def test_a_study_comes_back_as_it_was(tmp_path, mapped):
    study = study_of(simulate(5, 20))
    npz.save(tmp_path / "study.npz", study)
    loaded = npz.load(tmp_path / "study.npz", Study, mapped)
    assert loaded.checksum == study.checksum
    assert loaded.genes.tolist() == study.genes.tolist()
    assert np.array_equal(loaded.system.expression, study.system.expression)
    assert isinstance(loaded.system.expression.base, np.memmap) == mapped
    assert np.array_equal(np.load(tmp_path / "study.npz")["system.genotypes"], study.system.genotypes)


def test_blocks_lose_no_digit(tmp_path):
    blocks = [np.array([[0, 1, 2, np.nan]]), np.array([[0.1, 1 / 3, 1e300, 2]]), np.array([[1 + 2**-20, 0, 0, 0]])]
    with npz.writing(tmp_path / "blocks.npz") as writer:
        for block in blocks:
            writer.add_block(block)
        writer.finish(matrix([[1]]))
    np.testing.assert_array_equal(list(npz.blocks(tmp_path / "blocks.npz")), blocks)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-30], lambda data: b"", lambda data: data[:900] + b"xx" + data[902:]]
)
def test_a_damaged_file_is_named(tmp_path, damage):
    path = tmp_path / "hurt.npz"
    npz.save(path, matrix(np.random.default_rng(0).random((30, 30))), compress=True)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"(?s)hurt\.npz is truncated or damaged.*Delete the file"):
        npz.load(path, Matrix)


def test_a_later_format_and_another_kind_are_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(npz, "FORMAT_VERSION", 99)
        npz.save(tmp_path / "later.npz", matrix([[1]]))
    with pytest.raises(InputError, match="format version 99"):
        npz.load(tmp_path / "later.npz", Matrix)
    npz.save(tmp_path / "matrix.npz", matrix([[1]]))
    with pytest.raises(InputError, match="holds a Matrix instead of a Study"):
        npz.load(tmp_path / "matrix.npz", Study)


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    def fail_halfway():
        with files.atomic(tmp_path / "result") as partial:
            partial.write_text("new")
            raise OSError("disk full")

    files.write_text(tmp_path / "result", "old")
    with pytest.raises(OSError, match="disk full"):
        fail_halfway()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_in_a_result_table_stay_text(tmp_path):
    table = pd.DataFrame(
        {
            "regulator": ["001", "1e5"],
            "target": ["NA", "=1"],
            "linked_genes": "",
            "effect": [1.5, np.nan],
            "frequency": 1.0,
        }
    )
    write_table(tmp_path / "edges.tsv", table)
    pd.testing.assert_frame_equal(read_table(tmp_path / "edges.tsv"), table)


@settings(derandomize=True, database=None)
@given(st.text("'=+-@\ta1 "))
def test_a_guarded_name_is_no_formula_and_is_recoverable(name):
    assert not guard(name).startswith(("=", "+", "-", "@", "\t"))
    assert unguard(guard(name)) == name
