"""The table of instruments, with the strength of each."""

import pandas as pd

from twospls.estimator.sample import full_sample
from twospls.estimator.slopes import regress
from twospls.instruments.association import f_statistics, p_values
from twospls.study import Study

WEAK = 10  # the F statistic under which an instrument is commonly called weak


def instrument_table(study: Study, gene_tests: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each marker against its gene, alone but for the covariates. A gene's strongest comes first."""
    system = study.system
    sample = full_sample(system.covariates)
    correlation, slope = regress(system, sample)
    table = pd.DataFrame(
        {
            "gene": study.genes[system.owner],
            "marker": study.markers,
            "p_value": p_values(correlation, sample.freedom),
            "slope": slope,
            "f_statistic": f_statistics(correlation, sample.freedom),
            "variance_explained": correlation**2,
        }
    )
    table["weak"] = table["f_statistic"] < WEAK
    if gene_tests is not None:
        table = table.merge(gene_tests, on="gene")
    return table.sort_values(["gene", "p_value", "marker"], ignore_index=True)
