"""A pytest plugin: which tests can run here, and `--fail-on-skip` for a machine on which all of them must."""

import pytest

from benchmarks import data


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="count a skipped test as a failure, as CI does")


def pytest_itemcollected(item):
    """Turn the files that a test's `needs_data` marks name into a skip, and into the mark `unpublished_data`."""
    needed = [name for mark in item.iter_markers("needs_data") for name in mark.args]
    unpublished = [name for name in needed if name not in data.FETCHED]
    if unpublished:
        item.add_marker("unpublished_data")
    if absent := [name for name in needed if not (data.FOLDER / name).exists()]:
        lost = [name for name in absent if name in unpublished]
        advice = "It has no pinned origin" if lost else "Run `make yeast-data`"
        item.add_marker(pytest.mark.skip(reason=f"{(lost or absent)[0]} is not in {data.FOLDER}. {advice}"))


@pytest.hookimpl(wrapper=True, tryfirst=True)  # outermost, so that an xfail is already told from a skip
def pytest_runtest_makereport(item):
    return _refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _refuse_skip((yield), collector.config)


def _refuse_skip(report, config):
    if config.getoption("--fail-on-skip") and report.skipped and not hasattr(report, "wasxfail"):
        path, line, reason = report.longrepr
        report.outcome, report.longrepr = "failed", f"{reason} (at {path}:{line}, under --fail-on-skip)"
    return report
