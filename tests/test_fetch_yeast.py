"""`make yeast-data`, against a server on loopback."""

import subprocess

import pandas as pd
import pytest
from support import DATA, ROOT, needs_data, needs_tools

from benchmarks import data
from tools import fetch_yeast
from twospls.base import files
from twospls.base.errors import InputError

# Small files in the layouts of the real ones. The first deletion has two signatures.
R_FILES = """
genes <- c("ADE2", "YBL005WA", "MF(ALPHA)1")
yeast <- list(
  marker = matrix(c(1, 2, 2, 2), 2), exp = matrix(1:6 / 4, 3, dimnames = list(genes, NULL)),
  marker.pos = matrix(c(1, 2, 358, 70), 2), exp.pos = data.frame(c = 1:3, s = 4:6, e = 7:9, row.names = genes)
)
ko.list <- list(
  YOR128C = c("YBL005W.A", "YOR128C", "YXX001W"), YXX001W = "YOR128C", YOR128C = c("YPL187W", "YBL005W.A")
)
yeast.annot <- data.frame(orf = c("YOR128C", "YPL187W"), gene = c("ADE2", "MF.ALPHA.1"))
save(yeast, file = "yeast.rda"); save(ko.list, file = "ko.list.RData"); save(yeast.annot, file = "yeast.annot.RData")
"""


@pytest.fixture
def origins(tmp_path, serve, monkeypatch):
    subprocess.run(["Rscript", "-"], input=R_FILES, text=True, cwd=tmp_path, check=True)
    paths = {name: tmp_path / name.split("/")[1] for name in fetch_yeast.ORIGINS}
    paths[data.PAPER_FILE] = ROOT / "tests" / "two-genes.RData"
    origins = {name: (serve(path.read_bytes()), files.sha256(path)) for name, path in paths.items()}
    monkeypatch.setattr(fetch_yeast, "ORIGINS", origins)
    return origins


@needs_tools("Rscript")
def test_the_fetch_makes_every_file_that_it_promises(origins, tmp_path):
    fetch_yeast.fetch_all(tmp_path / "data")
    assert [name for name in data.FETCHED if not (tmp_path / "data" / name).exists()] == []
    tables = (pd.read_csv(tmp_path / "data" / name, sep="\t") for name in (*data.FULL_TABLES, data.KNOCKOUTS))
    assert [table.to_numpy().tolist() for table in tables] == [
        [["ADE2", 0.25, 1], ["YBL005WA", 0.5, 1.25], ["MF(ALPHA)1", 0.75, 1.5]],
        [["m0001", 1, 2], ["m0002", 2, 2]],
        [["ADE2", 1, 4, 7], ["YBL005WA", 2, 5, 8], ["MF(ALPHA)1", 3, 6, 9]],
        [["m0001", 1, 358], ["m0002", 2, 70]],
        [["ADE2", "YBL005WA"], ["ADE2", "MF(ALPHA)1"]],
    ]


@needs_tools("Rscript")
def test_a_second_call_fetches_and_makes_only_what_is_lost_or_damaged(origins, tmp_path, capsys):
    folder = tmp_path / "data"
    fetch_yeast.fetch_all(folder)
    kept, lost = folder / data.FULL_TABLES[1], folder / data.FULL_TABLES[2]
    kept.write_text("mine")
    lost.unlink()
    (folder / data.FULL_FILE).write_text("damaged")
    capsys.readouterr()
    fetch_yeast.fetch_all(folder)
    assert capsys.readouterr().out == f"Fetching {origins[data.FULL_FILE][0]}\n"
    assert (kept.read_text(), lost.read_text().split()[:2]) == ("mine", ["gene", "chrom"])


def test_a_mirror_that_lacks_a_file_says_where_to_put_it(tmp_path, serve):
    mirror = serve(b"").rpartition("/")[0]
    with pytest.raises(InputError, match=f"from {mirror}/cran/BigSEM/.*404.*\n.*save it as {tmp_path}/yeast-paper/"):
        fetch_yeast.fetch_all(tmp_path, mirror)


@needs_data(data.FULL_FILE, *data.FULL_TABLES)
def test_the_real_cross_converts_to_the_tables_that_the_tests_read():
    assert files.sha256(DATA / data.FULL_FILE) == fetch_yeast.ORIGINS[data.FULL_FILE][1]
    tables = fetch_yeast.full_tables(DATA / data.FULL_FILE)
    assert [table.shape for table in tables] == [(6216, 113), (3244, 113), (6216, 4), (3244, 3)]
    for name, table in zip(data.FULL_TABLES, tables, strict=True):
        pd.testing.assert_frame_equal(table, pd.read_csv(DATA / name, sep="\t"), rtol=1e-12)
