"""A million variants x 500 samples through QC and cis mapping, against 20,000 genes. It needs plink2.

Give `bed`, `pgen` or `bgen` as an argument for those formats; the default is bgzipped VCF, the slowest.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import job_costs, run_workflow, scratch, show
from twospls.simulate.system import numbered
from twospls.storage.tables import write_table

VARIANTS, SAMPLES, GENES = 1_000_000, 500, 20_000
# plink2 puts its dummy variants 1 bp apart. This window holds as many as 1 Mb does in a 3 Gb genome.
WINDOW = 333
OUTPUTS = {
    "vcf.gz": ["--export", "vcf", "bgz"],
    "bed": ["--make-bed"],
    "pgen": ["--make-pgen"],
    "bgen": ["--export", "bgen-1.2", "bits=8"],
}


def main(suffix: str = "vcf.gz") -> None:
    with scratch() as name:
        folder, genes, starts = Path(name), numbered("g", GENES), np.linspace(1, VARIANTS, GENES).astype(int)
        dummy = ["plink2", "--dummy", str(SAMPLES), str(VARIANTS), "0.01", "acgt", "--seed", "1", *OUTPUTS[suffix]]
        subprocess.run([*dummy, "--out", "genotypes"], cwd=folder, check=True, capture_output=True)
        values = np.random.default_rng(1).normal(size=(GENES, SAMPLES))
        expression = pd.DataFrame(values, genes, [f"per{number}" for number in range(SAMPLES)])
        write_table(folder / "expression.tsv", expression.reset_index(names="gene"))
        write_table(folder / "genes.tsv", pd.DataFrame({"gene": genes, "chrom": 1, "start": starts, "end": starts}))
        files = {"expression": "expression.tsv", "genotypes": f"genotypes.{suffix}", "gene_positions": "genes.tsv"}
        # The expression is noise, in which the permutation test would rightly find no instrument.
        config = {"datasets": {"large": files}, "cis": {"window": WINDOW, "test": "nominal"}}
        seconds = run_workflow(folder, config, "--cores", "1", "--", "results/large/instruments.tsv")
        costs = job_costs(folder / "logs" / "large")
        print((folder / "logs" / "large" / "choose_instruments.log").read_text())
    show("By rule", costs)
    print(f"\n{seconds / 60:.1f} minutes on the clock, {costs['cpu_seconds'].sum() / 60:.1f} CPU minutes")


if __name__ == "__main__":
    main(*sys.argv[1:])
