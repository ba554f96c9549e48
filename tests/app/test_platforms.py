"""What differs on Windows and macOS, as far as it can be brought about on any system."""

import csv
import ctypes
import io
import subprocess
import sys
from pathlib import Path

import pytest

from matric.schema import connections, drafts
from matric.schema.location import log_of
from matric.schema.snapshots import snapshot
from matric.schema.store import Store
from support import processes, soils

AS_ON_WINDOWS = """
import errno, os, sys
from matric.cli import main

for stream in (sys.stdout, sys.stderr):
    stream.reconfigure(encoding="cp1252", newline="\\r\\n")

def write(descriptor, content, write=os.write):
    try:
        return write(descriptor, content)
    except BrokenPipeError:
        raise OSError(errno.EINVAL, "Invalid argument") from None

os.write = write
main()
"""
ON_WINDOWS = [sys.executable, "-c", AS_ON_WINDOWS]


@pytest.mark.slow
def test_redirected_output_is_utf8_with_its_own_line_ends(duckdb_store, cli):
    cli("ingest", soils.write(codes=["Łódź"]))
    cli("fit", "--model=vg_mualem", "--objective=retention")
    for command in (
        ["fit-file", "lab.csv", "--format=csv"],
        ["predict", "lab.csv", "--format=csv"],
        ["export", "curves"],
        [
            "sql",
            "SELECT code, 'a' || chr(10) || chr(13) || chr(10) AS x FROM soils",
            "--format=csv",
        ],
    ):
        with Path("out.csv").open("wb") as file:
            subprocess.run([*ON_WINDOWS, *command], stdout=file, check=True)
        text = Path("out.csv").read_bytes().decode("utf-8")
        first = next(csv.DictReader(io.StringIO(text, newline="")))
        assert first["code"] == "Łódź" and text.count("\r") == ("x" in first)
    assert first["x"] == "a\n\r\n"
    piped = subprocess.run([*ON_WINDOWS, "fit-file", "lab.csv"], capture_output=True, check=True)
    assert "Łódź" in piped.stdout.decode("utf-8") and "θ(h)" in piped.stderr.decode("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("command", [processes.MATRIC, ON_WINDOWS], ids=["here", "windows"])
@pytest.mark.parametrize("n_rows", [1, 100_000])
def test_a_closed_pipe_ends_a_command_quietly(duckdb_store, monkeypatch, command, n_rows):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with processes.started(*command, "sql", f"FROM range({n_rows})", "--format=csv") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_output_that_cannot_be_written_is_an_error(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with (
        Path("/dev/full").open("w") as full,
        processes.started(*processes.MATRIC, "--version", stdout=full) as process,
    ):
        assert process.stderr.read() == "Error: [Errno 28] No space left on device\n"
        assert process.wait() == 1


def test_a_lock_is_known_in_any_language_of_windows(monkeypatch):
    opening = 'IO Error: Cannot open file "C:\\\\lab\\\\matric.duckdb": '
    named = "Ошибка.\r\n\nFile is already open in \nC:\\Python312\\python.exe (PID 4242)"
    assert connections._holder(opening + named) == "C:\\Python312\\python.exe (PID 4242)"
    words = {32: "Конфликт совместного доступа.", 33: "Нарушение блокировки."}
    monkeypatch.setattr(ctypes, "FormatError", words.get, raising=False)
    assert connections._holder(f"{opening}{words[32]}\r\n") == "another program"
    assert connections._holder(f"{opening}Отказано в доступе.\r\n") is None


def test_a_new_store_is_made_in_a_folder_with_ordinary_rights(monkeypatch):
    """On Windows, a folder of mode 700 gives its files an ACL that they keep when moved."""
    modes, move = [], drafts.move_unless_taken

    def watched(draft, path):
        modes.append(draft.parent.stat().st_mode)
        return move(draft, path)

    monkeypatch.setattr(drafts, "move_unless_taken", watched)
    Store("lab/new.duckdb").prepare()
    assert modes == [Path("lab").stat().st_mode] and len(list(Path("lab").iterdir())) == 1


@pytest.mark.slow
def test_a_question_mark_in_a_path(cli):
    Path("what?").mkdir()
    refusal = cli("ingest", soils.write(), "--db", "what?/lab.duckdb", status=2).err
    assert "has a ? in its name" in refusal and not any(Path("what?").iterdir())
    path = Path("lab?.duckdb").absolute()
    cli("ingest", "lab.csv", "--db", path)
    crash = f"""import duckdb, os
store = duckdb.connect({str(path)!r})
store.execute("UPDATE measurement_records SET location = 'in the log'")
os._exit(0)"""
    subprocess.run([sys.executable, "-c", crash], check=True)
    assert log_of(path).exists()
    with snapshot(Store(path), Path.cwd()) as connection:
        places = connection.exec_driver_sql("SELECT DISTINCT location FROM measurement_records")
        assert places.all() == [("in the log",)]
    path.unlink()
    assert "moved or deleted" in cli("ingest", "lab.csv", "--db", path, status=2).err


def test_an_export_knows_a_loaded_file_and_the_store_under_other_names(duckdb_store, cli):
    """A second link is to Linux what `Lab.csv` is to `lab.csv` on Windows and macOS."""
    cli("ingest", soils.write())
    Path("lab.csv").write_text("Notes that were written over the measurements.")
    for name, cause in (("lab.csv", "was loaded from"), ("matric.duckdb", "the store itself")):
        other = Path(name.capitalize())
        if not other.exists():
            other.hardlink_to(name)
        assert cause in cli("export", "excel", "--out", other, status=2).err
