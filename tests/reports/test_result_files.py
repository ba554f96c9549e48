"""The Excel and Parquet exports, against the views and factors typed here."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pyarrow import parquet

import matric
from support import soils

pytestmark = [pytest.mark.xdist_group("result_files"), pytest.mark.slow]
KPA = 0.0980665
OTHER_UNITS = {"suction_unit": "kPa", "theta_unit": "percent", "k_unit": "mm/h"}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    db = tmp_path_factory.mktemp("results") / "matric.duckdb"
    table = soils.table(codes=["A", "B"])
    further = {"pH": table.soil.map({"A": 6.5, "B": 7.25}), "plot": "007", "Format": "ring"}
    matric.ingest_data(table.assign(**further), db, dataset="lab")
    matric.fit_store(db, models=["vg_mualem", "fredlund_xing", "su_brooks", "clapp_hornberger"])
    return db


def read(form, store, **options):
    if form == "excel":
        matric.export(form, "out.xlsx", store, **options)
        return pd.read_excel("out.xlsx", None, engine="calamine", dtype={"plot": str})
    matric.export(form, "out", store, **options)
    names = pd.read_parquet("out/columns.parquet").sheet.unique()
    return {name: pd.read_parquet(f"out/{name}.parquet") for name in (*names, "columns")}


@pytest.mark.parametrize("form", ["excel", "parquet"])
def test_by_default_the_columns_of_the_views_come_first_and_unchanged(store, form):
    tables = read(form, store)
    for view in ("soils", "fits", "retention_points", "texture_statistics", "predictions"):
        expected = matric.query(f"SELECT * FROM {view}", store)
        assert list(tables[view])[: expected.shape[1]] == list(expected)
        for name in expected.select_dtypes(float):
            assert tables[view][name].sum() == pytest.approx(expected[name].sum())
    fits = tables["fits"]
    pd.testing.assert_series_equal(fits.alpha, fits.alpha_per_cm, check_names=False)
    assert set(fits.model[fits.a.notna()]) == {"fredlund_xing", "su_brooks"}
    assert set(fits.model[fits.a_cm.notna()]) == {"fredlund_xing"}


@pytest.mark.parametrize("form", ["excel", "parquet"])
def test_a_converted_column_has_another_name_and_the_rest_are_as_they_were(store, form):
    standard, other = read(form, store), read(form, store, **OTHER_UNITS)
    converted = {
        "retention_points": {"suction_kpa": ("suction_cm", KPA), "theta_percent": ("theta", 100)},
        "conductivity_points": {"k_mm_h": ("k_cm_day", 10 / 24)},
        "soils": {"ks_mm_h": ("ks_cm_day", 10 / 24), "porosity_percent": ("porosity", 100)},
        "best_fits": {"rmse_theta_percent": ("rmse_theta", 100)},
        "fits": {
            "alpha_per_kpa": ("alpha", 1 / KPA),
            "a_kpa": ("a_cm", KPA),
            "ks_mm_h": ("ks", 10 / 24),
            "theta_r_percent": ("theta_r", 100),
            "field_capacity_percent": ("field_capacity", 100),
        },
        "texture_statistics": {
            "psi_s_sd_kpa": ("psi_s_sd_cm", KPA),
            "ks_measured_mm_h": ("ks_measured_cm_min", 600),
        },
        "predictions": {
            "wilting_point_percent_low": ("wilting_point_low", 100),
            "field_capacity_kpa": ("field_capacity_cm", KPA),
        },
    }
    for view, columns in converted.items():
        for name, (former, factor) in columns.items():
            assert standard[view][former].sum() > 0 and former not in other[view]
            assert other[view][name].sum() == pytest.approx(factor * standard[view][former].sum())
        for name in set(other[view].select_dtypes(float)) & set(standard[view]) - {"a"}:
            assert other[view][name].sum() == pytest.approx(standard[view][name].sum())
    assert set(other["fits"].model[other["fits"].a.notna()]) == {"su_brooks"}

    before, after = standard["fit_parameters"], other["fit_parameters"]
    factors = {"cm": KPA, "1/cm": 1 / KPA, "cm/day": 10 / 24, "cm³/cm³": 100, "-": 1}
    for name in ("value", "std_error", "ci_low", "ci_high"):
        np.testing.assert_allclose(after[name], before[name] * before.unit.map(factors))
    assert set(after.unit) == {"kPa", "1/kPa", "mm/h", "% by volume", "-"}


def test_no_column_with_a_unit_escapes_the_options(store):
    legend = read("parquet", store, **OTHER_UNITS)["columns"]
    left = legend[legend.column.str.contains("_cm|theta|capacity|wilting|water")]
    left = left[~left.unit.isin(["kPa", "1/kPa", "% by volume"]) & ~left.column.str.match("is_")]
    assert set(left.column) == {
        "depth_top_cm", "depth_bottom_cm", "bulk_density_g_cm3", "particle_density_g_cm3",
        "sorptivity_cm_sqrt_min", "sorptivity_measured_cm_sqrt_min", "theta_curve", "depth_cm",
        "diffusivity_cm2_day",
    }  # fmt: skip
    stated = dict(zip(left.column, left.unit, strict=True))
    assert (stated["depth_cm"], stated["diffusivity_cm2_day"]) == ("cm", "cm²/day")


@pytest.mark.parametrize("form", ["excel", "parquet"])
def test_pf_is_for_places_on_the_curve_and_parameters_stay_in_cm(store, form):
    tables = read(form, store, suction_unit="pF", soils="A")
    pf = tables["retention_points"].suction_pf
    assert np.sort(10**pf) == pytest.approx(soils.SUCTIONS)
    assert "alpha_per_cm" in tables["fits"] and "psi_s_sd_cm" in tables["texture_statistics"]


def test_each_file_states_its_units(store):
    matric.export("excel", "out.xlsx", store)
    header = openpyxl.load_workbook("out.xlsx")["fits"][1]
    formats = {cell.value: cell.number_format for cell in header}
    assert (formats["alpha"], formats["n"]) == ('@" [1/cm]"', "General")
    matric.export("parquet", "fits.parquet", store, k_unit="m/s")
    assert parquet.read_schema("fits.parquet").field("ks_m_s").metadata[b"unit"] == b"m/s"
    assert pd.read_parquet("fits.parquet").attrs["units"]["theta_s"] == "cm³/cm³"


@pytest.mark.parametrize("form", ["excel", "parquet"])
def test_further_properties_stand_beside_each_soil(store, form):
    table = read(form, store)["soils"]
    assert table.pH.tolist() == [6.5, 7.25] and table["plot"].tolist() == ["007", "007"]
    assert (table["format"][0], table.recorded_Format[0]) == ("table", "ring")


def test_a_single_parquet_file_has_the_soils_beside_the_fits(store):
    matric.export("parquet", "x.parquet", store, soils="B", model="vg_mualem", objective="joint")
    (row,) = pd.read_parquet("x.parquet").to_dict("records")
    assert (row["pH"], row["texture"], row["soil_ks_cm_day"]) == (7.25, "loam", 25)
    assert row["ks_cm_day"] == row["ks"] != 25


@pytest.mark.parametrize("form", ["excel", "parquet"])
def test_predictions_take_the_place_of_the_fits(store, form):
    tables = read(form, store, predicted=True, soils="B", **OTHER_UNITS)
    assert "fits" not in tables and tables["predictions"].code.tolist() == ["B"]
    expected = matric.query("SELECT * FROM predicted_curves WHERE code = 'B'", store)
    curves = tables["predicted_curves"]
    assert curves.theta_percent_low.sum() == pytest.approx(100 * expected.theta_low.sum())
    assert curves.k_high_mm_h.sum() == pytest.approx(expected.k_high_cm_day.sum() / 2.4)


@pytest.mark.parametrize("predicted", [False, True])
@pytest.mark.parametrize("out", ["x.xlsx", "x.parquet", "x"])
def test_an_export_in_other_units_can_be_replaced(store, out, predicted):
    form = "excel" if out == "x.xlsx" else "parquet"
    matric.export(form, out, store, predicted=predicted, **OTHER_UNITS)
    assert matric.export(form, out, store, soils="A") is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"predicted": True, "samples": 3}, "no ensemble"),
        ({"predicted": True, "model": "kosugi"}, "--model chooses among fits"),
        ({"theta_unit": "mm"}, "--theta-unit"),
        ({"suction_unit": "furlong"}, "suction unit"),
    ],
)
def test_options_that_cannot_be_obeyed_are_refused(store, options, message):
    with pytest.raises(matric.InputError, match=message):
        matric.export("excel", "x.xlsx", store, **options)


def test_one_wide_table_of_parameters(awkward, cli):
    units = ["--suction-unit", "kPa", "--theta-unit", "percent", "--k-unit", "m/s"]
    choice = ["parameters", "--model", "vg_mualem", "--objective", "joint", *units, "--db", awkward]
    done = cli("export", *choice, "--out", "wide.csv")
    table = pd.read_csv("wide.csv")
    row = table[table.code == "sand"].iloc[0]
    fit = matric.load_model("sand", "vg_mualem", awkward, objective="joint")
    assert row.alpha_per_kpa == pytest.approx(fit.parameters["alpha"] * 10.19716)
    assert row.ks_m_s_ci_high == pytest.approx(fit.limits["ks"][1] / 8.64e6)
    assert row.theta_s_percent_std_error == pytest.approx(100 * fit.std_errors["theta_s"])
    assert table.code.tolist() == ["sand"] and "left out 9 fits" in done.err
    cli("export", *choice, "--out", "wide.csv")
    for _ in range(2):
        cli("export", *choice, "--out", "wide.xlsx")
    assert pd.read_excel("wide.xlsx", engine="calamine").n.tolist() == pytest.approx(
        table.n.tolist()
    )
    refused = cli("export", "parameters", "--config", "other", "--db", awkward, status=2)
    assert "No fit meets" in refused.err
