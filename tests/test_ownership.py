"""Which files count as the workflow's own."""

import json
import os

import numpy as np
import pytest
from support import matrix

from twospls.base.errors import InputError
from twospls.running import ownership
from twospls.storage import npz


def strangers(path, written_at=None):
    lines = ownership.user_files_at_output(path, written_at, path.with_name("job.log"))
    return [line.replace(f"{path.parent}/", "") for line in lines]


def test_a_table_is_ours_from_the_claim_until_someone_changes_it(tmp_path):
    table = tmp_path / "edges.tsv"
    assert strangers(table) == []
    table.write_text("mine")
    assert strangers(table) == ["edges.tsv, which twospls did not write"]
    assert strangers(table, written_at=1.0) == []  # a release without receipts wrote it
    ownership.mark_being_written([table])
    table.write_text("written, and then the run was killed")
    assert strangers(table) == []
    ownership.write_receipts([table])
    table.touch()
    assert strangers(table, written_at=1.0) == []
    table.write_text("with my notes")
    assert strangers(table, written_at=1.0) == ["edges.tsv, which was changed after twospls wrote it"]


def test_without_a_receipt_a_later_date_shows_an_edit_unless_all_was_copied(tmp_path):
    table, log = tmp_path / "edges.tsv", tmp_path / "job.log"
    for table_date, log_date, edited in [(1000, 999, False), (5000, 999, True), (5000, 5000, False)]:
        for path, date in ((table, table_date), (log, log_date)):
            path.touch()
            os.utime(path, (date, date))
        assert bool(strangers(table, written_at=1000.0)) == edited


def test_a_job_that_wrote_nothing_keeps_no_claim(tmp_path):
    ownership.mark_being_written([table := tmp_path / "edges.tsv"])
    ownership.write_receipts([table])
    table.write_text("mine")
    assert strangers(table)


def test_a_folder_is_judged_file_by_file(tmp_path):
    (folder := tmp_path / "figures").mkdir()
    for name in ("genome.svg", "subnetwork-1-community-2.pdf", ".DS_Store", "paper.svg"):
        (folder / name).write_text(name)
    assert strangers(folder) == ["figures/paper.svg, which twospls did not write"]
    (folder / "paper.svg").unlink()
    ownership.write_receipts([folder])
    assert strangers(folder) == []
    (folder / "genome.svg").write_text("retouched")
    (folder / "settling.svg").write_text("mine")
    assert [line.split(", which ")[1][:7] for line in strangers(folder)] == ["was cha", "twospls"]


def test_records_and_logs_are_known_by_their_content(tmp_path):
    record, log = tmp_path / "study.npz", tmp_path / "job.log"
    npz.save(record, matrix([[1]]))
    assert strangers(record) == []
    record.write_bytes(record.read_bytes()[:50])
    assert strangers(record) == []
    np.savez(record, mine=[1])
    assert strangers(record)
    for text, ours in [("", True), ("2026-01-02 03:04:05 INFO Done", True), ("2026-01-02 03:04:05,678 INFO", False)]:
        log.write_text(text)
        assert bool(list(ownership.user_files_at_log(log))) != ours


def test_a_link_to_nowhere_is_the_users(tmp_path):
    (link := tmp_path / "edges.tsv").symlink_to("absent")
    assert strangers(link)


@pytest.mark.parametrize(("about", "adopted"), [({"versions": {"twospls": "0.2.0"}}, True), ({"tool": "other"}, False)])
def test_results_without_any_record_are_known_by_their_provenance(tmp_path, about, adopted):
    (tmp_path / "provenance.json").write_text(json.dumps(about))
    (tmp_path / "edges.tsv").write_text("old")
    ownership.adopt(tmp_path, [tmp_path / "edges.tsv", tmp_path / "signals.tsv"])
    (tmp_path / "signals.tsv").write_text("mine")
    assert (bool(strangers(tmp_path / "edges.tsv")), bool(strangers(tmp_path / "signals.tsv"))) == (not adopted, True)


def test_a_refusal_names_the_first_files_and_counts_the_rest():
    with pytest.raises(InputError, match=r"(?s)file 00.*file 09\n  and 2 more\n  Fix: Move"):
        ownership.refuse([f"file {number:02d}" for number in range(12)])
