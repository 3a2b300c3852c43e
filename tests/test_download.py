import hashlib
import socket

import pytest

from twospls.base.errors import InputError
from twospls.read import yeast

CONTENT = b"not really an R file"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


def test_a_download_with_the_right_checksum_is_kept(tmp_path, serve):
    yeast.fetch(serve(CONTENT), SHA256, None, tmp_path / "out" / "yeast")
    assert (tmp_path / "out" / "yeast").read_bytes() == CONTENT


def test_a_local_copy_replaces_the_download(tmp_path, serve):
    (tmp_path / "copy").write_bytes(CONTENT)
    yeast.fetch(serve(b"something else"), SHA256, tmp_path / "copy", tmp_path / "yeast")
    assert (tmp_path / "yeast").read_bytes() == CONTENT


@pytest.mark.parametrize(("suffix", "message"), [("", "is not the expected file"), ("-gone", "404")])
def test_a_bad_download_leaves_nothing_and_offers_the_local_copy(tmp_path, serve, suffix, message):
    with pytest.raises(InputError, match=f"(?s){message}.*local_copy"):
        yeast.fetch(serve(CONTENT[:-1]) + suffix, SHA256, None, tmp_path / "out" / "yeast")
    assert not list((tmp_path / "out").iterdir())


def test_a_download_is_silent_and_as_readable_as_any_new_file(tmp_path, serve, write, capfd):
    yeast.fetch(serve(CONTENT), SHA256.upper(), None, tmp_path / "yeast")
    assert (tmp_path / "yeast").stat().st_mode == write("").stat().st_mode
    assert [line for line in "".join(capfd.readouterr()).splitlines() if "GET /" not in line] == []  # the server's


def test_the_url_may_name_a_file(tmp_path, write):
    yeast.fetch(write(CONTENT, "a copy").as_uri(), SHA256, None, tmp_path / "yeast")
    assert (tmp_path / "yeast").read_bytes() == CONTENT


@pytest.mark.parametrize("scheme", ["http", "ftp"])
def test_a_server_that_is_down_gets_one_short_cause(tmp_path, monkeypatch, scheme):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        url = f"{scheme}://127.0.0.1:{unanswered.getsockname()[1]}/yeast"
        with pytest.raises(InputError, match=rf"from {url}: \[Errno \d+\] Connection refused\.\n.*local_copy"):
            yeast.fetch(url, SHA256, None, tmp_path / "yeast")


@pytest.mark.parametrize(("name", "message"), [("copy", "is not the expected file"), ("absent", "No such file")])
def test_a_bad_local_copy_leaves_the_earlier_file(tmp_path, serve, write, name, message):
    write(CONTENT[:-1], "copy")
    earlier = write(CONTENT, "yeast")
    with pytest.raises(InputError, match=message):
        yeast.fetch(serve(CONTENT), SHA256, tmp_path / name, earlier)
    assert earlier.read_bytes() == CONTENT
