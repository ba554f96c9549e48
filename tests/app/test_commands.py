import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import pyplot

import matric
from matric.cli import app
from matric.hydraulics.registry import MODELS
from support import processes, soils
from support.soils import noisy_loam


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "SELECT count(*) FROM best_fits"]])
def test_help_and_sql_import_neither_prefect_nor_the_solver(duckdb_store, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "matric", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imported
    assert not [
        name for name in ("prefect", "llvmlite", "matric.fitting") if f" {name}" in imported
    ]


def test_fitting_a_file_waits_for_no_library_that_it_does_not_use():
    command = [sys.executable, "-X", "importtime", "-m", "matric", "fit-file", soils.write()]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    unused = ("sqlalchemy", "duckdb", "scipy.optimize", "matplotlib", "prefect", "rich")
    assert " llvmlite" in imported and not [name for name in unused if f" {name}" in imported]


@pytest.mark.parametrize("name", [c.name or c.callback.__name__ for c in app.registered_commands])
def test_each_command_has_an_example(cli, name):
    assert f"  matric {name}" in cli(name, "--help").out


def test_the_shell_completes_model_names():
    words = {
        "_MATRIC_COMPLETE": "complete_bash",
        "COMP_WORDS": "matric fit --model dual",
        "COMP_CWORD": "3",
    }
    assert processes.run(env=os.environ | words).stdout.split() == ["dual_vg", "dual_kosugi"]


def test_fit_file_gives_what_python_gives_and_needs_no_store(cli):
    h, theta = noisy_loam()
    pd.DataFrame({"suction (kPa)": h * 0.0980665, "theta": theta}).to_csv("007.csv", index=False)
    options = ("--model", "vg_mualem", "--model", "kosugi", "--fix", "theta_r=0.05")
    done = cli("fit-file", "007.csv", *options, "--format", "csv", "--plot", "fit.png")
    rows = pd.read_csv(io.StringIO(done.out), dtype={"code": str}).set_index("model")
    fit = matric.fit(h, theta, "kosugi", fix={"theta_r": 0.05})
    assert rows.loc["kosugi", ["ssq", *fit.parameters]].tolist() == pytest.approx(
        [fit.ssq, *fit.parameters.values()]
    )
    assert set(rows.code) == {"007"} and "kPa" in done.err
    assert json.loads(cli("fit-file", "007.csv", *options, "--format", "json").out)[1]["n"] is None
    assert {path.name for path in Path().iterdir()} == {"007.csv", "fit.png"}


def test_three_points_from_standard_input_are_told_what_to_fix():
    done = processes.run(
        "fit-file", "-", "--suction-unit", "pF", input="0 0.4\n2.5 0.25\n4.2 0.1\n"
    )
    assert done.returncode == 0 and "fix theta_r=0 and theta_s=measured" in done.stdout


def test_a_dry_run_shows_the_reading_and_stores_nothing(cli):
    assert "suction: 'suction_cm', cm" in cli("ingest", soils.write(), "--dry-run").out
    assert not Path("matric.duckdb").exists()


def test_sql_formats(duckdb_store, cli):
    query = (
        "SELECT '007' AS code, -1.5 AS x, NULL::bigint AS n UNION ALL SELECT 'b', 2, 3 ORDER BY 1"
    )
    assert cli("sql", query, "--format", "csv").out == "code,x,n\n007,-1.5,\nb,2.0,3\n"
    assert json.loads(cli("sql", query, "--format", "json").out)[0] == {
        "code": "007",
        "x": -1.5,
        "n": None,
    }
    assert cli("sql", query).out.splitlines()[2].split() == ["007", "-1.5"]
    binary = subprocess.run(
        [*processes.MATRIC, "sql", query, "--format", "parquet"], capture_output=True, check=True
    )
    assert pd.read_parquet(io.BytesIO(binary.stdout)).code.tolist() == ["007", "b"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit --model vgm", "Unknown model"),
        ("fit --fix theta_r", "NAME=VALUE"),
        ("fit --fix n=2 --fix n=3", "twice"),
        ("fit --bound n=3", "LOW:HIGH"),
        ("fit --fix n=1.5", "vg_burdine"),
        ("fit --workers 0", "at least 1"),
        ("fit --soil Z", "Unknown soil"),
        ("fit --dataset Z", "Unknown dataset"),
        ("fit --inflection-wetness 2", "between 0 and 1"),
        ("run lab.csv --fix theta_r=0.5 --fix theta_s=0.4", "exceeds"),
        ("run absent.csv", "No such file"),
        ("schedule lab.csv --cron daily", "--cron"),
        ("ingest absent.csv", "No such file"),
        ("ingest lab.csv --suction-unit feet", "Unknown suction unit"),
        ("ingest lab.csv --column succion=h", "Did you mean 'suction'"),
        ("ingest lab.csv --column suction=h", "Unknown column 'h'"),
        ("fit-file lab.csv --plot fit.doc", "image format"),
        ("report --out lab.csv", "needs a folder"),
    ],
)
def test_mistakes_are_named_before_any_work(duckdb_store, cli, arguments, message):
    soils.write()
    assert message in cli(*arguments.split(), status=2).err
    assert matric.query("SELECT * FROM runs").empty


def test_models_lists_the_registry(cli):
    table, parts = cli("models").out.split("\n\n")
    assert [line.split()[0] for line in table.splitlines()[2:]] == list(MODELS)
    assert "fx_correction" in parts and len(parts.splitlines()) < 10
    assert "sigma2" in cli("models", "vg+kosugi+pdi").out


def test_a_stored_fit_is_the_fit_of_its_arrays(duckdb_store):
    h, theta = noisy_loam()
    matric.ingest_data(
        pd.DataFrame({"suction_cm": h, "theta": theta, "weight": h + 1}), dataset="one"
    )
    matric.fit_store(models="dual_vg")
    stored, direct = (
        matric.load_model("DataFrame", "dual_vg"),
        matric.fit(h, theta, "dual_vg", weights=h + 1),
    )
    for name in ("parameters", "limits", "flags", "ssq", "aicc", "n_points"):
        assert getattr(stored, name) == getattr(direct, name)
    for fit in (stored, direct):
        lines = fit.plot().axes[0].lines
        assert lines[-1].get_xdata() == pytest.approx(h) and lines[0].get_ydata()[0] == fit.theta(0)
    pyplot.close("all")


def test_every_public_name_resolves():
    assert all(getattr(matric, name).__doc__ for name in matric.__all__)
