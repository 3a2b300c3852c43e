"""Config files as editors save them. Snakemake's own loader is the oracle."""

import json
import os
import subprocess
import sys

import pytest
from snakemake.settings.types import ConfigSettings
from support import SNAKEMAKE, TWOSPLS

from twospls.base.errors import InputError
from twospls.config.loading import for_snakemake, read_config_files

YAML = "# Größe\ndatasets:\n  Leber–März: {title: 5 €}\ncis: {p_value: 1e-3}\n"  # noqa: RUF001
VALUES = {"datasets": {"Leber–März": {"title": "5 €"}}, "cis": {"p_value": "1e-3"}}  # noqa: RUF001
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
TEMPLATE = """__use_yte__: true
datasets:
  ?for tissue in ["liver", "Großhirn"]:
    ?tissue: {expression: '?tissue + ".tsv"'}
"""


def by_snakemake(paths):
    return ConfigSettings(configfiles=paths).overwrite_config


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [("", "cp1252"), *((mark, name) for mark in ("", "\ufeff") for name in ("utf-8", *WIDE))]
)
def test_we_and_snakemake_get_the_same_values_in_any_encoding(write, tmp_path, mark, encoding, line_end):
    path = write((mark + YAML.replace("\n", line_end)).encode(encoding))
    [given] = for_snakemake([path], tmp_path / "copies")
    assert read_config_files([path]) == by_snakemake([given]) == VALUES
    if (mark, encoding) == ("", "utf-8"):
        assert given == path
        assert not (tmp_path / "copies").exists()
    else:
        assert given.read_bytes().isascii()
        assert list((tmp_path / "copies").iterdir()) == [given]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "texts",
    [
        [json.dumps({"cis": {"p_value": 1e-7}, "datasets": {"肝🧬": {"title": '"a": {'}}}, indent="\t")],
        [TEMPLATE],
        ["__use_yte__: false\nseed: ?1\n"],
        ["a: &a {x: 1, y: 2}\nb: &b {z: 3}\nc: {<<: [*a, *b], x: 4}\nd: {<<: *a, <<: *b}\ne: *a\n", "e: {x: 5}\n"],
        ["qc: {log: true}\ncis: {window: 5}\nseed: 1\n", "qc:\ncis: {p_value: 0.1}\nseed: {a: 2}\n"],
        ["datasets: {2024: {title: 2025-01-31}, no: {missing_values: ['-9', 010, .inf]}}\n"],
    ],
)
def test_json_templates_merge_keys_and_later_files_mean_what_they_do_to_snakemake(write, tmp_path, texts, encoding):
    expected = by_snakemake([write(text, f"plain{number}") for number, text in enumerate(texts)])
    paths = [write(text.encode(encoding), f"saved{number}") for number, text in enumerate(texts)]
    assert read_config_files(paths) == by_snakemake(for_snakemake(paths, tmp_path)) == expected


def test_a_copy_is_named_by_its_content_and_mended(write, tmp_path):
    first, same, other = (
        for_snakemake([write(text.encode("utf-16"), name)], tmp_path / "copies")[0]
        for name, text in (("a", "seed: 1"), ("b", "seed: 1"), ("a", "seed: 2"))
    )
    assert first == same != other
    first.write_text("seed: 3")
    assert by_snakemake(for_snakemake([tmp_path / "b"], tmp_path / "copies")) == {"seed": 1}


def test_the_locale_does_not_matter(write):
    code = "import sys, twospls.config.loading as c; print(ascii(c.read_config_files([c.Path(sys.argv[1])])))"
    plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert subprocess.check_output([sys.executable, "-c", code, write(YAML)], env=plain, text=True) == f"{VALUES!a}\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("qc: {log: true}\nseed: 1\nqc:\n", "lines 1 and 3: the key `qc` is given twice, so"),
        ("datasets:\n  a:\n    title: x\n    'title': y\n", "lines 3 and 4: the key `title` .* under `datasets: a`"),
        ("datasets:\n  2024: {}\n  '2024': {}\n", "lines 2 and 3: the key `2024`"),
        ("datasets:\n  01: {}\n  1: {}\n", "lines 2 and 3: the key `1`"),
        ("a: [{x: 1, x: 2}]\n", "line 1: the key `x`"),
        ("a: 1\nb: 1\na: 2\nb: 2\n", "lines 1 and 3: the key `a`.*lines 2 and 4: the key `b`"),
        ("a: &a {x: 1}\nb:\n  <<: *a\n  x: 2\n  x: 3\n", "lines 4 and 5: the key `x`"),
        ('{\n\t"qc": {"a": {"log": "}"},\n\t"log": 1,\n\t"\\u006cog"\n: 2}}', "lines 3 and 4: the key `log` .* `qc`"),
        ("qc:\r\nseed: 1\r\nqc:\r\n".encode("utf-16"), "lines 1 and 3"),
        ("qc:\n\tlog: true\n", "line 2, is not valid YAML.*not tabs"),
        ("```yaml\nseed: 1\n```\n", "line 1, is not valid YAML.*pasted with it"),
        ("seed:\xa01\nrule: min\n", "line 2, is not valid YAML.*no-break spaces"),
        ('{\n// mine\n"seed": 1}', "is not valid YAML.*Remove the comment"),
        ("seed: 1\nqc: &a {log: *a}\n", "line 2, is not valid YAML: an alias"),
        ("? [a]\n: 1\n", "line 1, is not valid YAML"),
        ("seed: 1\nrule: \x07\n", "line 2, holds the control character"),
        ("seed: 2025-13-01\n", "a value that YAML cannot read"),
        ("# nothing\n", "holds no settings"),
        (b"PK\x03\x04\x00\x00\x00", "not plain text"),
        ("__use_yte__: true\nseed: ?nothing\n", "failed.*nothing"),
    ],
)
def test_a_faulty_file_is_refused_with_its_name_and_lines(write, tmp_path, content, message):
    path = write(content, "my.yaml")
    for read in (read_config_files, lambda paths: for_snakemake(paths, tmp_path)):
        with pytest.raises(InputError, match=f"(?s)my.yaml.*{message}"):
            read([path])


@pytest.mark.parametrize("name", ["absent.yaml", "."])
@pytest.mark.slow
def test_a_missing_config_gets_one_line(tmp_path, name):
    done = subprocess.run([*TWOSPLS, "check", "--configfile", name], cwd=tmp_path, capture_output=True, text=True)
    [line] = (done.stdout + done.stderr).splitlines()
    assert done.returncode == 1
    assert f"config {name}" in line


@pytest.mark.parametrize("imported", [False, True])
@pytest.mark.slow
def test_plain_snakemake_refuses_a_repeated_key_unless_the_file_is_another_workflows(write, tmp_path, imported):
    write("seed: 1\nseed: 2\n", "my.yaml")
    write(f"module ours:\n    snakefile: {str(SNAKEMAKE[-1])!r}\n    config: {{}}\nuse rule * from ours\n", "Snakefile")
    command = [*(SNAKEMAKE[:3] if imported else SNAKEMAKE), "--list-rules", "--configfile", "my.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == (0 if imported else 1), done.stderr
    assert ("my.yaml, lines 1 and 2: the key `seed`" in done.stderr) != imported
