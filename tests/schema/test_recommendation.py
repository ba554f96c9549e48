"""Each rule of the recommendation, on a curve made to break it."""

import gzip
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import matric
from matric.schema.chosen_fits import choose_fits
from matric.schema.rules import PREFERENCE, RULES
from matric.schema.store import Store
from support import unsoda
from support.simulators import hydrus_block
from support.soils import LOAM, SUCTIONS, van_genuchten

pytestmark = pytest.mark.xdist_group("recommendation")
WET = np.array([0, 3, 10, 20, 30, 40, 60, 100, 200, 400.0])
MANY = np.geomspace(1, 1e5, 30)
EVAPORATION = np.append(np.geomspace(1, 700, 48), 15000)


def curve(h, **changed):
    return h, van_genuchten(h, **LOAM | changed)


def power_law(h, h_b=20, lam=0.25):
    return h, 0.42 * np.maximum(h / h_b, 1) ** -lam


def shifted(points, where, by):
    h, theta = points
    return h, theta + by * where(h)


BREAKS_VG = {
    "can_be_exported": curve(np.append(np.arange(0, 60, 4), 15000), n=14, theta_r=0.02),
    "possible_saturation": curve(SUCTIONS[4:], theta_s=0.6, alpha=0.1),
    "gradual_conductivity": curve(SUCTIONS, n=1.06, theta_r=0),
    "keeps_draining": curve(WET, n=3, theta_r=0.1),
    "keeps_some_water": curve(WET[:8], n=2.5, theta_r=0, alpha=0.02),
    "little_left_when_dry": curve(SUCTIONS, theta_r=0.2),
    "capillary_pores": curve(np.append([0, 0.1, 0.3, 1], SUCTIONS[1:]), alpha=2, n=1.3),
    "meets_wilting_point": shifted(curve(EVAPORATION, theta_r=0.1), lambda h: h > 1e4, -0.08),
}
CURVES = BREAKS_VG | {
    "loam": curve(SUCTIONS),
    "few": curve(SUCTIONS[[0, 3, 5, 7, 8, 11]]),
    "stray": shifted(curve(SUCTIONS), lambda h: h == 0, 0.04),
    "outlier": shifted(curve(SUCTIONS), lambda h: h == 80, 0.3),
    "two modes": (
        MANY,
        van_genuchten(MANY, 0.02, 0.25, 0.1, 3) + van_genuchten(MANY, 0.02, 0.25, 0.001, 2.5),
    ),
    "faint mode": (
        MANY,
        van_genuchten(MANY, **LOAM) + van_genuchten(MANY, 0, 0.012, 0.0004, 3),
    ),
    # A few large pores that empty at once, and then water that is lost evenly with log h.
    "cracked": (
        WET,
        van_genuchten(WET, 0, 0.06, 0.035, 8)
        + 0.4 * np.minimum(1, (6.8 - np.log10(np.maximum(WET, 1))) / 5.35),
    ),
    "air entry": power_law(np.array([0, 10, 20, 30, 40, 50, 70, 100, 330, 3000, 15000.0]), 40, 0.6),
}


def load(curves, db=None, noise=0.0005):
    rows = [
        pd.DataFrame({"soil": code, "suction_cm": h, "theta": theta + noise * np.cos(7 * h) ** 2})
        for code, (h, theta) in curves.items()
    ]
    matric.ingest_data(pd.concat(rows), db, accept="all")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    db = tmp_path_factory.mktemp("rules") / "matric.duckdb"
    load(CURVES, db)
    matric.fit_store(db, models=[*PREFERENCE, "tani"], objectives="retention")
    return db


@pytest.fixture(scope="module")
def best(store):
    return matric.query("SELECT * FROM best_fits", store).set_index("code")


@pytest.fixture(scope="module")
def broken(store):
    checks = matric.query("SELECT * FROM fit_checks", store)
    return checks.set_index(["code", "model"]).broken_rules


@pytest.mark.parametrize("rule", BREAKS_VG)
def test_a_fit_that_breaks_a_rule_is_passed_over_or_the_reason_says_so(rule, best, broken):
    assert broken[rule, "vg_mualem"].split(",")[0] == rule
    chosen = best.loc[rule]
    if chosen.broken_rules:
        assert broken[rule][broken[rule] == ""].empty
        gravest = chosen.broken_rules.split(",")[0]
        assert chosen.reason.startswith(f"least unsound fit: it breaks {gravest} (")
        assert chosen.reason.endswith("use with care")
    else:
        assert chosen.model != "vg_mualem" and chosen.chosen_by in ("next_sound", "clearly_closer")
    if chosen.chosen_by == "next_sound":
        assert f"vg_mualem breaks {rule} (" in chosen.reason


def test_the_rules_that_van_genuchtens_curve_cannot_break(broken):
    assert broken["loam", "tani"].startswith("usual_model")
    assert broken["stray", "dual_vg"].startswith("modes_are_measured")
    assert broken["two modes", "dual_vg"] == ""
    others = {"usual_model", "modes_are_measured", "conducts_while_moist"}
    assert {*others, *BREAKS_VG} == {rule.name for rule in RULES}


def test_a_moist_soil_that_would_not_conduct_is_passed_over(best, broken, store):
    close, chosen = (matric.load_model("cracked", name, store) for name in ("pdi", None))
    assert (
        close.rmse_theta < chosen.rmse_theta and broken["cracked", "pdi"] == "conducts_while_moist"
    )
    assert close.relative_conductivity(330) < 1e-8 < chosen.relative_conductivity(330)
    assert broken["loam", "pdi"] == "" == best.broken_rules["cracked"]


def test_the_familiar_model_stays_unless_another_is_clearly_closer(best, store):
    for code in ("loam", "few", "faint mode"):
        assert best.loc[code, ["model", "chosen_by"]].tolist() == ["vg_mualem", "most_familiar"]
    # AICc alone would take the second mode, which changes θ by less than a measurement's error.
    aicc = (
        matric.query("SELECT * FROM fits WHERE code = 'faint mode'", store).set_index("model").aicc
    )
    assert aicc["dual_vg"] < aicc["vg_mualem"] - 10
    assert best.model[["two modes", "air entry"]].tolist() == ["dual_vg", "brooks_corey"]
    assert best.reason["air entry"].startswith("clearly closer than vg_mualem")
    assert "poor_fit" in best["flags"]["outlier"] and "use with care" in best.reason["outlier"]


def test_a_curve_that_stops_early_still_has_water_for_plants(best, store):
    assert matric.load_model("keeps_draining", "vg_mualem", store).available_water < 0.005
    assert best.model["keeps_draining"] == "pdi" and best.available_water["keeps_draining"] > 0.03


def test_every_recommendation_can_be_tabulated_with_its_own_block(best, store):
    text = matric.export("hydrus-table", db=store, ks=10)
    assert text.count("NTab") == len(CURVES)
    block = matric.export("hydrus", db=store, ks=10, tabulated=True, unchanged=True)
    query = "SELECT value FROM best_fits JOIN fit_parameters USING (fit_id) WHERE name = 'theta_s'"
    theta_s = matric.query(f"{query} ORDER BY code", store).value.tolist()
    assert [row[1] for row in hydrus_block(block)[2]] == pytest.approx(theta_s)


def test_the_guide_is_the_line_between_the_points_or_to_oven_dryness(db):
    points = {
        "short": [(0, 0.4, 1), (100, 0.3, 1), (1000, 0.18, 1), (1000, 0.22, 1), (5000, 0.3, 0)],
        "across": [(10, 0.4, 1), (1500, 0.2, 1), (150_000, 0.1, 1)],
        "near": [(10, 0.4, 1), (13_000, 0.13, 1), (14_000, 0.12, 1)],
    }
    rows = [(code, *point) for code, own in points.items() for point in own]
    matric.ingest_data(pd.DataFrame(rows, columns=["soil", "suction_cm", "theta", "weight"]))
    guides = matric.query("SELECT * FROM wilting_point_guides").set_index("code").loc[list(points)]
    to_oven_dry = 0.2 * (6.8 - np.log10(15000)) / (6.8 - 3)
    assert guides.wilting_point_guide.tolist() == pytest.approx([to_oven_dry, 0.15, 0.12])
    assert guides.is_dry_range_measured.tolist() == [False, True, True]


def test_postgresql_chooses_the_same(best, postgres_store):
    load(CURVES, postgres_store)
    matric.fit_store(postgres_store, models=PREFERENCE, objectives="retention")
    same = matric.query("SELECT * FROM best_fits", postgres_store).set_index("code")
    columns = ["model", "reason", "broken_rules"]
    assert same[columns].to_dict() == best[columns].to_dict()


def test_a_store_with_few_models_still_recommends_one_and_warns(duckdb_store):
    load({"sand": BREAKS_VG["keeps_draining"]})
    for model, fault in (("tani", "usual_model"), ("vg_mualem", "keeps_draining")):
        matric.fit_store(models=model, objectives="retention")
        (row,) = matric.query("SELECT * FROM best_fits").itertuples()
        assert (row.model, row.chosen_by) == (model, "least_unsound") and fault in row.reason


def test_a_store_of_the_first_release_is_judged_anew_without_refitting():
    fixture = Path(__file__).parents[1] / "fixtures/format-0001.duckdb.gz"
    Path("matric.duckdb").write_bytes(gzip.decompress(fixture.read_bytes()))
    with duckdb.connect("matric.duckdb", read_only=True) as as_written:
        before = as_written.sql("SELECT * FROM best_fits").df()
    fit_ids = set(matric.query("SELECT fit_id FROM fits").fit_id)
    Store().prepare()
    after = matric.query("SELECT * FROM best_fits")
    assert before.reason.str.contains("AICc").all() and set(before.model) != {"vg_mualem"}
    # Its soils were made from van Genuchten's curve.
    assert after.model.tolist() == ["vg_mualem"] * 3 and set(after.fit_id) <= fit_ids


@pytest.mark.slow
def test_the_withheld_wilting_point_of_unsoda(reference, duckdb_store):
    given, withheld = {}, {}
    for code, (h, theta) in unsoda.curves(reference).items():
        is_wet, is_dry = h <= 1100, (h >= 10_000) & (h <= 16_500)
        if is_wet.sum() >= 7 and is_dry.any():
            given[code], withheld[code] = (h[is_wet], theta[is_wet]), (h[is_dry], theta[is_dry])
    load(given, noise=0)
    matric.fit_store(models=PREFERENCE, objectives="retention")
    with Store().reading() as connection:
        _, fits = choose_fits(connection, soils=list(map(str, given)))
    errors = [fit.theta(h) - theta for fit, (h, theta) in zip(fits, withheld.values(), strict=True)]
    assert len(fits) == 230 and np.sqrt(np.mean(np.concatenate(errors) ** 2)) <= 0.048
