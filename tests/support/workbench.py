"""A workbench on loopback, and a client that asks what its page would."""

import signal
import threading
from contextlib import contextmanager
from pathlib import Path

import httpx
import uvicorn

from matric.pipeline.loopback import listen
from matric.workbench.application import application
from matric.workbench.bench import Bench
from support.processes import MATRIC, started, wait_for

TOKEN = "the-token"


class Refused(Exception):
    pass


class Client:
    def __init__(self, http):
        self.http = http

    def ask(self, method, path, **options):
        response = self.http.request(method, path, **options)
        if response.status_code == 400:
            raise Refused(response.json()["error"])
        return response.raise_for_status().json()

    def get(self, path, **parameters):
        return self.ask("GET", path, params=parameters)

    def post(self, path, **body):
        return self.ask("POST", path, json=body)

    def drop(self, *files):
        """Each is a path, or a name and a text whose lines are parted by |."""
        dropped = Dropped(self, f"drops/{self.post('drops')['key']}")
        for file in files:
            if isinstance(file, tuple):
                dropped.add(file[0], file[1].replace("|", "\n").encode())
            else:
                dropped.add(Path(file).name, Path(file).read_bytes())
        return dropped

    def ended(self, number):
        wait_for(lambda: self.get(f"jobs/{number}")["state"] != "running")
        return self.get(f"jobs/{number}")

    def fit(self, **options):
        job = self.ended(self.post("fits", **options)["job"])
        assert job["state"] == "done", job["result"]

    def download(self, path, **body):
        """Into the current folder."""
        offer = self.post(path, **body)
        Path(offer["name"]).write_bytes(self.http.get(offer["link"]).raise_for_status().content)
        return Path(offer["name"])


class Dropped:
    def __init__(self, client, url):
        self.client, self.url = client, url

    def add(self, name, content):
        self.client.ask("PUT", f"{self.url}/files", params={"name": name}, content=content)

    def look(self, **place):
        return self.client.get(self.url, **place)

    def post(self, path, **body):
        return self.client.post(f"{self.url}/{path}", **body)

    def change(self, change, file=1, table=0, **fields):
        self.post(f"files/{file}/tables/{table}", change=change, **fields)

    def column(self, at, role, **fields):
        self.change("column", at=at, role=role, **fields)

    def problems(self):
        return [file["problem"] and file["problem"]["text"] for file in self.look()["files"]]

    def curves(self):
        """Each soil's θ(h) points."""
        assert not any(self.problems()), self.problems()
        soils = self.look()["preview"]["soils"]
        return {soil["code"]: [p for curve in soil["retention"] for p in curve] for soil in soils}

    def load(self, dataset="lab", **options):
        return self.post("load", dataset=dataset, **options)


@contextmanager
def in_this_process(db, folder):
    (folder / "scratch").mkdir()
    bench = Bench.on(db, folder / "matric-uploads", folder / "scratch")
    server = uvicorn.Server(uvicorn.Config(application(bench, TOKEN), log_config=None, ws="none"))
    with listen(0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/{TOKEN}/"
        try:
            with httpx.Client(base_url=address, timeout=200, trust_env=False) as http:
                yield Client(http)
        finally:
            server.should_exit = True
            thread.join()
            bench.jobs.stop()


@contextmanager
def served(*options, stop=signal.SIGINT, **how):
    """The command itself. Yields the address that it prints."""
    with (
        Path("serve.log").open("w") as log,
        started(*MATRIC, "serve", *options, stderr=log, **how) as p,
    ):
        yield p.stdout.readline().removeprefix("Open ").strip()
        p.send_signal(stop)
        assert p.wait(60) == 0
        assert "Traceback" not in Path(log.name).read_text()
