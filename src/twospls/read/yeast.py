"""The yeast cross of Brem and Kruglyak (2005), as the authors of 2SPLS prepared it for BigSEM."""

import ftplib
import logging
import os
import shutil
import warnings
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pooch
import rdata

from twospls.base import files
from twospls.base.errors import InputError
from twospls.base.files import Location

log = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 60


def fetch(url: str, sha256: str, local_copy: Location | None, destination: Location) -> None:
    """Download the file, or take the local copy, and keep it only if its checksum is right."""
    local_copy = os.path.expanduser(local_copy) if local_copy else None
    source = local_copy or url
    fix = f"Get the file from {url} on any machine, and set `yeast: {{local_copy: PATH}}` in the config."
    with files.atomic(destination) as partial:
        try:
            if local_copy:
                shutil.copyfile(local_copy, partial)
            else:
                _download(url, partial)
        except (OSError, ValueError, EOFError, ftplib.Error) as error:
            raise InputError(f"Cannot get the yeast data from {source}: {_first_cause(error)}.", fix) from None
        if (found := files.sha256(partial)) != sha256.lower():
            raise InputError(f"{source} is not the expected file: its sha256 is {found}, not {sha256}.", fix)
    log.info("Took %s, with the expected sha256", source)


def _download(url: str, path: Path) -> None:
    # `pooch.retrieve` would print to the terminal, and leave a file that only its owner can read.
    address = urlsplit(url)
    if address.scheme == "file":
        shutil.copyfile(unquote(address.path), path)
    elif address.scheme == "ftp":  # pooch takes the port apart from the URL
        downloader = pooch.FTPDownloader(address.port or ftplib.FTP_PORT, timeout=_TIMEOUT_SECONDS)
        downloader(f"ftp://{address.hostname}{unquote(address.path)}", str(path), None)
    else:
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, str(path), None)


def _first_cause(error: BaseException) -> BaseException:
    """Such as "Connection refused", without the three layers that the HTTP libraries wrap it in."""
    while cause := error.__cause__ or (None if error.__suppress_context__ else error.__context__):
        error = cause
    return error


def convert(path: Location) -> dict[str, pd.DataFrame]:
    """The tables `expression`, `genotypes` and `instruments`."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unknown encoding")  # the names are plain ASCII
        yeast = rdata.read_rda(path)["yeast"]
    # R made the "-" of names such as YER044C-A a ".". The samples have no names at all.
    genes = [str(name).replace(".", "-") for name in yeast["geneexp"].columns]
    markers = [str(name) for name in yeast["snps"].columns]
    samples = [f"seg{number:03d}" for number in range(1, len(yeast["geneexp"]) + 1)]

    def table(values: pd.DataFrame, rows: list[str], kind: str) -> pd.DataFrame:
        return pd.DataFrame(values.to_numpy(float).T, pd.Index(rows, name=kind), samples).reset_index()

    pairs = [(gene, markers[int(i) - 1]) for gene, own in zip(genes, yeast["ciseqtl"], strict=True) for i in own]
    return {
        "expression": table(yeast["geneexp"], genes, "gene"),
        "genotypes": table(yeast["snps"], markers, "marker"),
        "instruments": pd.DataFrame(pairs, columns=["gene", "marker"]),
    }
