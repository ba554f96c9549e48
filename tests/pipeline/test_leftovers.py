"""What a kill at the very end of a stage leaves must go, although nothing is left to do."""

import subprocess
import sys
from pathlib import Path

import pytest

import matric
from support import soils
from support.soils import one

pytestmark = pytest.mark.slow
KILLED_BEFORE_ITS_END = """
import os, duckdb
store = duckdb.connect("matric.duckdb")
store.execute("UPDATE run_records SET status = ?, pid = ?", [{status!r}, os.getpid()])
os._exit(0)
"""


@pytest.mark.parametrize(("left", "closed"), [("running", "interrupted"), ("failed", "failed")])
def test_a_command_with_nothing_to_do_closes_a_dead_run_and_its_log(duckdb_store, left, closed):
    matric.ingest_data(soils.write())
    subprocess.run([sys.executable, "-c", KILLED_BEFORE_ITS_END.format(status=left)], check=True)
    assert Path("matric.duckdb.wal").exists()
    assert matric.ingest_data("lab.csv").n_unchanged == 1
    assert one("SELECT string_agg(status) FROM runs") == closed
    assert not Path("matric.duckdb.wal").exists()


def test_a_report_that_is_up_to_date_discards_a_draft(duckdb_store):
    matric.ingest_data(soils.table())
    written = matric.report("out").stat().st_mtime_ns
    Path("out/.matric/draft/scratch").mkdir(parents=True)
    assert matric.report("out").stat().st_mtime_ns == written
    assert not Path("out/.matric/draft").exists()


KILLED_AS_THE_STORE_APPEARS = """
import os, matric
from matric.schema import drafts

move = drafts.move_unless_taken
drafts.move_unless_taken = lambda draft, path: (move(draft, path), os._exit(0))
matric.ingest_data("lab.csv")
"""


def test_the_draft_of_a_store_that_has_appeared_is_removed():
    soils.write()
    subprocess.run([sys.executable, "-c", KILLED_AS_THE_STORE_APPEARS], check=True)
    assert Path("matric.duckdb").exists() and list(Path().glob(".matric-draft-*"))
    assert matric.ingest_data("lab.csv").n_loaded == 1
    assert not list(Path().glob(".matric-draft-*"))
