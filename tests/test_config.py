import dataclasses
import inspect
import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from support import ROOT

import twospls
from twospls.base.chunks import chunk_names, chunk_range
from twospls.base.errors import InputError
from twospls.config.defaults import DEFAULTS
from twospls.config.inputs import READING_KEYS, check_inputs
from twospls.config.schema import resolve
from twospls.config.settings import qc_settings
from twospls.read.options import Options
from twospls.simulate.setting import Setting
from twospls.storage.shard_files import shard_names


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
    imports = re.findall(r"(?m)^ *(from twospls.+)", (ROOT / "workflow/rules/common.smk").read_text())
    code = "; ".join([*imports, "import twospls.running.start, sys", "print(*sys.modules)"])
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"twospls.plan.resources", "twospls.running.supervisor"} < set(modules)
    assert not {"numpy", "pandas", "numba"} & set(modules)


def test_the_conda_environment_names_the_same_dependencies():
    pip = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda = [name for entry in conda for name in (entry["pip"] if isinstance(entry, dict) else [entry])]
    assert {name.replace("-base", "") for name in conda} - {"pip", "python>=3.11,<3.14"} == set(pip)


def test_the_snakefile_names_our_version_and_the_lowest_snakemake_that_we_claim():
    snakefile = (ROOT / "Snakefile").read_text()
    [lowest] = re.findall(r'(?m)^min_version\("(.+)"\)', snakefile)
    assert f'"snakemake>={lowest},' in (ROOT / "pyproject.toml").read_text()
    assert re.findall(r'(?m)^VERSION = "(.+)"', snakefile) == [twospls.__version__]


def schema_keys(schema, path=()):
    """The path of every key that holds a value. "*" stands for a name that the user chooses."""
    below = dict(schema.get("properties", {}))
    if "properties" in (schema.get("additionalProperties") or {}):
        below["*"] = schema["additionalProperties"]
    return {key for name, part in below.items() for key in schema_keys(part, (*path, name))} if below else {path}


def documented_keys(page):
    """The path of every key in the first column of a table. Where a table stands says what its keys go under."""
    keys, under = set(), ()
    for line in page.splitlines():
        if line.startswith("## "):
            under = {"## Data sets": ("datasets", "*"), "## Simulation": ("simulation",)}.get(line, ())
        elif kind := re.match(r"\| Key of a (\w+)", line):
            under = ("simulation", f"{kind[1]}s", "*")
        elif line.startswith("| `"):
            keys |= {(*under, *name.split(": ")) for name in re.findall("`(.+?)`", line.split(" | ")[0])}
    return keys


def test_every_key_is_documented():
    keys = schema_keys(yaml.safe_load((ROOT / "workflow" / "schemas" / "config.schema.yaml").read_text()))
    assert {("finemap", "fdr"), ("datasets", "*", "title"), ("simulation", "methods", "*", "rule")} < keys
    assert keys - documented_keys((ROOT / "config" / "README.md").read_text()) == set()


def stated_defaults():
    """Each key in a table of the config's page that has a column of defaults, and what that column says."""
    stated = {}
    for table in re.findall(r"(?m)^\| Key.*\| Default \|.*\n((?:\|.*\n)+)", (ROOT / "config/README.md").read_text()):
        for keys, cell in re.findall(r"(?m)^\| (`.+?`) \| (.+?) \|", table):
            keys, values = re.findall("`(.+?)`", keys), cell.replace("`", "").split(", ")
            values = values if len(keys) == len(values) else [", ".join(values)] * len(keys)
            for key, value in zip(keys, values, strict=True):
                stated.setdefault(key, value)
    return stated


def as_on_the_page(value):
    if value is None or value in ((), {}):
        return {"empty", "none"}
    return {", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value).lower()}


def test_the_configs_page_states_the_defaults():
    sections = {key: value for key, value in DEFAULTS.items() if isinstance(value, dict)}
    defaults = {key: value for key, value in DEFAULTS.items() if key not in (*sections, "datasets")}
    defaults |= {
        f"{name}: {key}": value
        for name in sections.keys() - {"simulation", "yeast"}
        for key, value in sections[name].items()
    }
    defaults |= {key: DEFAULTS["simulation"][key] for key in ("samples", "data_sets", "job_hours")}
    defaults |= Options()._asdict() | dataclasses.asdict(Setting(chromosome_length=1))
    stated = stated_defaults()
    assert len(defaults) > 75
    assert {key: stated[key] for key, value in defaults.items() if stated[key] not in as_on_the_page(value)} == {}


def test_the_schema_and_the_steps_have_the_keys_of_the_defaults_and_the_schema_no_default_of_its_own():
    text = (ROOT / "workflow" / "schemas" / "config.schema.yaml").read_text()
    schema = yaml.safe_load(text)["properties"]
    assert not re.search(r"\bdefault:", text)
    assert schema.keys() == DEFAULTS.keys()
    assert all(
        schema[name]["properties"].keys() == section.keys()
        for name, section in DEFAULTS.items()
        if isinstance(section, dict)
    )
    assert set(READING_KEYS) == set(Options._fields) < schema["datasets"]["additionalProperties"]["properties"].keys()
    assert DEFAULTS["qc"].keys() - qc_settings(DEFAULTS).keys() == {"outlier_z", "check_swaps"}


def test_the_python_interface_has_the_configs_defaults():
    found = {key: value.default for key, value in inspect.signature(twospls.fit).parameters.items()}
    config = resolve({}, ROOT)
    assert [found[key] for key in ("seed", "rule", "method", "targets", "linkage", "finemap_fdr")] == [
        *(config[key] for key in ("seed", "rule", "method", "targets")),
        config["confirm"]["linkage"],
        config["finemap"]["fdr"],
    ]
