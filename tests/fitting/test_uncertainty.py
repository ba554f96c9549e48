import numpy as np
import pytest
from scipy import optimize, stats

import matric
from support.examples import EXAMPLES
from support.soils import LOAM, SUCTIONS, loam_k, noisy_loam, van_genuchten


def test_errors_and_statistics_are_scipys():
    h, theta = noisy_loam()
    fit = matric.fit(h, theta)
    _, covariance = optimize.curve_fit(van_genuchten, h, theta, list(fit.parameters.values()))
    errors = np.sqrt(np.diag(covariance))
    assert list(fit.std_errors.values()) == pytest.approx(errors, rel=1e-4)
    assert fit.correlation == pytest.approx(covariance / np.outer(errors, errors), abs=1e-4)
    reach = stats.t.ppf(0.975, 8) * errors[1]
    assert fit.limits["theta_s"] == pytest.approx(
        fit.parameters["theta_s"] + np.array([-reach, reach])
    )
    ssq = ((van_genuchten(h, **fit.parameters) - theta) ** 2).sum()
    aic = 12 * np.log(ssq / 12) + 8
    expected = (
        ssq,
        np.sqrt(ssq / 12),
        1 - ssq / 12 / theta.var(),
        aic,
        aic + 40 / 7,
        aic - 8 + 4 * np.log(12),
    )
    assert (fit.ssq, fit.rmse_theta, fit.r2, fit.aic, fit.aicc, fit.bic) == pytest.approx(expected)


def test_limits_and_bands_cover_the_truth_95_times_in_100():
    fits = matric.fit_many([noisy_loam(seed) for seed in range(2000)])
    for name, true in LOAM.items():
        assert 0.93 < np.mean([f.limits[name][0] < true < f.limits[name][1] for f in fits]) < 0.97
    low, high = np.array([fit.band([5, 200]) for fit in fits[:600]]).transpose(1, 0, 2)
    true = van_genuchten([5, 200], **LOAM)
    assert ((low < true) & (true < high)).mean() == pytest.approx(0.95, abs=0.025)


def test_limits_of_a_joint_fit_cover_the_truth():
    rng, h = np.random.default_rng(5), np.geomspace(1, 1000, 14)
    curves = [
        {
            "suction_cm": SUCTIONS,
            "theta": noisy_loam(seed)[1],
            "conductivity": (h, loam_k(h) * 10 ** rng.normal(0, 0.1, len(h))),
        }
        for seed in range(600)
    ]
    fits = matric.fit_many(curves)
    for name, true in (LOAM | {"ks": 25, "l": 0.5}).items():
        assert 0.92 < np.mean([f.limits[name][0] < true < f.limits[name][1] for f in fits]) < 0.98
    bands = np.array([fit.band(50, of="conductivity") for fit in fits[:300]])
    assert 0.91 < np.mean((bands[:, 0] < loam_k(50)) & (loam_k(50) < bands[:, 1])) < 0.99


def test_limits_respect_the_bounds():
    for fit in matric.fit_many([noisy_loam(seed, SUCTIONS[:7], 0.02) for seed in range(50)]):
        assert fit.limits["theta_r"][0] >= 0 and fit.limits["n"][0] >= 1.001
        assert all(low <= fit.parameters[name] <= high for name, (low, high) in fit.limits.items())


def test_a_parameter_that_the_data_cannot_see_has_no_error():
    h = np.geomspace(100, 15000, 8)
    fit = matric.fit(
        h, 0.45 * (10 / h) ** 0.2 + 1e-4 * np.cos(h), "campbell", bounds={"h_b": (1, 50)}
    )
    assert np.isnan(fit.std_errors["h_b"]) and fit.limits["h_b"] == (1, 50)
    assert fit.std_errors["lam"] < 0.01 and "not_identified" in fit.flags


def test_flags():
    h, theta = noisy_loam()
    assert matric.fit(h, van_genuchten(h, **LOAM), porosity=0.45).flags == ()
    zigzag = theta + np.where(h == 10, 0.04, 0)
    step = van_genuchten(h, **LOAM) + 0.03 * (h < 500)
    broad = matric.model("vg_free", **EXAMPLES["vg_free"] | {"n": 0.6, "m": 1}).theta(h)
    dry, k = h[5:], loam_k(h[1:], l=-7.5)
    cases = {
        "at_bound": matric.fit(h, theta, bounds={"n": (2, 3)}),
        "theta_r_at_bound": matric.fit(h, theta, bounds={"theta_r": (0.12, 0.2)}),
        "poor_fit": matric.fit(h, theta, "tani"),
        "no_wet_end": matric.fit(h[4:], theta[4:]),
        "no_dry_end": matric.fit(h[:8], theta[:8]),
        "non_monotone": matric.fit(h, zigzag),
        "thin_mode": matric.fit(h, step, "dual_vg"),
        "n_below_1": matric.fit(h, broad, "vg_free"),
        "data_above_porosity": matric.fit(h, theta, porosity=0.3),
        "theta_s_above_porosity": matric.fit(dry, van_genuchten(dry, **LOAM), porosity=0.3),
        "theta_s_extrapolated": matric.fit(dry, van_genuchten(dry, **LOAM)),
        "k_rises_with_suction": matric.fit(h, theta, conductivity=(h[1:], k)),
    }
    assert [flag for flag, fit in cases.items() if flag not in fit.flags] == []


def test_plant_water_is_marked_where_it_is_extrapolated():
    fit = matric.fit(SUCTIONS[:9], van_genuchten(SUCTIONS[:9], **LOAM))
    capacity, wilting = van_genuchten([330, 15000], **LOAM)
    found = (fit.field_capacity, fit.wilting_point, fit.available_water)
    assert found == pytest.approx((capacity, wilting, capacity - wilting))
    assert (fit.is_field_capacity_extrapolated, fit.is_wilting_point_extrapolated) == (False, True)
