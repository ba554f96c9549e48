"""The intervals and the sentences of a store of made-up collections."""

import numpy as np
import pandas as pd
import pytest

import matric
from matric.reports import findings
from matric.reports.intervals import units
from matric.reports.intervals.bootstrap import Sample
from matric.reports.intervals.statistics import RESAMPLINGS
from matric.reports.intervals.tables import read_rows, resampled
from matric.reports.snapshot import Snapshot, read_snapshot
from matric.schema import frames
from matric.schema.store import Store
from support import soils
from support.soils import LOAM, SUCTIONS, van_genuchten

pytestmark = pytest.mark.xdist_group("reports")
CLAY = {"sand": 0.03, "loam": 0.19, "clay loam": 0.34, "clay": 0.63}
"""Of the classes, as in Clapp and Hornberger's Table 2."""
MODELS = ["vg_free", "vg_mualem", "vg_burdine", "brooks_corey", "clapp_hornberger"]


def survey(rng):
    """Eight sites with a soil of each class, whose b rises with its clay, and one odd soil."""
    classes = [(site, texture) for site in range(8) for texture in CLAY] + [(0, "sandy clay")]
    for number, (site, texture) in enumerate(classes):
        b = 3 + 12 * CLAY.get(texture, 1.6) + 0.1 * site + rng.normal(0, 0.3)
        theta = van_genuchten(SUCTIONS, 0, 0.43, 0.05, 1 + 1 / b)
        described = {"soil": f"S{number}", "site": f"Site {site}", "texture": texture}
        points = {"suction_cm": SUCTIONS, "theta": theta + rng.normal(0, 0.001, len(theta))}
        yield pd.DataFrame(described | {"porosity": 0.45} | points)


def gshp(rng):
    """Under GSHP's headers, with published fits whose θs is 0.02 too high."""
    for number in range(6):
        published = {"alpha": 3.6, "n": 1.56, "thetar": 0.078, "thetas": 0.45, "data_flag": "good"}
        theta = van_genuchten(SUCTIONS, **LOAM) + rng.normal(0, 0.001, len(SUCTIONS))
        described = {"layer_id": f"L{number}", "tex_psda": "loam", "porosity": 0.45}
        points = {"lab_head_m": SUCTIONS / 100, "lab_wrc": theta}
        yield pd.DataFrame(described | published | points)


@pytest.fixture(scope="module")
def made(_empty_store, tmp_path_factory):
    db, rng = tmp_path_factory.mktemp("findings") / "matric.duckdb", np.random.default_rng(0)
    db.write_bytes(_empty_store.read_bytes())
    generated = soils.table(with_k=False).assign(synthetic="yes", site="One field")
    for dataset, parts in {"survey": survey(rng), "gshp": gshp(rng), "made": [generated]}.items():
        matric.ingest_data(pd.concat(parts), db, dataset=dataset)
    matric.fit_store(db, models=MODELS, objectives=["retention", "power_regression"])
    return db


@pytest.fixture(scope="module")
def data(made):
    with Store(made).reading() as connection:
        return read_snapshot(connection)


def said(data, dataset, anchor):
    own = [f for f in findings.findings(data) if (f.dataset, f.link) == (dataset, f"#{anchor}")]
    return " ".join(finding.text for finding in own)


def test_what_is_resampled_is_what_the_views_sum_up(store):
    """Otherwise an interval would stand under a number that is not its own."""
    compared = set()
    with Store(store).reading() as connection:
        own = units.by_dataset(units.read_soils(connection))
        for resampling in RESAMPLINGS:
            view = frames.read(connection, f"SELECT * FROM {resampling.view}")
            if len(view):
                found = resampled(resampling, view, read_rows(connection, resampling), own)
                for column in set(found) & set(view):
                    expected = view[column].astype(float).tolist()
                    assert found[column].sort_index().tolist() == pytest.approx(
                        expected, nan_ok=True, abs=1e-7
                    ), (resampling.view, column)
                compared.add(resampling.view)
    assert len(compared) >= len(RESAMPLINGS) - 2


def test_each_dataset_says_what_was_resampled(data):
    rows = data["resampling"].set_index("dataset")
    assert rows.n_groups.to_dict() == {"survey": 8, "gshp": 6, "made": 3, "all": 14}
    assert rows.resampled[["survey", "gshp", "made"]].tolist() == [
        units.GROUPS,
        units.SOILS,
        units.WITHIN,
    ]


def test_a_small_class_is_marked_and_has_no_say_in_r(data):
    classes = data["texture_statistics"].query("dataset == 'survey'").set_index("texture")
    assert classes.index[classes.is_small].tolist() == ["sandy clay"]
    assert classes.index[classes.b_mean_low.isna()].tolist() == ["sandy clay"]
    line = data["b_against_clay"].set_index("dataset").loc["survey"]
    r = np.corrcoef(classes.b_mean[list(CLAY)], list(CLAY.values()))[0, 1]
    assert line.r_large_classes == pytest.approx(r) and line.r_classes < 0.7
    assert line.r_classes < line.r_large_classes_low < r < line.r_large_classes_high
    assert "fewer than 5 soils: sandy clay" in said(data, "survey", "clapp-hornberger")


def test_noisy_class_means_do_not_rule_out_a_perfect_line():
    (line,) = (one for one in RESAMPLINGS if one.view == "b_against_clay")
    rng, clay = np.random.default_rng(0), np.linspace(0.05, 0.6, 10).repeat(8)
    sample, limits = Sample(np.arange(80), np.zeros(80, int), 1), []
    rows = pd.DataFrame({"texture": clay.astype(str), "class_clay_fraction": clay})
    for _ in range(10):
        noisy = rows.assign(b=3 + 12 * clay + rng.normal(0, 3, 80), clay_fraction=clay)
        limits.append(line.statistics(sample, noisy, None)["r_large_classes"])
    assert max(r.value for r in limits) < 0.98 < np.quantile([r.high for r in limits], 0.2)


def test_the_pool_has_every_measured_soil_and_no_synthetic_one(data, made):
    loams = matric.query("SELECT dataset, b FROM power_curves WHERE texture = 'loam'", made)
    measured = loams.b[loams.dataset != "made"]
    row = data["pooled_texture_statistics_vs_published"].set_index("texture").loc["loam"]
    assert (row.n_soils, row.n_groups, len(loams)) == (14, 14, 17)
    assert row.b_mean_low < row.b_mean == pytest.approx(measured.mean())
    assert "r = " in said(data, findings.POOLED, "clapp-hornberger")


def test_a_best_model_is_named_by_its_title_and_with_its_flags(data):
    text = said(data, "survey", "models")
    assert text.startswith("By AICc, “van Genuchten, m = 1 − 1/n” (") and "is best of 5" in text
    assert "of its fits flagged" in text and "vg_" not in text
    assert "with 3 independent groups, that may be chance" in said(
        data, "made (synthetic)", "models"
    )


def test_a_publishers_fit_is_scored_on_the_same_points(data, made):
    points = matric.query("SELECT * FROM retention_points WHERE dataset = 'gshp'", made)
    misses = points.theta - van_genuchten(points.suction_cm, **LOAM | {"theta_s": 0.45})
    theirs = (misses**2).groupby(points.code).mean() ** 0.5
    ours = matric.query("SELECT * FROM vg_mualem_fits WHERE dataset = 'gshp'", made).rmse_theta
    row = data["publisher_comparison"].set_index("quantity").loc["rmse_theta"]
    assert [row.median_theirs, row.median_ours] == pytest.approx([theirs.median(), ours.median()])
    assert row.verdict == "ours lower" and "closer in θ" in said(data, "gshp", "publishers")


def with_rows(data, view, **columns):
    rows = pd.DataFrame({"dataset": "survey", "n_curves": 90, "n_groups": 9, **columns})
    return Snapshot(**vars(data) | {"views": data.views | {view: rows}})


@pytest.mark.parametrize(
    ("low", "verdicts", "expected"),
    [
        (-0.04, ["tied", "tied"], "the exponents 0 and 0.5 tie: "),
        (0.001, ["best", "behind"], "the best exponent is 0: "),
        (np.nan, [None, None], "that may be chance"),
    ],
)
def test_an_exponent_is_best_only_if_its_interval_says_so(data, low, verdicts, expected):
    gaps = {"gap": [0, 0.004], "gap_low": [np.nan, low], "gap_high": [np.nan, 0.05]}
    rows = with_rows(
        data, "conductivity_exponent_summary", exponent=[0, 0.5], verdict=verdicts, **gaps
    )
    assert expected in said(rows, "survey", "mualem")


@pytest.mark.parametrize(
    ("high", "expected"),
    [(1.8, "1.50 [1.20 to 1.80], below the rule"), (2.1, "does not contradict the rule")],
)
def test_the_rule_of_thumb_falls_only_outside_the_interval(data, high, expected):
    ratio = {"median_alpha_ratio": [1.5], "median_alpha_ratio_low": 1.2}
    rows = with_rows(data, "hysteresis_summary", **ratio, median_alpha_ratio_high=high)
    assert expected in said(rows, "survey", "hysteresis")
