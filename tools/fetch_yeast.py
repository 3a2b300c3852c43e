"""Fetch the yeast data from their pinned origins, and make the tables that the tests and benchmarks read.

A table that is already there is left alone.
"""

import argparse
import re
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import rdata

from benchmarks import data
from twospls.base import files
from twospls.base.errors import InputError
from twospls.config.defaults import DEFAULTS
from twospls.read import yeast
from twospls.storage.tables import write_table

HOST = "https://raw.githubusercontent.com"
SIGNATURES, SYMBOLS = "yeast-full/ko.list.RData", "yeast-full/yeast.annot.RData"
_QTLYEAST = f"{HOST}/byandell/qtlyeast/d51b913558d36bed03c073a1adcbe68155e98ff9/data"
# By file: its URL and its sha256. All three R packages are under the GPL.
ORIGINS = {
    # Brem and Kruglyak (2005), as the authors of 2SPLS prepared it for BigSEM
    data.PAPER_FILE: (DEFAULTS["yeast"]["url"], DEFAULTS["yeast"]["sha256"]),
    # Brem, Storey, Whittle and Kruglyak (2005), from trigger
    data.FULL_FILE: (
        f"{HOST}/StoreyLab/trigger/2cfedc02d6dcc526633dcf14f73bdfc0016513b3/data/yeast.rda",
        "5991586650ecaa1109604187f3b028baae4bb604e35c1570c1752704ef20d0eb",
    ),
    # The knock-outs of Hughes et al. (2000) and Zhu et al. (2008), as Chaibub Neto et al. (2013) compiled them
    SIGNATURES: (f"{_QTLYEAST}/ko.list.RData", "0c9f5e0fc461fe1235c6a523575c465d888d9e5a55a9279ee2d31b4f1a36c53a"),
    SYMBOLS: (f"{_QTLYEAST}/yeast.annot.RData", "03e02d318a7ecc35bef68be0fcf840ffafcfd0cdd2f2721456b5cc104017a22d"),
}


def fetch_all(folder: Path, mirror: str = HOST) -> None:
    def original(name: str) -> Path:
        (url, sha256), path = ORIGINS[name], folder / name
        if not path.exists() or files.sha256(path) != sha256:
            url = url.replace(HOST, mirror.rstrip("/"))
            print(f"Fetching {url}", flush=True)
            try:
                yeast.fetch(url, sha256, None, path)
            except InputError as error:  # its advice is for a config
                raise InputError(str(error).splitlines()[0], f"Get it on any machine, and save it as {path}.") from None
        return path

    def absent(*names: str) -> bool:
        return not all((folder / name).exists() for name in names)

    def write(names: Iterable[str], tables: Iterable[pd.DataFrame]) -> None:
        for name, table in zip(names, tables, strict=True):
            if absent(name):
                _write(folder / name, table)

    paper, full = original(data.PAPER_FILE), original(data.FULL_FILE)
    if absent(*data.PAPER_TABLES):
        write(data.PAPER_TABLES, yeast.convert(paper).values())
    if absent(*data.FULL_TABLES, data.KNOCKOUTS):
        expression, *others = full_tables(full)
        write(data.FULL_TABLES, [expression, *others])
        write([data.KNOCKOUTS], [knockouts(original(SIGNATURES), original(SYMBOLS), expression["gene"])])


def full_tables(path: Path) -> list[pd.DataFrame]:
    """Expression, genotypes, and the positions of genes and of markers. Samples and markers are named in order."""
    cross = _read(path)
    genes = pd.Index(cross["exp.pos"].index.map(str), name="gene")
    markers = pd.Index([f"m{number:04d}" for number in range(1, len(cross["marker"]) + 1)], name="marker")
    samples = [f"seg{number:03d}" for number in range(1, cross["marker"].shape[1] + 1)]
    tables = [
        pd.DataFrame(cross["exp"].to_numpy(), genes, samples),
        pd.DataFrame(cross["marker"].astype(int), markers, samples),
        pd.DataFrame(cross["exp.pos"].to_numpy(int), genes, ["chrom", "start", "end"]),
        pd.DataFrame(cross["marker.pos"].astype(int), markers, ["chrom", "position"]),
    ]
    return [table.reset_index() for table in tables]


def knockouts(signatures: Path, symbols: Path, genes: Iterable[str]) -> pd.DataFrame:
    """Each deleted gene with the other genes that then changed, by their names in `genes`. Others are left out."""
    known, annotation = {_plain(gene): gene for gene in genes}, _read(symbols)
    by_symbol = zip(annotation["orf"].map(_plain), annotation["gene"].map(_plain), strict=True)
    names = {orf: known[symbol] for orf, symbol in by_symbol if symbol in known} | known
    # Some genes were deleted in both studies. `read_rda` makes a dict, which would keep one signature of each.
    listed = rdata.parser.parse_file(signatures).object.value[0]
    pairs = [
        (names.get(_plain(deleted.value.decode())), names.get(_plain(changed.value.decode())))
        for deleted, signature in zip(listed.attributes.value[0].value, listed.value, strict=True)
        for changed in signature.value
    ]
    return pd.DataFrame(pairs, columns=["regulator", "target"]).dropna().query("regulator != target").drop_duplicates()


def _plain(name: str) -> str:
    """One gene is YBL005W-A, YBL005W.A and YBL005WA in the three files."""
    return re.sub(r"\W", "", name)


def _read(path: Path) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unknown encoding")  # the names are plain ASCII
        [value] = rdata.read_rda(path).values()
    return value


def _write(path: Path, table: pd.DataFrame) -> None:
    if path.suffix != ".gz":
        write_table(path, table, digits=15)
        return
    with files.atomic(path) as partial:
        table.to_csv(partial, sep="\t", index=False, float_format="%.15g", compression="gzip")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mirror", nargs="?", default=HOST, help=f"a URL that serves the same paths as {HOST}")
    try:
        fetch_all(data.FOLDER, parser.parse_args().mirror)
    except InputError as error:
        sys.exit(f"Error: {error}")
    print(f"The yeast data are in {data.FOLDER}")


if __name__ == "__main__":
    main()
