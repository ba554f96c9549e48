"""The tables here are made up, in the layouts that Noah and Noah-MP read."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import matric
from matric.reports.exports.noah import noah_row

pytestmark = [pytest.mark.xdist_group("noah"), pytest.mark.slow]
NAMES = [
    "SAND", "LOAMY SAND", "SANDY LOAM", "SILT LOAM", "SILT", "LOAM", "SANDY CLAY LOAM",
    "SILTY CLAY LOAM", "CLAY LOAM", "SANDY CLAY", "SILTY CLAY", "CLAY", "ORGANIC MATERIAL", "WATER",
]  # fmt: skip
OLD = {
    "BB": "3.00", "DRYSMC": "0.020", "F11": "1.111", "MAXSMC": "0.400", "REFSMC": "0.300",
    "SATPSI": "0.100", "SATDK": "2.00E-6", "SATDW": "0.1E-4", "WLTSMC": "0.050", "QTZ": "0.77",
}  # fmt: skip
LOAM, CLAY = NAMES.index("LOAM"), NAMES.index("CLAY")
# Five loams whose means are those of the loam in WRF's block STAS.
SPREAD = np.array([-2, -1, 0, 1, 2])
LOAMS = {
    "b": 5.25 + 0.3 * SPREAD,
    "porosity": 0.439 + 0.01 * SPREAD,
    "psi_s": 35.5 * 1.5**SPREAD,
    "ks_cm_day": 3.38e-6 * 8.64e6 * 3.0**SPREAD,
}
WRF_LOAM = {
    "BB": 5.25, "DRYSMC": 0.066, "F11": -0.327, "MAXSMC": 0.439, "REFSMC": 0.329, "SATPSI": 0.355,
    "SATDK": 3.38e-6, "SATDW": 1.43e-5, "WLTSMC": 0.066,
}  # fmt: skip


def soilparm():
    rows = [f"{i},  {',    '.join(OLD.values())}, '{name}'\r\n" for i, name in enumerate(NAMES, 1)]
    head = "Soil Parameters\r\n{}\r\n14,1   'BB DRYSMC F11'\r\n"
    return "".join(head.format(block) + "".join(rows) for block in ("STAS", "STAS-RUC"))


def namelist(sltype="STAS"):
    lists = "".join(
        f" ! {name} = 9, in m/s\n {name} = {',  '.join([old] * 7)},\n   {',  '.join([old] * 7)}\n"
        for name, old in OLD.items()
        if name != "F11"
    )
    groups = (f"&noahmp_soil_{block}_parameters\n{lists}/\n" for block in ("stas", "stas_ruc"))
    return f'&noahmp_stas_soil_categories\n SLTYPE = "{sltype}" ! or STAS_RUC\n/\n' + "".join(
        groups
    )


def soilparm_row(text, index, block=0):
    line = text.splitlines()[3 + index + block * (3 + len(NAMES))]
    return dict(zip(OLD, map(float, line.split(",")[1:11]), strict=True))


def namelist_row(text, index, block=0):
    group = re.sub("!.*", "", text).split("&")[2 + block]
    lists = re.findall(r"(\w+) =((?:[\s,]+[-\d.][-\d.E]*)+)", group)
    return {name: float(values.replace(",", " ").split()[index]) for name, values in lists}


def power_soils(texture, count=5, **changes):
    h, parts = np.array([102, 306, 612, 3060, 15300.0]), []
    for i, soil in enumerate(pd.DataFrame(LOAMS | changes).head(count).to_dict("records")):
        theta = soil["porosity"] * (h / soil.pop("psi_s")) ** (-1 / soil.pop("b"))
        about = {"soil": f"{texture}{i}", "texture": texture, "suction_cm": h, "theta": theta}
        parts.append(pd.DataFrame(soil | about))
    return pd.concat(parts)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    db = tmp_path_factory.mktemp("classes") / "matric.duckdb"
    clays = power_soils("clay", b=11.0, ks_cm_day=[4, 5, np.nan, np.nan, np.nan])
    tight = power_soils("silty clay", ks_cm_day=0.001)
    table = pd.concat([power_soils("loam"), clays, tight, power_soils("sand", count=4)])
    matric.ingest_data(table, db, dataset="lab")
    matric.ingest_data(power_soils("loam", b=8.0).assign(synthetic=True), db, dataset="made up")
    matric.fit_store(db, models="clapp_hornberger", objectives="power_regression")
    return db


@pytest.fixture
def export(store, cli):
    def run(form, table, *options, status=0):
        Path("given.TBL").write_bytes(table.encode("latin-1"))
        arguments = ("export", form, "--db", store, "--table", "given.TBL", "--out", "new.TBL")
        done = cli(*arguments, *options, status=status)
        done.text = None if status else Path("new.TBL").read_bytes().decode("latin-1")
        return done

    return run


def test_the_derived_columns_are_those_of_wrfs_loam():
    row = noah_row(b=5.25, theta_s=0.439, psi_s_m=0.355, ks_m_s=3.38e-6)
    assert row["SATDW"] == pytest.approx(1.43e-5, abs=0.005e-5)
    assert row == pytest.approx(WRF_LOAM, abs=0.0005)


def test_a_class_gets_the_means_of_its_soils(export):
    row = soilparm_row(export("noah", soilparm()).text, LOAM)
    assert row == pytest.approx(WRF_LOAM | {"QTZ": 0.77}, rel=0.008)
    del row["F11"]
    assert namelist_row(export("noah-mp", namelist()).text, LOAM) == row


def test_every_other_byte_is_kept(export):
    given = soilparm().replace("Soil Parameters", "Bodenkennwerte für Noah")
    before, after = given.split("\n"), export("noah", given).text.split("\n")
    changed = [i for i, (old, new) in enumerate(zip(before, after, strict=True)) if old != new]
    assert changed == [3 + LOAM, 3 + CLAY]
    assert after[3 + LOAM].endswith(",    0.77, 'LOAM'\r")

    text = export("noah-mp", namelist()).text
    for index in set(range(len(NAMES))) - {LOAM, CLAY}:
        assert namelist_row(text, index) == namelist_row(namelist(), index)
    assert re.findall("[!&].*", text) == re.findall("[!&].*", namelist())
    assert text.split("&")[3] == namelist().split("&")[3]


def test_what_is_left_is_named(export):
    done = export("noah", soilparm())
    assert "from the soils of lab: loam (5), clay (5)." in done.err
    assert "fewer than 5 soils: sand (4), loamy sand (0)," in done.err
    assert "have a measured Ks: clay (2)." in done.err
    assert "REFSMC < MAXSMC: silty clay (5)." in done.err
    clay = soilparm_row(done.text, CLAY)
    assert (clay["BB"], clay["SATDK"]) == (11, 2e-6)
    assert clay["SATDW"] == pytest.approx(11 * 2e-6 * 0.355 / 0.439, rel=0.005)


def test_a_leap_is_pointed_out(export):
    assert "warning" not in export("noah", soilparm()).err
    done = export("noah", soilparm().replace("2.00E-6", "2.00E-4"))
    assert "ten or more: SATDK of loam, from 0.0002 to 3.4e-06." in done.err


def test_a_row_that_the_user_has_renamed_is_left(export):
    done = export("noah", soilparm().replace("'LOAM'", "'MY PLOT'"))
    assert soilparm_row(done.text, LOAM)["BB"] == 3 and "renamed them: loam." in done.err


def test_the_ruc_block_keeps_its_heat_capacity_and_its_meanings(export):
    text = export("noah", soilparm(), "--block", "stas_ruc").text
    assert text.split("STAS-RUC")[0] == soilparm().split("STAS-RUC")[0]
    row = soilparm_row(text, LOAM, block=1)
    loam = matric.model("campbell", theta_s=0.439, h_b=35.5, lam=1 / 5.25)
    assert (row["F11"], row["DRYSMC"], row["BB"]) == (1.111, 0.02, 5.25)
    assert [row["REFSMC"], row["WLTSMC"]] == pytest.approx(loam.theta([336.5, 15296]), abs=0.0005)
    chosen = export("noah-mp", namelist("STAS_RUC")).text
    assert [namelist_row(chosen, LOAM, block)["BB"] for block in (0, 1)] == [3, 5.25]


@pytest.mark.parametrize(
    ("form", "table", "row"),
    [("noah", soilparm(), soilparm_row), ("noah-mp", namelist(), namelist_row)],
    ids=["noah", "noah-mp"],
)
def test_synthetic_soils_are_used_on_request_and_labelled(export, form, table, row):
    done = export(form, table, "--dataset", "made up")
    assert row(done.text, LOAM)["BB"] == 8 and done.text.count("\n") == table.count("\n")
    assert "synthetic" in done.text and "synthetic" in done.err
    assert "synthetic" not in export(form, table).text


def test_the_predicted_curves_give_the_same_regression(store):
    Path("given.TBL").write_text(soilparm())
    row = soilparm_row(matric.export("noah", db=store, table="given.TBL", predicted=True), LOAM)
    curves = matric.query("SELECT * FROM predicted_curves WHERE dataset = 'lab'", store)
    lines, ks = [], []
    for _, own in curves[curves.code.str.match("loam")].groupby("code"):
        used = own[own.suction_cm.between(100, 15000)]
        lines.append(np.polyfit(np.log(used.theta / own.theta.max()), np.log(used.suction_cm), 1))
        ks.append(own.k_cm_day.max() / 8.64e6)
    slope, intercept = np.mean(lines, axis=0)
    expected = [-slope, np.exp(intercept) / 100, stats.gmean(ks)]
    assert [row["BB"], row["SATPSI"], row["SATDK"]] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("form", "table", "options", "message"),
    [
        ("noah", namelist(), [], "export noah-mp"),
        ("noah-mp", soilparm(), [], "MPTABLE.TBL reads its soils from SOILPARM.TBL"),
        ("noah", soilparm()[:700], [], "ends before"),
        ("noah", soilparm().replace("0.400", "", 1), [], "line 4: a value is missing"),
        ("noah-mp", namelist().replace("3.00,  3.00", "2*3.00", 1), [], "line 6.*repeated values"),
        ("noah-mp", namelist().replace("\n BB =", "\n BB(2:) ="), [], "in one list"),
        ("noah", soilparm(), ["--soil", "sand1"], r"No row.*sand \(1\)"),
        ("noah", soilparm(), ["--block", "ZOBLER"], "Unknown --block"),
        ("noah", soilparm(), ["--k-unit", "m/s"], "--k-unit does not go with noah"),
        ("noah", soilparm(), ["--out", "./given.TBL"], "the --table itself"),
        ("curves", soilparm(), [], "--table and --block go with"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals(export, form, table, options, message):
    assert re.search(message, export(form, table, *options, status=2).err)
    assert not Path("new.TBL").exists() and Path("given.TBL").read_bytes() == table.encode()
