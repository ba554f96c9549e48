import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from matric.ingest.download import download


@pytest.fixture
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "file").write_bytes(b"data")
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def test_a_file_is_saved_once(server):
    arguments = (f"{server[1]}/file", Path("saved"), hashlib.sha256(b"data").hexdigest())
    assert [download(*arguments), download(*arguments)] == [True, False]
    assert [path.read_bytes() for path in Path().iterdir()] == [b"data"]


@pytest.mark.parametrize(("name", "cause"), [("file", "SHA-256"), ("absent", "404")])
def test_a_failure_leaves_nothing_and_says_where_to_get_the_zip(server, cli, name, cause):
    err = cli("download", "unsoda", "--url", f"{server[1]}/{name}", status=1).err
    assert cause in err and "10.15482/USDA.ADC/1173246" in err and not list(Path().iterdir())


def test_the_checksum_is_that_of_the_published_file(server, cli, reference):
    (server[0] / "u").symlink_to(reference / "data/unsoda/unsoda.sqlite")
    assert "Saved unsoda.sqlite" in cli("download", "unsoda", "--url", f"{server[1]}/u").out
