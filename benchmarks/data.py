"""Where tests and benchmarks find other people's data, and which of the files anyone can fetch."""

import os
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_BESIDE = _ROOT.parent / "shared" / "data"
_DEFAULT = _BESIDE if (_BESIDE / "yeast-paper").is_dir() else _ROOT / "resources" / "test-data"
FOLDER = Path(os.environ.get("TWOSPLS_DATA") or _DEFAULT).expanduser().resolve()

PAPER_FILE = "yeast-paper/yeast.RData"
PAPER_TABLES = tuple(f"yeast-paper/{name}.tsv" for name in ("expression", "genotypes", "instruments"))
FULL_FILE = "yeast-full/yeast.rda"
FULL_TABLES = tuple(f"yeast-full/{name}" for name in ("expression.tsv.gz", "genotypes.tsv", "genes.tsv", "markers.tsv"))
KNOCKOUTS = "yeast-full/knockouts.tsv"
# What `make yeast-data` makes. Any other file has no pinned origin.
FETCHED = (PAPER_FILE, *PAPER_TABLES, FULL_FILE, *FULL_TABLES, KNOCKOUTS)
