"""How long a small or idle `matric run` takes, beside the least that Prefect takes."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from matric.pipeline.orchestration.environment import NO_ANALYTICS
from support import soils
from support.processes import MATRIC

from measuring import reference, show

ROUNDS = 3
BARE_FLOW = """
from prefect import flow, task

@task
def one():
    return 1

@flow
def bare():
    return one()

bare()
"""


def _timed(command, folder, home):
    """Wall and CPU seconds, with the server's."""
    others = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    own = {
        "PREFECT_HOME": str(home),
        "MATRIC_DB": "matric.duckdb",
        # On a slow machine the bare flow would give up after 20 s.
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    }
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(
        command, cwd=folder, env=others | own | NO_ANALYTICS, capture_output=True, text=True
    )
    wall, after = time.perf_counter() - start, os.times()
    if done.returncode:
        sys.exit(done.stderr)
    cpu = sum(getattr(after, n) - getattr(before, n) for n in ("children_user", "children_system"))
    return {"wall": wall, "cpu": cpu, "said": done.stdout + done.stderr}


def _round(folder, unsoda):
    """Each side has a Prefect home of its own. It is new for the first run, which makes its
    database, and used after that."""
    bare_home, own_home = (tempfile.mkdtemp(dir=folder) for _ in range(2))
    for home in ("new", "used"):
        bare = _timed([sys.executable, "bare.py"], folder, bare_home)
        two = _timed([*MATRIC, "run", folder / "two.csv"], tempfile.mkdtemp(dir=folder), own_home)
        assert "Loaded 2 soils" in two["said"] and "Writing the report" in two["said"]
        yield "two soils, into a new store", home, two, bare
    idle = _timed([*MATRIC, "run", unsoda], folder, own_home)
    for words in ("1 unchanged", "Nothing to fit", "The report is up to date"):
        assert words in idle["said"], idle["said"]
    yield "UNSODA, with nothing changed", "used", idle, bare


def beside_a_bare_flow():
    """`matric run` beside a Prefect flow of one task on its temporary server; medians of rounds"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bare.py").write_text(BARE_FLOW)
        soils.write(folder / "two.csv", codes="AB")
        unsoda = shutil.copy(reference() / "data/unsoda/unsoda.ZIP", folder)
        # This also compiles the solver and Python's own caches, for both sides.
        _timed([*MATRIC, "run", unsoda], folder, folder / "first-home")
        rows = [
            {
                "run": job,
                "prefect_home": home,
                "seconds": own["wall"],
                "bare_seconds": bare["wall"],
                "ratio": own["wall"] / bare["wall"],
                "cpu_ratio": own["cpu"] / bare["cpu"],
            }
            for _ in range(ROUNDS)
            for job, home, own, bare in _round(folder, unsoda)
        ]
    rounds = pd.DataFrame(rows).groupby(["run", "prefect_home"], sort=False)
    show(rounds.median().assign(worst_ratio=rounds.ratio.max()).reset_index())
