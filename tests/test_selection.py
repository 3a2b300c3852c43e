"""Which tests run, and when a skip fails the run."""

import pytest
from support import ROOT

SKIPS = {
    "module": "pytest.skip('no tool', allow_module_level=True)",
    "import": "pytest.importorskip('no_such_module', reason='no tool')",
    "mark": "@pytest.mark.skipif(True, reason='no tool')\ndef test(): pass",
    "fixture": "@pytest.fixture\ndef tool(): pytest.skip('no tool')\ndef test(tool): pass",
    "body": "def test(): pytest.skip('no tool')",
}
NO_SKIPS = """
def test_passes(): pass
@pytest.mark.xfail
def test_marked(): assert False
def test_says_so(): pytest.xfail('known')
@pytest.mark.needs_data('absent')
def test_deselected(): pass
"""
DATA = """
@pytest.mark.needs_data('yeast-full/genes.tsv')
def test_present(): pass
@pytest.mark.needs_data('yeast-full/genes.tsv', 'yeast-full/markers.tsv')
def test_not_fetched(): pass
@pytest.mark.needs_data('yeast-full/markers.tsv')
@pytest.mark.needs_data('private.tsv')
def test_unpublished(): pass
"""
WORKERS = ["0", pytest.param("2", marks=pytest.mark.slow)]


@pytest.fixture
def run(pytester, monkeypatch):
    """Runs these files of tests with our plugin and our marks."""
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTHONPATH", f"{ROOT}:{ROOT / 'tests'}")
    monkeypatch.setenv("TWOSPLS_DATA", str(pytester.path / "data"))
    pytester.makepyprojecttoml((ROOT / "pyproject.toml").read_text())
    pytester.makeconftest("pytest_plugins = ['selection']")

    def run(files, *arguments):
        pytester.makepyfile(**{f"test_{name}": f"import pytest\n{text}" for name, text in files.items()})
        return pytester.runpytest_subprocess("-p", "xdist.plugin", ".", *arguments)

    return run


def test_a_skip_passes_without_the_option(run):
    result = run(SKIPS)
    result.assert_outcomes(skipped=len(SKIPS))
    assert result.ret == 0


@pytest.mark.parametrize("workers", WORKERS)
def test_every_kind_of_skip_fails_with_its_reason(run, workers):
    result = run(SKIPS, "--fail-on-skip", "--continue-on-collection-errors", "--numprocesses", workers)
    result.assert_outcomes(errors=4, failed=1)
    assert result.ret == pytest.ExitCode.TESTS_FAILED
    for name in SKIPS:
        result.stdout.fnmatch_lines([f"*no tool (at *test_{name}.py:*, under --fail-on-skip)"])


@pytest.mark.parametrize("workers", WORKERS)
def test_a_skipped_module_alone_fails_a_run_that_gets_the_option_as_ci_gives_it(run, monkeypatch, workers):
    monkeypatch.setenv("PYTEST_ADDOPTS", "--fail-on-skip")
    result = run({"module": SKIPS["module"], "other": "def test(): pass"}, "--numprocesses", workers)
    assert result.parseoutcomes().keys() & {"errors", "skipped"} == {"errors"}
    assert result.ret != 0


@pytest.mark.parametrize("workers", WORKERS)
def test_expected_failures_and_deselected_tests_are_no_skips(run, workers):
    result = run({"fine": NO_SKIPS}, "--fail-on-skip", "-m", "not unpublished_data", "--numprocesses", workers)
    result.assert_outcomes(passed=1, xfailed=2)
    assert result.ret == 0


def test_a_test_is_skipped_for_the_file_that_it_lacks_and_told_whether_that_can_be_fetched(run, pytester):
    (pytester.path / "data" / "yeast-full").mkdir(parents=True)
    (pytester.path / "data" / "yeast-full" / "genes.tsv").touch()
    result = run({"data": DATA})
    result.assert_outcomes(passed=1, skipped=2)
    result.stdout.fnmatch_lines(
        ["*markers.tsv is not in *make yeast-data*", "*private.tsv is not in *no pinned origin"]
    )
    result = run({"data": DATA}, "--fail-on-skip", "-m", "not unpublished_data")
    result.assert_outcomes(passed=1, errors=1, deselected=1)
