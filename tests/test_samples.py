import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from tests import samples

COMMIT = "0123456789" * 4


@pytest.fixture
def host(tmp_path, monkeypatch):
    """The address of a server on this machine that has one repository of two files."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder := tmp_path / "served" / "some" / "one" / "raw" / COMMIT).mkdir(parents=True)
    (folder / "(0;1) a#.dat").write_bytes(b"first")
    (folder / "b.dat").write_bytes(b"changed")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    ) as server:
        (thread := threading.Thread(target=server.serve_forever, args=(0.01,))).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
        thread.join()


def sample(file, path, content):
    digest = hashlib.sha256(content).hexdigest()
    return {
        "file": file,
        "repository": "some/one",
        "commit": COMMIT,
        "path": path,
        "licence": "MIT",
        "sha256": digest,
    }


def test_only_what_has_the_listed_hash_is_kept_and_a_failure_stops_no_other(host, tmp_path):
    wanted = [
        sample("x/changed", "b.dat", b"second"),
        sample("x/absent", "c.dat", b"third"),
        sample("x/good", "(0;1) a#.dat", b"first"),
    ]
    changed, absent = samples.fetch(wanted, tmp_path / "here", host)
    assert "SHA-256" in changed and "404" in absent
    assert {path.name: path.read_bytes() for path in (tmp_path / "here" / "x").iterdir()} == {
        "good": b"first"
    }


def test_a_whole_file_is_not_asked_for_again_and_a_spoilt_one_is(host, tmp_path):
    (tmp_path / "whole").write_bytes(b"no longer served")
    (tmp_path / "spoilt").write_bytes(b"fir")
    wanted = [sample("whole", "c.dat", b"no longer served"), sample("spoilt", "(0;1) a#.dat", b"first")]
    assert samples.fetch(wanted, tmp_path, host) == [] and (tmp_path / "spoilt").read_bytes() == b"first"


def test_the_list_is_that_of_the_samples_which_the_tests_read(data):
    listed = samples.listed()
    assert listed and all(re.fullmatch("[0-9a-f]{40}", row["commit"]) and row["licence"] for row in listed)
    assert [
        row["file"] for row in listed if not samples.is_whole((data / row["file"]).read_bytes(), row)
    ] == []
