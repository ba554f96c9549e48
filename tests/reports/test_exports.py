"""Each file is read back as its simulator reads it, and put through the simulator's equations."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import matric
from support import soils
from support.simulators import hydrus, hydrus_block, swap_layers, two_modes
from support.soils import SUCTIONS, van_genuchten

pytestmark = [pytest.mark.xdist_group("reports"), pytest.mark.slow]
H = np.array([0.5, 5, 40, 300, 5000.0])


@pytest.mark.parametrize(
    "name", ["vg_mualem", "vogel_cislerova", "brooks_corey", "campbell", "kosugi", "dual_vg"]
)
@pytest.mark.parametrize(("unit", "cm", "cm_day"), [("cm/day", 1, 1), ("m/s", 100, 8.64e6)])
def test_the_hydrus_block(store, name, unit, cm, cm_day):
    lines = matric.export(
        "hydrus", db=store, soils=["B", "A"], model=name, k_unit=unit
    ).splitlines()
    # HYDRUS reads a label, the limits of its table, a label, the model, a label and the rows.
    assert lines[0].split()[:2] == ["hTab1", "hTabN"] and lines[1].split() == ["0", "0"]
    for code, line in zip("BA", lines[5:], strict=True):
        theta, k = hydrus(int(lines[3].split()[0]), H / cm, *map(float, line.split()))
        fit = matric.load_model(code, name, store)
        assert theta == pytest.approx(fit.theta(H), rel=1e-6)
        assert k * cm_day == pytest.approx(fit.conductivity(H), rel=1e-4, abs=0)


def assert_interpolates(fit, h, theta, k):
    between = np.geomspace(0.01, 15000, 500)
    assert np.interp(between, h, theta) == pytest.approx(fit.theta(between), abs=0.002)
    assert np.interp(between, h, k) == pytest.approx(fit.conductivity(between), rel=0.2, abs=1e-8)


@pytest.mark.parametrize(
    "name", ["vg_mualem", "brooks_corey", "pdi", "farrell_larson", "fredlund_xing", None]
)
def test_mater_in_and_swaps_table(store, name):
    choice = {"db": store, "soils": ["A", "B"], "model": name, "unchanged": True}
    lines = iter(matric.export("hydrus-table", **choice).splitlines())
    number, _, ends = hydrus_block(matric.export("hydrus", **choice, tabulated=True))
    assert number == 10 and [next(lines), next(lines)][1] == "1"
    for code, (theta_r, theta_s, ks) in zip("AB", ends, strict=True):
        _, count, _ = next(lines), int(next(lines)), next(lines)
        theta, h, k, c = np.array([next(lines).split() for _ in range(count)], dtype=float).T
        assert count <= 100 and h.min() > -1e6
        assert h.max() < 0 < min(k.min(), c.min()) and np.diff([theta, h, k]).max() < 0
        fit = matric.load_model(code, name, store)
        assert_interpolates(fit, -h, theta, k)
        assert (theta_r, theta_s, ks) == pytest.approx((theta[-1], fit.theta(0), 25))
    assert next(lines, None) is None

    text = matric.export("swap-table", **choice | {"soils": "A"})
    table = pd.read_csv(io.StringIO(text), comment="*")
    assert list(table) == ["headtab", "thetatab", "conductab"] and len(table) <= 1000
    assert (table.diff().min() > [1e-10, 1e-8, 1e-20]).all() and table.headtab.iloc[-1] == 0
    h, theta, k = table.to_numpy()[::-1].T
    assert_interpolates(matric.load_model("A", name, store), -h, theta, k)


@pytest.mark.parametrize("name", ["vg_mualem", "dual_vg"])
def test_swaps_parameters(store, name):
    matric.fit_store(
        store,
        models=name,
        soils="A",
        objectives="joint",
        bounds={"n": (1.05, 9), "alpha": (1e-4, 9)},
        config="swap",
    )
    choice = {"objective": "joint", "config": "swap"}
    text = matric.export("swap", db=store, soils="A", model=name, **choice)
    row = swap_layers(text).iloc[0]
    w = row.get("OMEGA_1", 1)
    se, kr = two_modes(
        H, [w, 1 - w], [row.ALFA, row.get("ALFA_2", 1)], [row.NPAR, row.get("NPAR_2", 2)], row.LEXP
    )
    fit = matric.load_model("A", name, store, **choice)
    assert row.ORES + (row.OSAT - row.ORES) * se == pytest.approx(fit.theta(H), rel=1e-6)
    assert (
        row.KSATFIT * kr == pytest.approx(fit.conductivity(H), rel=1e-4, abs=0)
        and row.BDENS == 1450
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hydrus --soil A --k-unit in/h", "only mm, cm and m.*--k-unit cm/h"),
        ("hydrus --soil A --predicted --objective joint", "--objective chooses among fits"),
        ("hydrus --soil A --samples 21", "20 materials, not 21.*--out FOLDER"),
        ("hydrus --soil A --samples 0", "--samples is from 1"),
        ("swap --soil A --depth A=0:10", "--depth goes with"),
        ("swap-project --soil A", "--out FOLDER"),
        ("dssat --profile nowhere", "Unknown profile or site"),
        ("dssat --soil A --depth A=10", "CODE=TOP:BOTTOM"),
        ("hydrus --soil A --model pdi", "'A'.*hydrus-table"),
        ("hydrus --soil nobody", "Unknown soil"),
        ("hydrus --soil A --model tani --objective joint", "'A' has no tani fit"),
        ("hydrus --soil bare --objective joint", "'bare'.*no K or D data"),
        ("swap-table --dataset lab", "--out FOLDER"),
        ("excel", "--out"),
    ],
)
def test_refusals_name_the_soil_and_the_remedy(store, cli, arguments, message):
    refused = cli("export", *arguments.split(), "--db", store, status=2)
    assert not refused.out and pd.Series(refused.err).str.contains(message)[0]


def test_a_missing_fit_names_the_config_that_has_the_model(duckdb_store, cli):
    matric.ingest_data(soils.table(codes="A"))
    matric.fit_store(models="tani", fix={"theta_r": 0}, config="no residual")
    refusal = cli("export", "curves", "--model=tani", status=2).err
    remedy = refusal.partition("It has that model with ")[2].partition(".")[0]
    assert "tani" in cli("export", "curves", "--model=tani", *shlex.split(remedy)).out


def test_the_curve_table_in_chosen_units(store, cli):
    options = (
        "--soil A --model kosugi --suction 0,33 --suction-unit kPa --k-unit mm/h --theta-unit "
        "percent"
    )
    table = pd.read_csv(io.StringIO(cli("export", "curves", "--db", store, *options.split()).out))
    fit, h = matric.load_model("A", "kosugi", store), np.array([0, 336.5063])
    assert table.theta_percent.tolist() == pytest.approx(100 * fit.theta(h))
    assert table.k_mm_h.tolist() == pytest.approx(fit.conductivity(h) / 2.4, rel=1e-5)
    assert (table.theta_percent_low < table.theta_percent).all() and table.suction_kpa.tolist() == [
        0,
        33,
    ]


def test_parquet_holds_the_chosen_fits(store):
    matric.export("parquet", "all", store, soils="A", model="kosugi", objective="retention")
    matric.export(
        "parquet", "wide.parquet", store, soils="A", model="kosugi", objective="retention"
    )
    expected = dict(matric.load_model("A", "kosugi", store).parameters)
    del expected["ks"]
    assert (
        pd.read_parquet(Path("all/fit_parameters.parquet")).set_index("name").value.to_dict()
        == expected
    )
    assert pd.read_parquet("wide.parquet").iloc[0][list(expected)].to_dict() == expected


def test_a_given_ks_is_in_the_chosen_unit_and_a_source_file_is_never_overwritten(duckdb_store):
    theta = van_genuchten(SUCTIONS, 0.05, 0.4, 0.028, 2) + 1e-5 * np.cos(SUCTIONS)
    pd.DataFrame({"suction_cm": SUCTIONS, "theta": theta}).to_csv("core.csv", index=False)
    matric.ingest_data("core.csv")
    matric.fit_store(models="vg_mualem")
    text = matric.export("curves", model="vg_mualem", suctions=0, ks=1e-5, k_unit="m/s")
    assert pd.read_csv(io.StringIO(text)).k_m_s[0] == pytest.approx(1e-5)
    for form, out, cause in (("curves", "core.csv", "measurements"), ("excel", "a.csv", "xlsx")):
        with pytest.raises(matric.InputError, match=cause):
            matric.export(form, out)
