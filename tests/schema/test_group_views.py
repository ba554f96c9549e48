"""The views of groups, on both databases, against SciPy on the stored fits."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import matric
from matric.schema import frames
from matric.schema.grouping import groupable_properties, likely_treatments, properties_named
from matric.schema.store import Store
from matric.schema.views.student import student_t
from support import trial
from support.reading import EXAMPLES
from support.soils import HOSTILE, van_genuchten

pytestmark = pytest.mark.xdist_group("groups")

PLAIN = ["available_water", "field_capacity", "wilting_point", "theta_s", "theta_r"]
LOGARITHMIC = ["alpha", "n", "ks_cm_day"]


@pytest.fixture(scope="module", params=["duckdb", "postgres"])
def connection(request, _empty_store, tmp_path_factory):
    if request.param == "duckdb":
        db = shutil.copy(_empty_store, tmp_path_factory.mktemp("trial"))
    else:
        db = request.getfixturevalue("postgres_server").create("trial")
    matric.ingest_data(trial.table(), db, dataset="trial")
    matric.fit_store(db, **trial.FITTING)
    named_by = {"soil": ["varie", "bloc"]}
    matric.ingest_data(EXAMPLES / "plots.csv", db, suction_unit="kPa", columns=named_by)
    with Store(db).reading() as opened:
        yield opened


@pytest.fixture(scope="module")
def fitted(connection):
    """Each fitted soil, with its treatment as the table gave it."""
    fits = frames.read(connection, "SELECT * FROM vg_mualem_fits WHERE status = 'ok'")
    given = trial.table().drop_duplicates("soil")[["soil", "Treatment", "ks_cm_day"]]
    soils = fits.merge(given, left_on="code", right_on="soil")
    return soils.assign(level=soils.Treatment.fillna("(not recorded)"))


def rows(connection, view, name="treatment", order="level_number"):
    query = f"SELECT * FROM {view} WHERE dataset = 'trial' AND property = :name ORDER BY {order}"
    return frames.read(connection, query, name=name)


def mean_with_limits(values):
    if len(values) < 2:
        return [values.mean(), np.nan, np.nan]
    return [values.mean(), *stats.ttest_1samp(values, 0).confidence_interval()]


def test_students_t_is_scipys(connection):
    freedoms = [1, 1.01, 1.3, 2, 2.7, 4, 9.5, 30, 700, 1e6]
    values = ", ".join(f"({one})" for one in freedoms)
    query = f"SELECT {student_t('nu')} AS t FROM (VALUES {values}) AS v (nu) ORDER BY nu"
    assert list(frames.read(connection, query).t) == pytest.approx(
        stats.t.ppf(0.975, freedoms), rel=1e-7
    )


def test_the_control_comes_first_and_no_soil_is_lost(connection):
    levels = rows(connection, "group_levels")
    assert list(zip(levels.level, levels.n_soils, levels.n_without_fit, strict=True)) == [
        ("Control", 7, 1), (HOSTILE[0], 1, 0), ("biochar", 2, 0), ("no-till", 6, 0),
        ("(not recorded)", 2, 0),
    ]  # fmt: skip


def test_levels_are_in_the_order_of_their_numbers(connection):
    assert list(rows(connection, "group_levels", "depth").level) == [
        "5-12.5 cm", "20-40 cm", "100-120 cm",
    ]  # fmt: skip
    assert list(rows(connection, "group_levels", "tray").level) == [f"T{i}" for i in range(14)]


def test_many_numbers_are_cut_into_quarters(connection):
    """The 18 densities run from 1.11 to 1.28."""
    levels = rows(connection, "group_levels", "bulk_density_g_cm3")
    assert list(zip(levels.level, levels.n_soils, strict=True)) == [
        ("1.11 to 1.14", 4), ("1.15 to 1.19", 5), ("1.2 to 1.23", 4), ("1.24 to 1.28", 5),
    ]  # fmt: skip


def test_means_have_t_intervals(connection, fitted):
    means = rows(connection, "group_means")
    assert len(means) == 5 * len(PLAIN + LOGARITHMIC)
    for row in means.itertuples():
        values = fitted[row.quantity][fitted.level == row.level].to_numpy()
        if row.quantity in LOGARITHMIC:
            expected = np.exp(mean_with_limits(np.log(values)))
        else:
            expected = mean_with_limits(values)
        assert row.n_soils == len(values)
        assert [row.mean, row.mean_low, row.mean_high] == pytest.approx(
            expected, rel=1e-6, abs=1e-7, nan_ok=True
        )
    beyond = means[means.n_extrapolated > 0]
    assert set(beyond.level) == {"no-till"} and set(beyond.n_extrapolated) == {1}
    assert set(beyond.quantity) == {"available_water", "wilting_point", "theta_r"}


def test_a_mean_curve_is_the_mean_of_the_curves(connection, fitted):
    curves = rows(connection, "group_curves")
    assert (curves.suction_cm.min(), curves.suction_cm.max()) == (0, 15000)
    for row in curves.itertuples():
        own = fitted[fitted.level == row.level]
        thetas = van_genuchten(row.suction_cm, own.theta_r, own.theta_s, own.alpha, own.n)
        assert [row.theta, row.theta_low, row.theta_high] == pytest.approx(
            mean_with_limits(thetas.to_numpy()), abs=1e-7, nan_ok=True
        )
        assert row.n_extrapolated == (row.level == "no-till" and row.suction_cm > 1000)


def test_differences_have_welchs_intervals(connection, fitted):
    differences = rows(connection, "group_differences")
    assert len(differences) == 6 * len(PLAIN + LOGARITHMIC)
    assert "Control" not in set(differences.level)
    for row in differences.itertuples():
        is_logarithmic = row.quantity in LOGARITHMIC
        values = np.log(fitted[row.quantity]) if is_logarithmic else fitted[row.quantity]
        own, other = values[fitted.level == row.level], values[fitted.level == row.baseline]
        if is_logarithmic:
            found = np.log([row.ratio, row.ratio_low, row.ratio_high])
        else:
            found = [row.difference, row.difference_low, row.difference_high]
        assert found[0] == pytest.approx(own.mean() - other.mean()) and row.n_comparisons == 3
        if HOSTILE[0] in (row.level, row.baseline):
            assert np.isnan(found[1:]).all() and pd.isna(row.verdict)
            continue
        test = stats.ttest_ind(own, other, equal_var=False)
        assert found[1:] == pytest.approx(test.confidence_interval(), rel=1e-6, abs=1e-7)
        assert row.degrees_of_freedom == pytest.approx(test.df)
        side = "higher" if test.statistic > 0 else "lower"
        assert row.verdict == (side if test.pvalue < 0.05 else "tied")


def test_many_levels_are_compared_with_one_baseline(connection):
    """Of 14 trays, T7 has no fit, and T1 is the first of those with two soils."""
    pairs = rows(connection, "group_differences", "tray").query("quantity == 'theta_s'")
    assert set(pairs.baseline) == {"T1"}
    assert list(pairs.level) == [f"T{i}" for i in range(14) if i not in (1, 7)]


def test_what_can_be_grouped_by(connection):
    assert groupable_properties(connection, ["trial"]) == [
        "bulk_density_g_cm3", "depth", "ks_cm_day", "porosity", "tray", "treatment",
    ]  # fmt: skip
    # A column that is a part of the soils' code.
    assert groupable_properties(connection, ["plots"]) == ["bloc"]
    assert likely_treatments(connection) == ["treatment"]
    names = ["TREATMENT", "Bulk density", "Ks", "treatment"]
    assert properties_named(connection, names) == ["treatment", "bulk_density_g_cm3", "ks_cm_day"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tretment", "no soil has that property. Did you mean 'treatment'"),
        ("bloc", "no soil has that property"),
        ("operator", "all have the same value"),
        ("barcode", "every soil has a value of its own"),
    ],
)
def test_any_other_property_is_refused(connection, name, cause):
    with pytest.raises(matric.InputError, match=f"{cause}.* Choose from: bulk.*, treatment.$"):
        properties_named(connection, [name], ["trial"])
