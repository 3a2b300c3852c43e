"""The figures that the paper gives for yeast, from a finished run: `python -m benchmarks.paper results/yeast`."""

import json
import sys
from pathlib import Path

from benchmarks.common import show
from twospls.storage.tables import read_table


def main(folder: Path) -> None:
    edges, subnetworks = read_table(folder / "edges.tsv"), read_table(folder / "subnetworks.tsv")
    provenance = json.loads((folder / "provenance.json").read_bytes())
    always = edges[edges["frequency"] == 1]
    mutual = always.merge(always, left_on=["regulator", "target"], right_on=["target", "regulator"])
    print(provenance["bootstrap"], provenance["counts"])
    for number, genes in subnetworks[subnetworks["subnetwork"] <= 3].groupby("subnetwork")["gene"]:
        print(f"Subnetwork {number}, {len(genes)} genes: {' '.join(genes)}")
    repressing = (always["effect"] < 0).sum()
    print(f"In every replicate: {len(always)} edges, {len(mutual) // 2} mutual pairs, {repressing} repressing")
    columns = ["regulator", "target", "std_effect", "frequency", "confirmed"]
    show("Edges in every replicate", always[columns])
    show("The most frequent repressions", edges[edges["effect"] < 0].nlargest(5, "frequency")[columns])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
