import itertools
import os
import shutil
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from matric.cli import main
from matric.schema.store import Store

_database_numbers = itertools.count()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped under CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _own_settings(tmp_path_factory):
    """Keep the user's store, Prefect server and Prefect history out of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")] + ["MATRIC_DB"]:
            patch.delenv(name, raising=False)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        patch.setenv("MPLBACKEND", "agg")
        yield


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def reference():
    if not os.environ.get("MATRIC_REFERENCE"):
        pytest.skip("needs the reference data: set MATRIC_REFERENCE to their folder")
    return Path(os.environ["MATRIC_REFERENCE"])


def pytest_configure():
    if os.environ.get("MATRIC_REFERENCE"):
        os.environ["MATRIC_REFERENCE"] = str(Path(os.environ["MATRIC_REFERENCE"]).resolve())


@pytest.fixture(scope="session")
def _empty_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "matric.duckdb"
    Store(path).prepare()
    return path


@pytest.fixture
def duckdb_store(_empty_store, tmp_path):
    """An empty store, where commands look for one by default."""
    return str(shutil.copy(_empty_store, tmp_path))


@pytest.fixture(scope="session")
def postgres_server():
    from support import postgres

    programs = postgres.programs()
    if not programs:
        pytest.skip("needs PostgreSQL installed, with its initdb on the PATH")
    with postgres.running(programs) as server:
        yield server


@pytest.fixture
def new_database(postgres_server):
    return lambda: postgres_server.create(f"test{next(_database_numbers)}")


@pytest.fixture
def postgres_store(new_database):
    return new_database()


@pytest.fixture(params=["duckdb", "postgres"])
def db(request, monkeypatch):
    """Each kind of store in turn, as the default one."""
    location = request.getfixturevalue(f"{request.param}_store")
    monkeypatch.setenv("MATRIC_DB", location)
    return location


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        pytest.skip("needs Chromium on the PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process, and checks its exit status."""

    def run(*arguments, status=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["matric", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture(scope="session", autouse=True)
def _interruptible():
    """A shell's background job ignores Ctrl-C, and so would the commands that the tests start."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
