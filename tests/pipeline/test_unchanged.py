"""What is not done again, and each thing that must have it done again."""

import os
from pathlib import Path

import pytest
import sqlalchemy as sa

import matric
from matric.hydraulics.errors import InputError
from matric.ingest import attempts
from matric.pipeline.stages.loads import receipts
from matric.reports import pages, site
from matric.schema import frames, snapshots, streaming
from matric.schema.runs import recorded
from matric.schema.store import Store
from support import soils, trial


@pytest.fixture
def parsed(monkeypatch):
    """Loads the files, and returns the names of those that were parsed."""
    names, open_book = set(), attempts.open_book

    def watched(source, *how):
        names.add(source.name)
        return open_book(source, *how)

    def ingest(*paths, **options):
        names.clear()
        ingest.done = matric.ingest_data(list(paths), **options)
        return set(names)

    monkeypatch.setattr(attempts, "open_book", watched)
    return ingest


def write(name, codes="A", seed=0):
    Path(name).parent.mkdir(exist_ok=True)
    return soils.write(name, codes=list(codes), seed=seed, with_k=False)


def test_only_the_folder_with_a_change_is_parsed(db, parsed, capsys):
    write("in/a.csv"), write("in/2026/b.csv", "B"), Path("in/photo.jpg").touch()
    assert parsed("in") == {"a.csv", "b.csv"}
    capsys.readouterr()
    assert parsed("in") == set()
    assert (parsed.done.datasets, parsed.done.n_unchanged) == (["a", "b"], 2)
    assert "Passed over photo.jpg" in capsys.readouterr().err
    # The same size and time, and another value.
    before = Path("in/a.csv").stat()
    Path("in/a.csv").write_text(Path("in/a.csv").read_text().replace("1.45", "1.54"))
    os.utime("in/a.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert parsed("in") == {"a.csv"}
    assert soils.one("SELECT bulk_density_g_cm3 FROM soils WHERE code = 'A'") == 1.54
    Path("in/2026/sites.csv").write_text("soil,clay\nB,20\n")
    assert parsed("in") == {"b.csv", "sites.csv"}
    assert parsed("in") == set()


def test_other_options_readings_or_code_parse_again(duckdb_store, parsed, monkeypatch):
    write("a.csv")
    parsed("a.csv", save_reading="a.toml")
    Path("clay.csv").write_text("soil,clay\nA,20\n")
    for options in ({}, {"reading": "a.toml"}, {"properties": "clay.csv"}):
        assert "a.csv" in parsed("a.csv", **options) and not parsed("a.csv", **options)
    Path("clay.csv").write_text("soil,clay\nA,30\n")
    assert parsed("a.csv", properties="clay.csv")
    Path("a.toml").write_text(Path("a.toml").read_text().replace('"cm"', '"hPa"'))
    assert parsed("a.csv", reading="a.toml")
    assert soils.one("SELECT max(suction_cm) FROM retention_points") > 15_200
    # The store now has the file as that reading gave it.
    assert parsed("a.csv") and soils.one("SELECT max(suction_cm) FROM retention_points") == 15_000
    assert parsed("a.csv", replace=True) and parsed("a.csv", replace=True)
    assert not parsed("a.csv")
    monkeypatch.setattr(receipts, "code_digest", lambda *_: "of a later release")
    assert parsed("a.csv")


def test_what_the_store_has_lost_is_loaded_again(duckdb_store, parsed, cli):
    parsed(write("a.csv", "AB"))
    for removal in (["a", "--soil", "B"], ["a"]):
        cli("remove", *removal)
        assert parsed("a.csv") and soils.one("SELECT count(*) FROM soils") == 2
    Path(duckdb_store).unlink()
    assert parsed("a.csv") and parsed.done.n_soils == 2


def test_errors_and_warnings_are_repeated(duckdb_store, parsed, capsys):
    write("in/a.csv"), write("in/b.csv", seed=1), Path("in/bad.csv").write_text("x,y\n1,2\n")
    for complaint in ("bad.csv", "bad.csv", "is also in", "is also in"):
        if complaint != "bad.csv":
            Path("in/bad.csv").unlink(missing_ok=True)
        with pytest.raises(InputError, match=complaint):
            parsed("in", dataset="lab")
    Path("in/b.csv").unlink()
    parsed("in", dataset="lab")
    assert parsed("in", "in/a.csv", dataset="lab") and parsed.done.n_unchanged == 1


@pytest.fixture
def is_written(monkeypatch):
    """Asks for the report, and says whether it was written. Its pages are tested elsewhere."""
    written = []

    def write_pages(connection, draft, scope):
        written.append(connection.scalar(sa.text("SELECT count(*) FROM soils")))
        for name in ("index.html", "tables/a.csv", "tables/b.csv"):
            (draft / name).write_text(f"report {len(written)}")

    def ask(**options):
        before = len(written)
        matric.report("out", **options)
        return len(written) > before

    monkeypatch.setattr(pages, "write_pages", write_pages)
    return ask


def test_a_report_is_written_when_anything_of_it_has_changed(db, is_written, monkeypatch):
    matric.ingest_data(write("a.csv"))
    assert is_written() and not is_written()
    with recorded(Store(), "run") as run:
        assert run.id
    assert not is_written()
    with recorded(Store(), "run") as run:
        run.errors = [f"Run {run.id} met a bad file."]
    assert is_written()
    with Store().writing() as connection:
        connection.execute(sa.text("UPDATE measurement_records SET theta = 0.3 WHERE position = 4"))
    assert is_written()
    Path("out/tables/a.csv").write_text("report 9")
    assert is_written()
    Path("out/tables/b.csv").unlink()
    assert is_written() and not is_written()
    monkeypatch.setattr(site, "code_digest", lambda *_: "of a later release")
    assert is_written()


def test_a_report_is_written_for_other_options_but_not_for_other_datasets(duckdb_store, is_written):
    matric.ingest_data(trial.table(), dataset="a")
    assert is_written() and is_written(dataset="a") and not is_written(dataset=["a", "a"])
    matric.ingest_data(write("b.csv"))
    assert not is_written(dataset="a")
    assert is_written(dataset="a", group_by="depth")
    assert not is_written(dataset="a", group_by=["depth"])
    assert is_written(group_by="depth") and is_written()


def test_a_report_that_needs_more_than_its_limit_of_memory_gets_it(duckdb_store, monkeypatch):
    def write_pages(connection, draft, scope):
        """A list is built whole, so it cannot go to disk."""
        query = sa.text("SELECT len(list(i)) FROM range(3000000) numbers(i)")
        (draft / "index.html").write_text(str(connection.scalar(query)))

    monkeypatch.setattr(pages, "write_pages", write_pages)
    monkeypatch.setattr(snapshots, "_LEAST_BYTES", 16 * 2**20)
    said = []
    site.write_report(Store(), Path("out"), said.append)
    assert said[-1] == "Writing it again, with more memory"
    assert Path("out/index.html").read_text() == "3000000"


def test_a_report_is_written_again_if_duckdb_hides_why_it_failed(duckdb_store, monkeypatch):
    def write_pages(connection, draft, scope):
        rows = streaming.parts(connection, "FROM range(3000000)")
        count = len(next(rows))
        if len(said) == 1:
            frames.driver(connection).interrupt()
        (draft / "index.html").write_text(str(count + sum(map(len, rows))))

    monkeypatch.setattr(pages, "write_pages", write_pages)
    said = []
    site.write_report(Store(), Path("out"), said.append)
    assert said == ["Writing the report", "Writing it again, with more memory"]
    assert Path("out/index.html").read_text() == "3000000"


def test_a_file_that_is_held_open_leaves_the_earlier_report_whole(
    duckdb_store, is_written, cli, monkeypatch
):
    def replace_as_on_windows(path, target, replace=Path.replace):
        if Path(target).name == "b.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    def unlink_as_on_windows(path, *, dir_fd=None, unlink=os.unlink):
        """An open file cannot be deleted under any of its names."""
        if os.path.samestat(os.stat(path, dir_fd=dir_fd), Path("out/tables/b.csv").stat()):
            raise PermissionError(13, "The file is being used by another process")
        unlink(path, dir_fd=dir_fd)

    assert is_written()
    matric.ingest_data(write("a.csv"))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_as_on_windows)
        patch.setattr(os, "unlink", unlink_as_on_windows)
        for _ in range(2):
            refusal = cli("report", "--out=out", status=1).err
            assert "b.csv cannot be replaced: it is open" in refusal
    files = [Path("out/index.html"), *Path("out/tables").glob("*.csv")]
    assert [path.read_text() for path in files] == ["report 1"] * 3
    assert is_written()
