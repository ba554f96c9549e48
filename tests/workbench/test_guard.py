import http.client
import os
import signal
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psutil
import pytest

import matric
from matric.ingest.containers import limits
from matric.schema.confinement import Confinement
from matric.schema.store import Store
from matric.schema.user_queries import run_query
from matric.workbench.names import folder_name
from support import soils
from support.workbench import TOKEN, Refused, served

TABLE = ("a.csv", "h (cm),theta|1,0.4|100,0.3|1000,0.1")


def test_every_route_needs_the_token(client):
    root = client.http.base_url.copy_with(path="/")
    for path in ("", "store", "wrong/store", f"{TOKEN[:-1]}/", f"{TOKEN}x/", "é/", "docs"):
        for method in ("GET", "POST"):
            response = client.http.request(method, f"{root}{path}")
            assert response.status_code == 403 and TOKEN not in response.text
    assert client.http.get("").status_code == 200


def test_other_hosts_and_origins_are_refused(client):
    port = client.http.base_url.port
    for headers in (
        {"Host": f"lab.example:{port}"},
        {"Host": f"127.0.0.1.example:{port}"},
        {"Origin": "https://lab.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert client.http.post("drops", headers=headers).status_code == 403, headers
    assert not list(Path("scratch").iterdir())
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    response = client.http.post("drops", headers=own)
    assert response.status_code == 200 and "access-control-allow-origin" not in response.headers
    assert "default-src 'none'" in response.headers["content-security-policy"]


def test_a_large_upload_is_refused_before_it_is_read(client):
    drop, url = client.drop(), client.http.base_url
    connection = http.client.HTTPConnection(url.host, url.port, timeout=20)
    connection.putrequest("PUT", f"{url.path}{drop.url}/files?name=a.csv")
    connection.putheader("Content-Length", str(limits.FILE_BYTES + 1))
    connection.endheaders()
    assert connection.getresponse().status == 413
    connection.close()
    unstated = client.http.put(f"{drop.url}/files?name=a.csv", content=iter([b"1,2"]))
    assert unstated.status_code == 411 and drop.look()["files"] == []


def test_dropped_files_obey_the_input_limits(client, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)
    assert "the limit is 2" in client.drop(TABLE).problems()[0]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50)
    with pytest.raises(Refused, match="bytes together; the limit is 50"):
        client.drop(TABLE, ("b.csv", TABLE[1]))


def test_no_request_can_name_a_path(client, duckdb_store, tmp_path):
    drop = client.drop(TABLE)
    for name in ("../a.csv", str(tmp_path / "a.csv"), "..\\a.csv", "C:a.csv", "..", "NUL.csv", ""):
        with pytest.raises(Refused, match="cannot be a file's name"):
            drop.add(name, b"1,2")
    with pytest.raises(Refused, match="Unknown saved reading"):
        drop.post("saved", name="../../pyproject.toml")
    drop.load("../../up")
    assert [path.parent.parent.name for path in tmp_path.glob("matric-up*/**/a.csv")] == ["data"]
    assert soils.one("SELECT dataset FROM soils") == "../../up"
    for path, body in (
        ("exports", {"format": "hydrus", "out": "x"}),
        ("exports", {"format": "noah", "table": "x"}),
        ("figures", {"db": "x"}),
        ("report", {"out": "x"}),
        ("fits", {"prior": "x"}),
        ("fits", {"dask": "x"}),
    ):
        with pytest.raises(Refused, match="Extra inputs are not permitted"):
            client.post(path, **body)
    with pytest.raises(Refused, match="no longer here"):
        client.get("downloads/matric.duckdb")


def test_datasets_that_are_named_alike_get_folders_of_their_own():
    names = ["lab", "Lab", "LAB", "l/b", "l:b", "l b", "é", "e\u0301", "con", "x" * 300, ".", ".."]
    folders = [folder_name(name) for name in names]
    assert folders[0] == "lab" and len({folder.lower() for folder in folders}) == len(names)
    assert all(Path(folder).name == folder and folder[0] != "." for folder in folders)


def test_a_query_reads_no_file_and_changes_nothing(db, client):
    matric.ingest_data(soils.write())
    path = Path("lab.csv").absolute()
    if db.startswith("postgres"):
        queries = [
            f"SELECT pg_read_file('{path}')",
            "SELECT * FROM \"pg_ls_dir\"('.')",
            "SELECT query_to_xml('SELECT pg_re' || 'ad_file(''PG_VERSION'')', true, true, '')",
        ]
    else:
        queries = [f"FROM '{path}'", f"FROM read_text('{path}')", "FROM glob('*')"]
    for sql in queries:
        with pytest.raises(Refused, match="cannot read files"):
            client.post("query", sql=sql)
        with pytest.raises(Refused, match="cannot read files"):
            client.post("query/download", sql=sql, format="csv")
    with pytest.raises(Refused, match="read-only"):
        client.post("query", sql="DELETE FROM soil_records")
    assert client.post("query", sql="SELECT count(*) AS n FROM soils")["rows"] == [[3]]


def test_a_query_is_held_to_its_rows_and_its_time(db):
    Store().prepare()
    numbers = "SELECT unnest AS i FROM unnest(ARRAY[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]) AS u(unnest)"
    endless = f"WITH n AS ({numbers}) SELECT {{}} FROM " + ", ".join(f"n n{i}" for i in range(13))
    assert len(run_query(Store(), endless.format("n0.i"), Confinement(7))) == 7
    total = "sum(" + " * ".join(f"(n{i}.i + 0.5)::float8" for i in range(13)) + ")"
    with pytest.raises(matric.InputError, match=r"stopped after 0\.3 s"):
        run_query(Store(), endless.format(total), Confinement(7, seconds=0.3))
    assert soils.one("SELECT count(*) FROM soils") == 0


@pytest.mark.system
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_command_listens_on_loopback_and_leaves_nothing(stop, tmp_path):
    (tmp_path / "temporary").mkdir()
    addresses = []
    for _ in range(2):
        with served(stop=stop, env=os.environ | {"TMPDIR": str(tmp_path / "temporary")}) as address:
            assert httpx.post(f"{address}drops", trust_env=False).status_code == 200
            (scratch,) = (tmp_path / "temporary").iterdir()
            assert scratch.stat().st_mode & 0o077 == 0
            (server,) = (p for p in psutil.Process().children() if "serve" in p.cmdline())
            listening = [one for one in server.net_connections() if one.status == "LISTEN"]
            assert [one.laddr for one in listening] == [("127.0.0.1", urlsplit(address).port)]
            addresses.append(urlsplit(address).path)
    assert addresses[0] != addresses[1] and len(addresses[0]) > 32
    assert not list((tmp_path / "temporary").iterdir()) and not Path("matric.duckdb").exists()
