import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from support import ROOT

from twospls.errors import InputError
from twospls.plan.chunks import chunk_names, chunk_range, shard_names
from twospls.plan.config import resolve
from twospls.plan.inputs import check_inputs


def test_the_demo_runs_only_when_no_data_set_is_named():
    assert list(resolve({}, ROOT)["datasets"]) == ["demo"]
    assert list(resolve({"datasets": {2024: {}}}, ROOT)["datasets"]) == ["2024"]


def test_a_section_keeps_its_other_defaults_and_text_becomes_numbers():
    config = resolve({"cis": {"p_value": "1e-3", "window": "1e6"}, "qc": None}, ROOT)
    assert (config["cis"]["p_value"], config["cis"]["window"], config["cis"]["max_instruments"]) == (0.001, 10**6, 3)
    assert config["bootstrap"]["replicates"] == 10000
    assert resolve(config, ROOT) == config


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"bootstrap": {"replicate": 5}}, "unknown key 'replicate' under `bootstrap`.*Did you mean 'replicates'"),
        ({"datasets": {"a": {"genotype": "x"}}}, "under `datasets: a`.*Did you mean 'genotypes'"),
        ({"zzz": 1}, "unknown key 'zzz'.*The keys here are datasets"),
        ({"bootstrap": {"replicates": -1}}, "`bootstrap: replicates` is -1.*at least 0"),
        ({"seed": "one"}, "`seed` is 'one'.*a whole number"),
        ({"rule": "2se"}, "one of min, 1se"),
        ({"cis": 5}, "`cis` is 5.*a mapping"),
        ({"datasets": {"../up": {"builtin": "demo"}}}, "cannot name a folder"),
        (
            {"datasets": {"a": {"expression": "nowhere.tsv"}}},
            "no `genotypes`.*nowhere.tsv.*does not exist",
        ),
    ],
)
def test_a_bad_config_gets_the_cause_and_a_fix(config, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        check_inputs(resolve(config, ROOT))


@pytest.mark.parametrize(("size", "chunks"), [(722, 4), (3, 7), (5, 5), (1, 1)])
def test_chunks_cover_every_gene_once(size, chunks):
    assert [gene for name in chunk_names(chunks) for gene in chunk_range(name, size)] == list(range(size))


def test_more_replicates_keep_the_names_of_full_shards():
    few, more = (list(shard_names({"replicates": n, "shard_size": 100, "gene_chunks": 1})) for n in (250, 400))
    assert set(few) - set(more) == {"replicates-201-250.genes-1-of-1"}


def test_planning_does_not_import_the_numerical_stack():
    code = "import sys; from twospls.plan import chunks, config, inputs, messages, resources, settings, shards; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "numba", "snakemake"} & set(modules)


def test_the_conda_environment_names_the_same_dependencies():
    pip = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda = [name for entry in conda for name in (entry["pip"] if isinstance(entry, dict) else [entry])]
    assert {re.sub("-base|-minimal", "", name) for name in conda} - {"pip", "python>=3.11"} == set(pip)


def test_every_key_is_documented():
    def keys(schema):
        if isinstance(schema, dict):
            yield from schema.get("properties", ())
            for part in (*schema.get("properties", {}).values(), schema.get("additionalProperties")):
                yield from keys(part)

    manual = (ROOT / "config" / "README.md").read_text()
    schema = yaml.safe_load((ROOT / "workflow" / "schemas" / "config.schema.yaml").read_text())
    assert [key for key in keys(schema) if not re.search(rf"`(\w+: )?{key}[`:]", manual)] == []
