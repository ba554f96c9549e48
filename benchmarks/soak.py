"""Killing the stages at random moments must leave the store and the report of an undisturbed run.

A history is two deliveries of files, each ingested, fitted and reported. Every step is killed a few
times and then left to finish. Histories are repeated from nothing until the kills are used up.
"""

import os
import random
import re
import shutil
import sys
import tempfile
from collections import Counter
from itertools import islice
from pathlib import Path

import duckdb
import pandas as pd

import matric
from matric.pipeline.stages.fits import fit_stage
from matric.pipeline.stages.predictions import predict_stage
from support import soils

from comparing import BROWSER_DATA, REPORT, STORE, differences, report_files, state_of
from killing import Moment, attempt
from measuring import show

N_KILLS = int(os.environ.get("MATRIC_KILLS", 200))
SEED = int(os.environ.get("MATRIC_SEED", 1980))
KILLS_PER_STEP = 6
MODELS = ["vg_mualem", "vg_free", "vg_burdine", "brooks_corey", "dual_vg"]
COMMIT_SECONDS = 0.05
_SECOND = "../second-report"


def ingest():
    matric.ingest_data("in", STORE)


def fit():
    """In batches so small that a kill can fall between them."""
    fit_stage.BATCH_WORK = fit_stage.SMALLEST_BATCH_WORK = 2_500
    predict_stage.MOST_SOILS = 8
    matric.fit_store(STORE, models=MODELS, workers=2)


def report():
    matric.report(REPORT, STORE)


def second_report():
    matric.report(_SECOND, STORE)


def _deliveries():
    """Synthetic soils. The second delivery changes some, takes one out and adds others."""
    north, south = soils.table(range(12), seed=1), soils.table(range(12), seed=2, with_k=False)
    again = pd.concat([north[north.soil < 5], soils.table(range(6, 20), seed=3)])
    return [{"north": north, "south": south}, {"north": again, "east": soils.table("ABC", seed=4)}]


def _history(folder):
    """Yields each step, with its files in place."""
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "in").mkdir(parents=True)
    for number, files in enumerate(_deliveries()):
        for name, table in files.items():
            table.assign(synthetic="yes").to_csv(folder / "in" / f"{name}.csv", index=False)
        for stage in (ingest, fit, report):
            yield number, stage


def _moments(rng, undisturbed, count):
    """The earliest first, since a late kill may leave nothing to do. Writes take little of the time
    and carry most of the risk, so half of the moments are drawn among them."""
    for share in sorted(rng.random() for _ in range(count)):
        if rng.random() < 0.5:
            yield "by the clock", Moment(0, share * undisturbed.seconds)
        else:
            delay = rng.choice([0, rng.uniform(0, COMMIT_SECONDS)])
            yield "at a write", Moment(1 + int(share * undisturbed.n_writes), delay)


def _faults_after_a_kill(folder):
    """What a user would meet before anything has run again."""
    if (folder / STORE).exists():
        n_torn = soils.one(
            "SELECT count(*) FROM fits WHERE status = 'ok' "
            "AND fit_id NOT IN (SELECT fit_id FROM fit_parameters)",
            folder / STORE,
        )
        if n_torn:
            yield "a fit has no parameters"
    for page in (folder / REPORT).glob("*.html"):
        text = page.read_text(encoding="utf-8")
        if not text.rstrip().endswith("</html>"):
            yield f"{page.name} is cut short"
        for link in set(re.findall(r'"((?:data|figures|tables)/[\w.-]+)"', text)):
            if not (page.parent / link).exists():
                yield f"{page.name} needs {link}, which is not there"


def _differences(folder, expected):
    """The browser's data hold the numbers of fits and runs, which a kill changes. So they are
    compared with those of an undisturbed report on the same store."""
    found = differences(state_of(folder), expected)
    shutil.rmtree(folder / _SECOND, ignore_errors=True)
    attempt(second_report, folder)
    ours, theirs = (report_files(folder / name) for name in (REPORT, _SECOND))
    unlike = {name for name, _ in ours.items() ^ theirs.items()}
    return found + [f"{name} is not as in a new report" for name in sorted(unlike)]


def _check_the_check(folder, expected):
    """Each of these small harms must be noticed."""

    def sql(statement):
        with duckdb.connect(folder / STORE) as store:
            store.execute(statement)

    def edit(name, old, new):
        path = folder / REPORT / name
        path.write_bytes(path.read_bytes().replace(old, new, 1))

    assert not (found := _differences(folder, expected)), found
    sql("UPDATE measurement_records SET theta = nextafter(theta, 0) WHERE position = 10")
    sql("DELETE FROM parameter_records WHERE rowid = (SELECT max(rowid) FROM parameter_records)")
    sql("UPDATE run_records SET status = 'running' WHERE run_id = 1")
    edit("tables/best_fits.csv", b"drying", b"wetting")
    edit("index.html", b"north", b"south")
    (folder / ".draft").mkdir()
    (folder / REPORT / BROWSER_DATA / "stray.js").touch()
    noticed = " ".join(_differences(folder, expected))
    harms = ("measurement_", "parameter_", "running", "fits.csv", "index", ".draft", "stray")
    for harm in harms:
        assert harm in noticed, f"The comparison overlooks {harm}."
    print(f"The comparison notices each of {len(harms)} planted harms.", flush=True)


def kills():
    """ingest, fit and report killed at random moments, beside an undisturbed history"""
    rng, hits, faults, n_histories = random.Random(SEED), Counter(), [], 0
    with tempfile.TemporaryDirectory() as name:
        # Stores hold the paths of their files, so every history has the same folder.
        folder = Path(name, "lab")
        # This may have the solver to compile, and would not give the right times.
        for _, stage in islice(_history(folder), 2):
            attempt(stage, folder)
        undisturbed, expected = {}, {}
        for number, stage in _history(folder):
            undisturbed[number, stage] = attempt(stage, folder)
            if stage is report:
                expected[number] = state_of(folder)
        _check_the_check(folder, expected[1])
        while hits.total() < N_KILLS:
            n_histories += 1
            for number, stage in _history(folder):
                step = f"History {n_histories}, {stage.__name__} {number + 1}"
                count = min(KILLS_PER_STEP, N_KILLS - hits.total())
                # All are drawn, so that later ones do not depend on when this step finishes.
                for how, moment in list(_moments(rng, undisturbed[number, stage], count)):
                    if attempt(stage, folder, moment):
                        break
                    hits[stage.__name__, how] += 1
                    faults += [f"{step}, {moment}: {f}" for f in _faults_after_a_kill(folder)]
                else:
                    attempt(stage, folder)
                if stage is report:
                    found = _differences(folder, expected[number])
                    faults += [f"{step}: {fault}" for fault in found]
            print(f"History {n_histories}: {hits.total()} kills, {len(faults)} faults", flush=True)
    show(pd.Series(hits).unstack(fill_value=0).rename_axis("kills at work").reset_index())
    state = expected[1]
    print(
        f"Seed {SEED}: {hits.total()} kills in {n_histories} histories, each compared twice in "
        f"{len(state.tables)} tables, {len(state.views)} views and CSV files, and "
        f"{len(state.files)} other paths. {len(faults)} faults."
    )
    if faults:
        sys.exit("\n".join(faults))
