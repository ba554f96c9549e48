"""The soils here are synthetic: points read off van Genuchten curves."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import matric
from matric import InputError
from matric.hydraulics.texture import CLASSES
from matric.prediction import FLAGS, batch, predict, predict_many

LOAM = matric.model("vg_mualem", theta_r=0.078, theta_s=0.43, alpha=0.036, n=1.56, ks=24.96)
SAND = matric.model("vg_mualem", theta_r=0.03, theta_s=0.36, alpha=0.04, n=5, ks=900)
NINE = np.array([1, 10, 30, 60, 100, 330, 1000, 5000, 15000.0])
DENSE = np.geomspace(1, 1000, 300)
WHOLE = np.concatenate([[0], np.geomspace(0.01, 1e8, 1500), [np.inf]])
SURVEYED = {"sand_fraction": 0.4, "clay_fraction": 0.2, "bulk_density_g_cm3": 1.4}


def points(model, suction_cm):
    return {"suction_cm": suction_cm, "theta": model.theta(suction_cm)}


ODD = {
    "nothing": {},
    **{name: {"texture": name} for name in (*CLASSES, "peat")},
    "pure sand": {"sand_fraction": 1, "clay_fraction": 0},
    "pure clay": {"clay_fraction": 1},
    "silt alone": {"silt_fraction": 0.9},
    "fraction outside its class": {"texture": "sand", "clay_fraction": 0.5},
    "light": {"bulk_density_g_cm3": 0.03, "organic_carbon_fraction": 0.6},
    "rock": {"bulk_density_g_cm3": 2.9},
    "one point": {"suction_cm": 330, "theta": 0.1},
    "saturated only": {"suction_cm": [0, 0, 0], "theta": [0.6, 0.62, 0.58]},
    "rising": {"suction_cm": NINE, "theta": LOAM.theta(NINE)[::-1]},
    "always full": {"suction_cm": [0, 1e9], "theta": [1, 1]},
    "always empty": {"suction_cm": [0, 100], "theta": [0, 0]},
    "dense sand": points(SAND, DENSE),
    "K only": {"conductivity": (NINE, LOAM.conductivity(NINE))},
    "rising K": {"conductivity": (NINE, LOAM.conductivity(NINE)[::-1])},
    "K beyond the curve": {"conductivity_by_theta": ([0, 0.99], [1e-9, 1e4])},
    "tight Ks": {"texture": "sand", "ks_cm_day": 1e-6},
}


@pytest.mark.parametrize("name", ODD)
def test_curves_and_their_intervals_are_physical(name):
    soil = predict(ODD[name])
    for of in ("theta", "conductivity"):
        low, high = soil.interval(WHOLE, of)
        curves = np.array([low, getattr(soil, of)(WHOLE), high])
        assert np.isfinite(curves).all()
        assert (np.diff(curves, axis=1) <= 0).all()
        assert (np.diff(curves, axis=0) >= 0).all()
        assert ((curves >= 0) & (curves <= 1)).all() if of == "theta" else (curves > 0).all()
    assert soil.theta(10**6.8) == 0
    held = soil.water_holding()
    assert 0 <= held.available_water_low <= held.available_water <= held.available_water_high <= 1


def test_a_curve_has_no_corners():
    theta = predict(points(LOAM, NINE)).theta(np.geomspace(1, 1e6, 6001))
    slope = np.diff(theta) * 1000
    assert np.abs(np.diff(slope)).max() < 0.002


@pytest.mark.parametrize("model", [LOAM, SAND])
def test_many_points_are_followed_whatever_the_properties(model):
    soil = predict({**points(model, DENSE), "texture": "clay"})
    assert np.abs(soil.theta(DENSE) - model.theta(DENSE)).max() < 0.01


def test_noise_is_averaged_out_and_kept_in_the_interval():
    first, second = LOAM.theta(DENSE) + np.random.default_rng(0).normal(0, 0.015, (2, 300))
    soil = predict({"suction_cm": DENSE, "theta": first})
    assert np.std(soil.theta(DENSE) - LOAM.theta(DENSE)) < 0.005
    low, high = soil.interval(DENSE)
    assert 0.9 < np.mean((low < second) & (second < high)) < 0.995


def test_the_interval_narrows_at_points_but_never_to_nothing():
    def width(given):
        low, high = predict(given).interval(100)
        return high - low

    widths = [width(given) for given in ({}, SURVEYED, points(LOAM, [330]), points(LOAM, DENSE))]
    assert widths == sorted(widths, reverse=True)
    assert widths[-1] > 0.015


def test_repeating_the_points_changes_nothing():
    once, often = predict(points(LOAM, NINE)), predict(points(LOAM, np.tile(NINE, 30)))
    assert np.allclose(once.interval(WHOLE), often.interval(WHOLE), atol=1e-9)


@pytest.mark.parametrize(("place", "value"), [(4, 0.02), (4, 0.9), (8, 0.4), (0, 0.043)])
def test_a_stray_point_is_flagged_and_passed_by(place, value):
    theta = LOAM.theta(NINE)
    theta[place] = value
    soil = predict({"suction_cm": NINE, "theta": theta})
    assert soil.flags == ("stray_point",)
    assert np.abs(soil.theta(NINE) - LOAM.theta(NINE)).max() < 0.03


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ({"bulk_density_g_cm3": 0.4}, "low_density"),
        ({"bulk_density_g_cm3": 2.2}, "high_density"),
        ({"organic_carbon_fraction": 0.45}, "organic"),
        ({"texture": "Peat"}, "organic"),
        ({"sand_fraction": 0.02, "clay_fraction": 0.9}, "heavy_clay"),
        ({"porosity": 0.93}, "high_porosity"),
    ],
)
def test_a_soil_outside_the_range_is_flagged_and_less_certain(change, flag):
    usual, odd = predict(SURVEYED), predict(SURVEYED | change)
    assert (usual.flags, flag in odd.flags, flag in FLAGS) == ((), True, True)
    assert np.ptp(odd.interval(100)) > 1.25 * np.ptp(usual.interval(100))


def test_points_that_do_not_suit_the_soil_are_flagged():
    clayey = {"suction_cm": [330, 15000], "theta": [0.45, 0.3]}
    assert predict({**clayey, "texture": "sand"}).flags == ("unexpected_points",)
    assert predict({**clayey, "texture": "clay"}).flags == ()
    assert "scattered_points" in predict(ODD["rising"]).flags


def test_classes_are_in_the_order_that_every_textbook_gives():
    sand, loam, clay = (predict({"texture": name}) for name in ("sand", "loam", "clay"))
    assert sand.theta(15000) < 0.06 < loam.theta(15000) < 0.2 < clay.theta(15000)
    assert loam.water_holding().available_water > 2 * sand.water_holding().available_water
    assert sand.conductivity(10) > 10 * clay.conductivity(10)
    assert sand.conductivity(1000) < clay.conductivity(1000)


def test_a_measured_ks_sets_saturation_and_moves_the_matrix_little():
    given = points(LOAM, NINE) | SURVEYED
    slow, fast = (predict({**given, "ks_cm_day": ks}) for ks in (30, 3000))
    assert [slow.conductivity(0), fast.conductivity(0)] == pytest.approx([30, 3000], rel=0.3)
    assert fast.conductivity(10) / slow.conductivity(10) < 4
    assert fast.conductivity(100) / slow.conductivity(100) < 2


@pytest.mark.parametrize("by", ["conductivity", "conductivity_by_theta"])
def test_measured_conductivity_is_followed(by):
    h = NINE[1:6]
    k = LOAM.conductivity(h) / 30
    soil = predict({**points(LOAM, NINE), by: (h if by == "conductivity" else LOAM.theta(h), k)})
    assert np.abs(np.log10(soil.conductivity(h) / k)).max() < 0.25


def test_a_porosity_bounds_a_guess_but_not_a_measurement():
    tight = {"texture": "clay", "porosity": 0.25}
    assert predict(tight).theta(0) == pytest.approx(0.25, abs=1e-3)
    assert predict({**tight, "theta_sat": 0.33}).theta(0) == pytest.approx(0.33, abs=0.01)


def test_a_saturated_water_content_is_a_point():
    assert predict({"theta_sat": 0.55, "texture": "loam"}).theta(0) == pytest.approx(0.55, abs=0.01)


def test_results_do_not_depend_on_order_or_batch(monkeypatch):
    soils = [*ODD.values(), *[SURVEYED] * 600]
    monkeypatch.setattr(batch, "_KEEPS_COVARIANCES", 10)
    together = predict_many(soils[::-1])
    for given, found in zip(ODD.values(), together[::-1], strict=False):
        alone = predict(given)
        assert alone.flags == found.flags
        assert np.allclose(alone.interval(NINE), found.interval(NINE), rtol=0, atol=1e-10)
        assert np.allclose(alone.conductivity(NINE), found.conductivity(NINE), rtol=1e-7, atol=0)
    assert np.allclose(together.theta(NINE)[:600], predict(SURVEYED).theta(NINE), rtol=1e-12)


def test_a_batch_gives_a_row_for_each_soil():
    soils = predict_many([SURVEYED, {}, ODD["one point"]])
    assert (soils.theta(330).shape, soils.interval(NINE)[0].shape) == ((3,), (3, 9))
    for name, values in vars(soils.water_holding(60)).items():
        assert values == pytest.approx([getattr(soil.water_holding(60), name) for soil in soils])
    assert predict_many([]).water_holding().available_water.shape == (0,)


def test_water_holding_is_read_off_the_curve():
    soil = predict(SURVEYED)
    held = soil.water_holding(field_capacity_cm=100)
    assert (held.field_capacity_low, held.field_capacity_high) == pytest.approx(soil.interval(100))
    assert held.available_water == pytest.approx(soil.theta(100) - soil.theta(15000))
    # The two ends err together, so their difference is surer than the extremes would make it.
    assert held.available_water_high < held.field_capacity_high - held.wilting_point_low - 0.05


def test_results_take_the_shape_of_the_suction():
    soil = pickle.loads(pickle.dumps(predict(SURVEYED)))
    assert isinstance(soil.theta(10), float)
    assert soil.conductivity(np.ones((2, 3))).shape == (2, 3)
    assert soil.interval(pd.Series([10, np.nan], ["a", "b"]))[0].isna().to_dict() == {
        "a": False,
        "b": True,
    }


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda soil: soil.theta(-1), "Suction is positive"),
        (lambda soil: soil.interval(10, level=95), "between 0 and 1"),
        (lambda soil: soil.interval(10, of="k"), "Unknown curve"),
        (lambda soil: soil.water_holding(20000), "Field capacity"),
        (lambda soil: soil.sample(-1), "whole number"),
        (lambda soil: soil.as_model("genuchten"), "Unknown model"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call(predict({}))


def test_a_prediction_says_what_it_rests_on():
    soil = predict({**SURVEYED, **points(LOAM, NINE[1:7]), "texture": "loam"})
    assert soil.rests_on == "sand, clay, bulk density; 6 θ from 10 to 1,000 cm"
    assert soil.measured_range_cm == (10, 1000)
    assert soil.rests_on in repr(soil)
    assert predict({"texture": "SiL"}).rests_on == "the class silt loam"
    assert predict({}).measured_range_cm is None


def test_predicting_does_not_import_the_solver():
    program = (
        "import sys; from matric.prediction import predict; predict({}).conductivity(1); "
        "sys.exit(any(name in sys.modules for name in ('llvmlite', 'pandas')))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
