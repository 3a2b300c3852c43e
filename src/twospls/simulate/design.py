"""A user's own genotypes, as the design of a simulated study."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from twospls.base.arrays import Matrix
from twospls.qc.genotypes import check_markers, clean_blocks
from twospls.read.genotypes.batches import into_batches, samples_of_batches, store_batches
from twospls.read.genotypes.formats import open_genotypes
from twospls.read.options import Options
from twospls.storage import npz

_MOST_MARKERS = 20_000  # every job loads them


def read_design(paths: Sequence[str], min_call_rate: float, min_maf: float, scratch: Path) -> Matrix:
    """The markers that pass QC, evenly thinned if there are many. A plain table must have samples in columns."""
    batches = into_batches({path: open_genotypes(path, (), Options()) for path in paths})
    samples = list(samples_of_batches(batches).samples)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        stored = Path(folder, "genotypes.npz")
        with npz.writing(stored, compress=True) as writer:
            panel = store_batches(batches, samples, writer)
            writer.finish(panel)
        kept = check_markers(panel, npz.blocks(stored), samples, min_call_rate, min_maf).kept_names
        thinned = [kept[index] for index in np.linspace(0, len(kept) - 1, min(len(kept), _MOST_MARKERS), dtype=int)]
        return Matrix.stack(clean_blocks(panel, npz.blocks(stored), samples, thinned))
