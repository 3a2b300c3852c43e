"""The files that a report is made from: by their names as a rule's inputs, their paths in a data set's folder."""

_AUDITS = ("files", "samples", "markers", "genes", "covariates", "instruments", "flags")
FINEMAP_TABLES = ("finemapped", "passed", "signals", "hotspots", "hotspot_genes", "hotspot_curves", "regulators")
COMPARISON_TABLES: tuple[str, ...] = ("differences", "hotspots", "hotspot_genes")
COMPARISON_TABLES += ("repeated_signals", "repeated_hotspots", "repeated_edges")
TRAIT_FILES = {"mediators": "mediators.tsv", "traits": "work/traits.npz", "traits_audit": "work/audit/traits.npz"}
TRAIT_FILES["trait_scans"] = "work/finemap/trait_scans.npz"
# The tables that exist only after the bootstrap.
LAST_TABLES: tuple[str, ...] = ("edges", "consensus", "subnetworks", "communities", "negative_control")
LAST_TABLES += ("enrichment", "community_enrichment", "hotspot_enrichment")


def before_bootstrap(finemap: bool, genotype_plots: bool) -> dict[str, str]:
    files = {f"{step}_audit": f"work/audit/{step}.npz" for step in _AUDITS}
    files |= {name: f"{name}.tsv" for name in ("instruments", *FINEMAP_TABLES)}
    files |= {name: f"qc/{name}.tsv" for name in ("flagged_samples", "dropped_on_reading")}
    files["diagnostics"] = "work/diagnostics.npz"
    if finemap:
        files |= {f"{step}_audit": f"work/audit/{step}.npz" for step in ("candidates", "noise")}
        files |= {name: f"work/finemap/{name}.npz" for name in ("atlas", "scans")}
    if genotype_plots:
        files |= {"clean": "work/clean_phenotypes.npz", "genotypes": "work/genotypes.npz"}
    return files


def after_bootstrap(finemap: bool, genotype_plots: bool) -> dict[str, str]:
    files = before_bootstrap(finemap, genotype_plots) | {name: f"{name}.tsv" for name in LAST_TABLES}
    files |= {name: f"work/{name}.npz" for name in ("support", "settling")}
    return files | {"gene_sets_audit": "work/audit/gene_sets.npz", "provenance": "provenance.json"}
