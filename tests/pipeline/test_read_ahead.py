"""Files that are parsed while Prefect's server starts."""

import gc
import weakref
from pathlib import Path

import pytest

import matric
from matric.ingest.options import ReadOptions
from matric.pipeline.stages.loads import receipts
from matric.pipeline.stages.loads.ingest_stage import ingest
from matric.pipeline.stages.loads.parsing import ReadAhead
from matric.schema.connections import StoreBusyError
from matric.schema.runs import recorded
from matric.schema.store import Store
from support import soils


def load(paths, read_ahead):
    with recorded(Store(), "run") as run:
        return ingest(run, paths, ReadOptions(), read_ahead=read_ahead)


def test_it_stores_nothing_until_the_stage_takes_it_and_then_holds_nothing(duckdb_store):
    soils.write("a.csv", codes=list("AB"))
    Path("bad.csv").write_text("no,points\nin,here\n")
    paths = ["a.csv", "bad.csv"]
    ahead = ReadAhead(Store(), paths, ReadOptions())
    assert soils.one("SELECT count(*) FROM soils") == 0
    held = weakref.ref(ahead._waiting[0].receipts)
    Path("a.csv").unlink()
    done = load(paths, ahead)
    assert done.n_soils == 2 and len(done.errors) == 1 and "bad.csv" in done.errors[0]
    gc.collect()
    assert held() is None


def test_a_file_that_is_saved_again_meanwhile_is_loaded_by_the_next_run(duckdb_store):
    soils.write("a.csv", codes=list("A"))
    ahead = ReadAhead(Store(), ["a.csv"], ReadOptions())
    soils.write("a.csv", codes=list("AB"))
    assert load(["a.csv"], ahead).n_soils == 1
    assert matric.ingest_data(["a.csv"]).n_soils == 2


def test_an_error_waits_for_the_stage(duckdb_store, monkeypatch):
    def busy(*_):
        raise StoreBusyError("It is locked.")

    soils.write("a.csv", codes=list("A"))
    with monkeypatch.context() as patch:
        patch.setattr(receipts.Receipts, "read", busy)
        ahead = ReadAhead(Store(), ["a.csv"], ReadOptions())
    with pytest.raises(StoreBusyError):
        load(["a.csv"], ahead)
