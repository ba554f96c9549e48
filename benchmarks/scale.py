"""Whole commands: their time and memory."""

import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from support import processes, soils

from measuring import command, reference, show, usage
from speed import PEER_NAMES, peer_run

SSQ_MODELS = [f"--model={m}" for m in ("vg_free", "vg_mualem", "vg_burdine", "brooks_corey")]
FIT = ["fit", "--no-prediction", "--objective=retention", *SSQ_MODELS]


def _run(data):
    with tempfile.TemporaryDirectory() as folder:
        used = usage(folder, "run", data)
        size = sum(path.stat().st_size for path in Path(folder, "matric-report").rglob("*"))
    return {**vars(used), "report_mb": size / 1e6}


@cache
def _warm_run():
    data = reference() / "data/unsoda/unsoda.ZIP"
    _run(data)
    return _run(data)


def whole_run():
    """`matric run` on UNSODA with everything, beside unsatfit's five retention models"""
    peer = sum(peer_run(model)[0] for model in PEER_NAMES)
    show([_warm_run() | {"peer_seconds": peer, "ratio": _warm_run()["seconds"] / peer}])


def tenfold():
    """`matric run` on UNSODA and on ten copies of it"""
    once = _warm_run()
    with tempfile.TemporaryDirectory() as folder:
        for path in (reference() / "data/unsoda/csv").iterdir():
            table = pd.read_csv(path, dtype=str, keep_default_na=False)
            if "code" in table:
                table = pd.concat(table.assign(code=table.code + f"-{copy}") for copy in range(10))
            table.to_csv(Path(folder, path.name), index=False)
        ten = _run(folder)
    ratio = {name: ten[name] / once[name] for name in once}
    show([{"copies": "1", **once}, {"copies": "10", **ten}, {"copies": "ratio", **ratio}])


def generate(path, n_curves, first=0):
    """Synthetic curves of 12 points, whose codes count from `first`."""
    rng, h = np.random.default_rng(first), soils.SUCTIONS
    alpha, n = 10 ** rng.uniform(-2.3, -1, (n_curves, 1)), rng.uniform(1.1, 3, (n_curves, 1))
    theta = soils.van_genuchten(h, 0.06, 0.42, alpha, n) + rng.normal(0, 0.004, (n_curves, len(h)))
    rows = {"soil": first + np.arange(n_curves).repeat(len(h)), "suction_cm": np.tile(h, n_curves)}
    pd.DataFrame(rows | {"theta": theta.ravel().round(4), "synthetic": 1}).to_csv(path, index=False)


def many_curves():
    """synthetic curves of 12 points with the four SSQ models, on threads and on two Dask workers"""
    rows = []
    for n_curves in (10_000, 100_000):
        with (
            tempfile.TemporaryDirectory() as folder,
            processes.dask_cluster(folder) as (address, _),
        ):
            generate(Path(folder, "generated.csv"), n_curves)
            row = {"curves": n_curves}
            row["ingest_s"], row["ingest_gb"] = command(folder, "ingest", "generated.csv")
            shutil.copy(Path(folder, "matric.duckdb"), Path(folder, "dask.duckdb"))
            row["fit_s"], row["fit_gb"] = command(folder, *FIT)
            row["dask_s"], row["dask_gb"] = command(
                folder, *FIT, "--db=dask.duckdb", "--dask", address
            )
            row["store_mb"] = Path(folder, "matric.duckdb").stat().st_size / 1e6
        rows.append(row)
    show(rows)


_QUERIES = {
    "one soil": "SELECT * FROM fits WHERE code = '765432'",
    "median n": "SELECT count(*), median(n) FROM vg_mualem_fits WHERE status = 'ok'",
    "ssq_summary": "SELECT * FROM ssq_summary",
    "best_fits": "SELECT model, count(*) FROM best_fits GROUP BY model",
}


def million(n_files=20, n_curves=50_000):
    """a million synthetic curves of 12 points: a command for each file, the four SSQ models, SQL"""
    with tempfile.TemporaryDirectory() as folder:
        loads = []
        for number in range(n_files):
            generate(Path(folder, f"{number}.csv"), n_curves, first=number * n_curves)
            loads.append(vars(usage(folder, "ingest", f"{number}.csv", "--dataset=synthetic")))
        every = pd.DataFrame(loads).agg({"seconds": "sum", "cpu_seconds": "sum", "peak_gb": "max"})
        steps = {"ingest": every.to_dict(), "its first file": loads[0], "its last": loads[-1]}
        commands = {"fit": FIT, "fit again": FIT}
        for name, line in (commands | {n: ["sql", q] for n, q in _QUERIES.items()}).items():
            steps[name] = vars(usage(folder, *line))
            print(f"{name}: {Path(folder, 'log').read_text().splitlines()[-1]}", flush=True)
        show([{"step": name, **used} for name, used in steps.items()])
        print(f"The store has {Path(folder, 'matric.duckdb').stat().st_size / 1e9:.2f} GB.")
