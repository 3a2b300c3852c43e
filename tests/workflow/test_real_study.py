"""A study in the field's own files, through `twospls init`, `check` and the workflow."""

import warnings

import numpy as np
import pytest
import yaml
from pandas.testing import assert_frame_equal
from support import ROOT, Run, twospls_says
from writers import write_pgen

import twospls
from twospls.config.schema import resolve
from twospls.qc.audit import Audit
from twospls.simulate.cross import demo_tables
from twospls.storage import npz
from twospls.storage.tables import write_table

QC = {
    "normalisation": "tmm",
    "log": True,
    "min_expression": 1,
    "min_hwe_p_value": 1e-6,
    "genotype_pcs": 1,
    "expression_pcs": 1,
}
SETTINGS = {
    "qc": QC,
    "bootstrap": {"replicates": 0},
    "negative_control": {"permutations": 0},
    "chunks": {"stage1": 1, "stage2": 1, "finemap": 1},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The demo cross as counts, once in plain tables and once as PLINK 2, BED and a sample map."""
    folder, tables = tmp_path_factory.mktemp("study"), demo_tables()
    counts = np.rint(100 * 1.5 ** (tables["expression"].set_index("gene") - 8))
    counts[["s010", "s020"]] = counts[["s020", "s010"]]
    tables["expression"] = counts.reset_index()
    plain = {key: str(folder / f"{key}.tsv") for key in tables if key != "planted_edges"}
    for key, path in plain.items():
        write_table(path, tables[key], digits=12)

    genes = tables["gene_positions"].set_index("gene")
    bed = counts.add_prefix("rna-").iloc[:, ::-1].reset_index(names="phenotype_id")
    for column, values in {
        "end": genes["end"],
        "start": genes["start"] - 1,
        "#chr": "chr" + genes["chrom"].astype(str),
    }.items():
        bed.insert(0, column, values.to_numpy())
    bed.to_csv(folder / "expression.bed.gz", sep="\t", index=False)
    (folder / "map.csv").write_text("sample;donor\n" + "".join(f"rna-{name};{name}\n" for name in counts))
    calls, places = tables["genotypes"].set_index("marker"), tables["marker_positions"]
    for number, (_, part) in enumerate(places.groupby(places["chrom"] > 4), 1):
        write_pgen(folder / f"part{number}.pgen", calls.loc[part["marker"]], part)
    native = {
        "expression": "expression.bed.gz",
        "genotypes": "part*.pgen",
        "sample_map": "map.csv",
        "covariates": plain["covariates"],
    }
    return folder, {"plain": plain, "native": native}


def test_the_same_data_give_the_same_network_in_other_formats(study):
    folder, datasets = study
    run = Run(
        folder,
        {"datasets": {"native": datasets["native"]}} | SETTINGS,
        "results/native/edges.tsv",
        "results/native/qc/summary.tsv",
    )
    with warnings.catch_warnings(action="ignore"):
        plain = twospls.fit(twospls.map_cis(twospls.run_qc(twospls.read_dataset(**datasets["plain"]), **QC))).edges
    assert plain["confirmed"].sum() > 20
    assert_frame_equal(run.table("native/edges.tsv")[plain.columns], plain, rtol=1e-5)
    assert set(run.table("native/instruments.tsv")["counted_allele"]) == {"T"}
    swaps = run.table("native/qc/flagged_samples.tsv").query("flag == 'swap'")
    assert swaps[["sample", "best_match"]].to_numpy().tolist() == [["s010", "s020"], ["s020", "s010"]]
    audits = [npz.load(path, Audit) for path in run.path("native/work/audit").iterdir()]
    report = " ".join(text for audit in audits for text in (*audit.notes, *audit.warnings, *audit.reasons))
    for done in ("Normalised by TMM", "log2", "Hardy-Weinberg", "genotype PC 1", "expression PC 1", "may be swapped"):
        assert done in report


def test_check_says_what_it_found(study):
    folder, datasets = study
    (folder / "good.yaml").write_text(yaml.safe_dump({"datasets": {"a": datasets["native"]}}))
    code, said = twospls_says(folder, "check", "--configfile", "good.yaml")
    assert code == 0, said
    for found in (
        "BED, 100 genes x 250 samples",
        "PLINK 2 in 2 files, 400 markers",
        "Usable samples: 249",
        "1,000 bp: 100",
    ):
        assert found in said


def test_check_lists_every_problem_at_once(study, write, tmp_path):
    files = {
        "expression": write("gene,s001,s002\ng1,1,x\ng2,y,2\n", "e.csv"),
        "genotypes": write("marker,s001,s002\nm,0,7\n", "g.csv"),
        "gene_positions": write("gene,chrom,begin\ng1,1,2\n", "p.csv"),
    }
    config = {"datasets": {"a": study[1]["plain"] | {key: str(path) for key, path in files.items()}}}
    config["datasets"]["a"]["covariates"] = "absent.tsv"
    write(yaml.safe_dump(config), "bad.yaml")
    code, said = twospls_says(tmp_path, "check", "--configfile", "bad.yaml")
    assert (code, said.count("Fix: "), said.count("absent.tsv")) == (1, 5, 1)
    for cause in ("'x' is not a number", "'y' is not a number", "7 is not a genotype", "gene, chrom, start, end"):
        assert cause in said


def test_init_writes_the_defaults_and_overwrites_nothing(tmp_path):
    assert twospls_says(tmp_path, "init")[0] == 0
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert list(config["datasets"]["liver"]) == ["expression", "genotypes", "gene_positions"]
    assert resolve(config, ROOT) == resolve({"datasets": config["datasets"]}, ROOT)
    (tmp_path / "config.yaml").write_text("mine")
    assert twospls_says(tmp_path, "init")[0] == 1
    assert (tmp_path / "config.yaml").read_text() == "mine"
