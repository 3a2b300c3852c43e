"""What the report says of each trait. `static/scan.js` adds the figures."""

from typing import Any

import numpy as np

from twospls.finemap.explanations import LEAST_PROBABILITY
from twospls.read.traits import Traits
from twospls.report.content import Results
from twospls.storage import npz
from twospls.storage.tables import read_table

_MOST_GENES = 3


def traits(results: Results) -> list[dict[str, Any]]:
    if "traits" not in results.files:
        return []
    (values, levels), table = npz.load(results.files["traits"], Traits), read_table(results.files["mediators"])
    loci: dict[str, list[dict[Any, Any]]] = {name: [] for name in values.rows}
    for _, rows in table.groupby("locus"):
        locus = rows.head(1).to_dict("records")[0]
        for column in ("probability", "by_variant"):
            best = rows[rows[column] >= LEAST_PROBABILITY].nlargest(_MOST_GENES, column)
            locus[column] = list(zip(best["gene"], best[column], strict=True))
        loci[locus["trait"]].append(locus)
    known = np.isfinite(values.values).sum(axis=1).tolist()
    return [
        {"name": name, "samples": samples, "levels": levels.get(name), "loci": own}
        for (name, own), samples in zip(loci.items(), known, strict=True)
    ]
