"""A study in the field's own files, through `twospls init`, `check` and the workflow."""

import subprocess
import sys

import numpy as np
import pytest
import yaml
from pandas.testing import assert_frame_equal
from support import ROOT, Run
from writers import write_pgen

from twospls.plan.config import resolve
from twospls.results import write_table
from twospls.simulate.cross import demo_tables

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


def twospls(folder, *arguments):
    command = [sys.executable, "-c", "from twospls.cli import main; main()", *arguments]
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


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
    run = Run(folder, {"datasets": datasets} | SETTINGS)
    assert len(run.table("plain/confirmed.tsv")) > 20
    assert_frame_equal(run.table("native/edges.tsv"), run.table("plain/edges.tsv"), rtol=1e-5)
    assert set(run.table("native/instruments.tsv")["counted_allele"]) == {"T"}
    swaps = run.table("native/qc/flagged_samples.tsv").query("flag == 'swap'")
    assert swaps[["sample", "best_match"]].to_numpy().tolist() == [["s010", "s020"], ["s020", "s010"]]
    report = run.path("native/report.html").read_text()
    for done in ("Normalised by TMM", "log2", "Hardy-Weinberg", "genotype PC 1", "expression PC 1", "may be swapped"):
        assert done in report


def test_check_says_what_it_found(study):
    folder, datasets = study
    (folder / "good.yaml").write_text(yaml.safe_dump({"datasets": {"a": datasets["native"]}}))
    done = twospls(folder, "check", "--configfile", "good.yaml")
    assert done.returncode == 0, done.stdout
    for found in (
        "BED, 100 genes x 250 samples",
        "PLINK 2 in 2 files, 400 markers",
        "Usable samples: 249",
        "1,000 bp: 100",
    ):
        assert found in done.stdout


def test_check_and_the_workflow_list_every_problem_at_once(study, write, tmp_path):
    files = {
        "expression": write("gene,s001,s002\ng1,1,x\ng2,y,2\n", "e.csv"),
        "genotypes": write("marker,s001,s002\nm,0,7\n", "g.csv"),
        "gene_positions": write("gene,chrom,begin\ng1,1,2\n", "p.csv"),
    }
    config = {"datasets": {"a": study[1]["plain"] | {key: str(path) for key, path in files.items()}}}
    run = Run(tmp_path, config, check=False)
    config["datasets"]["a"]["covariates"] = "absent.tsv"
    write(yaml.safe_dump(config), "bad.yaml")
    done = twospls(tmp_path, "check", "--configfile", "bad.yaml")
    assert (done.returncode, done.stdout.count("Fix: "), done.stdout.count("absent.tsv")) == (1, 5, 1)
    for cause in ("'x' is not a number", "'y' is not a number", "7 is not a genotype", "gene, chrom, start, end"):
        assert cause in done.stdout
        assert cause in run.output


def test_init_writes_the_defaults_and_overwrites_nothing(tmp_path):
    assert twospls(tmp_path, "init").returncode == 0
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert list(config["datasets"]["liver"]) == ["expression", "genotypes", "gene_positions"]
    assert resolve(config, ROOT) == resolve({"datasets": config["datasets"]}, ROOT)
    (tmp_path / "config.yaml").write_text("mine")
    assert twospls(tmp_path, "init").returncode == 1
    assert (tmp_path / "config.yaml").read_text() == "mine"
