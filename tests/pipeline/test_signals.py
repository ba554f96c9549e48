"""A signal to stop does so, whatever the program is doing."""

import os
import signal
import subprocess
import sys
import threading

import pytest

import matric
from matric.schema import frames
from matric.schema.store import Store

STOPPED_IN_A_FINALISER = """
import signal, time
from matric.pipeline.signals import repeat_if_lost

class Stopping:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

class Faulty:
    def __del__(self):
        raise ValueError("another fault")

repeat_if_lost(signal.SIGINT, KeyboardInterrupt)
Faulty()
try:
    Stopping()
    time.sleep(30)
except KeyboardInterrupt:
    print("stopped")
"""


def test_a_signal_that_arrives_in_a_finaliser_is_not_lost():
    command = [sys.executable, "-c", STOPPED_IN_A_FINALISER]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ended.stdout == "stopped\n"
    assert "another fault" in ended.stderr and "KeyboardInterrupt" not in ended.stderr


@pytest.mark.parametrize(
    "query",
    [
        "SELECT sum(hash(range)) FROM range(100000000000)",
        # The first rows come at once.
        "FROM range(100000000000) WHERE range < 2000000 OR hash(range) = 1",
    ],
)
def test_ctrl_c_stops_a_query(duckdb_store, monkeypatch, query):
    def rows_with_ctrl_c(connection, query, rows_of=frames.duckdb_rows):
        ctrl_c.start()
        return rows_of(connection, query)

    Store().prepare()
    ctrl_c = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    monkeypatch.setattr(frames, "duckdb_rows", rows_with_ctrl_c)
    try:
        with pytest.raises(KeyboardInterrupt):
            matric.query(query)
    finally:
        ctrl_c.cancel()
