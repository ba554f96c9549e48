import numpy as np
import pytest
from scipy import optimize

import matric
from support.soils import LOAM, noisy_loam, van_genuchten

H, THETA = noisy_loam()


def scipy_fit(residuals, start, **options):
    return optimize.least_squares(residuals, start, xtol=1e-14, ftol=1e-14, gtol=1e-14, **options).x


def test_fixed_values_are_exact_and_the_rest_are_fitted():
    fit = matric.fit(H, THETA, fix={"theta_r": 0, "theta_s": "measured"})
    expected = scipy_fit(lambda p: van_genuchten(H, 0, THETA[0], *p) - THETA, [0.03, 1.3])
    assert list(fit.parameters.values()) == pytest.approx([0, THETA[0], *expected], rel=1e-5)
    assert list(fit.std_errors) == ["alpha", "n"] and fit.n_parameters == 2
    assert matric.fit(H, THETA, fix={"n": 1.7}).parameters["n"] == 1.7
    assert matric.fit(H, THETA, fix=LOAM).parameters == LOAM


def test_three_points_can_be_fitted_as_the_message_says():
    h = H[[0, 6, 10]]
    fit = matric.fit(h, van_genuchten(h, **LOAM), fix={"theta_r": 0.078, "theta_s": "measured"})
    assert fit.parameters == pytest.approx(LOAM)


def test_a_bound_applies_to_every_mode_or_to_one():
    p = matric.fit(H, THETA, "dual_vg", bounds={"n": (1.7, 3)}).parameters
    assert 1.7 <= min(p["n1"], p["n2"]) <= max(p["n1"], p["n2"]) <= 3
    assert matric.fit(H, THETA, "dual_vg", fix={"alpha1": 1e-4}).parameters["alpha1"] == 1e-4


def test_weights_multiply_the_squared_residuals():
    weights = np.linspace(0, 3, len(H))
    expected = scipy_fit(
        lambda p: np.sqrt(weights) * (van_genuchten(H, *p) - THETA), [*LOAM.values()]
    )
    fit = matric.fit(H, THETA, weights=weights)
    assert list(fit.parameters.values()) == pytest.approx(expected, rel=1e-5) and fit.n_points == 11


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy"])
def test_robust_losses_are_scipys(loss):
    theta = THETA + np.where(H == 150, 0.15, 0)
    expected = scipy_fit(
        lambda p: van_genuchten(H, *p) - theta, [*LOAM.values()], loss=loss, f_scale=0.01
    )
    assert list(matric.fit(H, theta, loss=loss).parameters.values()) == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fix": {"sigma": 1}}, "Unknown parameter"),
        ({"fix": {"ks": 1}}, "Unknown parameter"),
        ({"fix": {"n": 0.5}}, "n must be above 1"),
        ({"fix": {"n": "measured"}}, "a number"),
        ({"fix": {"theta_s": float("nan")}}, "finite"),
        ({"fix": {"theta_r": 0.5, "theta_s": 0.4}}, "exceeds theta_s"),
        ({"fix": {"n": 9}, "bounds": {"n": (1.1, 8)}}, "outside its bounds"),
        ({"bounds": {"n": (8, 2)}}, "must be below"),
        ({"bounds": {"n": (0.2, 0.9)}}, "above 1"),
        ({"bounds": {"theta_r": (0.4, 0.5), "theta_s": (0.1, 0.3)}}, "below theta_s"),
        ({"loss": "l2"}, "Unknown loss"),
        ({"objective": "power_regression"}, "clapp_hornberger only"),
    ],
)
def test_contradictions_are_refused(settings, message):
    with pytest.raises(matric.InputError, match=message):
        matric.fit_many([], **settings)
