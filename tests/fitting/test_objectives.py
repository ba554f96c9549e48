import numpy as np
import pytest
from scipy import optimize, stats

import matric
from matric.hydraulics.registry import MODELS
from support import oracle, unsoda
from support.examples import EXAMPLES
from support.soils import LOAM, SUCTIONS, loam_k, mualem, noisy_loam, van_genuchten

THETA = van_genuchten(SUCTIONS, **LOAM)
H_K = np.geomspace(2, 2000, 9)
THETA_K = van_genuchten(H_K, **LOAM)
TRUTH = LOAM | {"ks": 25, "l": 0.5}


def loam_k_of(theta):
    return mualem((theta - 0.078) / (0.43 - 0.078), LOAM["n"], 25)


@pytest.mark.parametrize("name", MODELS)
def test_a_joint_fit_of_any_model_finds_exact_data(name):
    flow = {"ks": 30, "l": 1.5} | ({"omega": 1e-3} if MODELS[name].flow_parameters else {})
    true = matric.model(name, **EXAMPLES[name], **flow)
    h, h_k = np.concatenate([[0], np.geomspace(1, 1e5, 15)]), np.geomspace(1, 400, 8)
    fit = matric.fit(h, true.theta(h), name, conductivity=(h_k, true.conductivity(h_k)))
    assert fit.parameters == pytest.approx(dict(true.parameters), rel=1e-3)


@pytest.mark.parametrize("name", ["vg_mualem", "brooks_corey", "kosugi", "dual_vg"])
@pytest.mark.parametrize("kind", ["conductivity_by_theta", "diffusivity"])
def test_joint_fits_to_k_or_d_by_water_content(name, kind):
    true, theta = matric.model(name, **EXAMPLES[name], ks=30, l=1.5), np.linspace(0.15, 0.42, 9)
    y = true.diffusivity(theta) if kind == "diffusivity" else true.conductivity(true.suction(theta))
    fit = matric.fit(SUCTIONS, true.theta(SUCTIONS), name, **{kind: (theta, y)})
    assert fit.parameters == pytest.approx(dict(true.parameters), rel=1e-4)
    assert fit.ks_source == "fitted"


@pytest.mark.parametrize("variant", ["default", "retc", "linear"])
def test_the_joint_objective_is_the_stated_sum(variant):
    _, theta = noisy_loam()
    k = loam_k(H_K) * 10 ** np.random.default_rng(1).normal(0, 0.2, 9)
    scale, weight = {
        "default": (np.log10, 0.04),
        "retc": (np.log, 0.1 * theta.mean() / np.abs(np.log(k)).mean()),
        "linear": (np.asarray, 0.1 * theta.mean() / k.mean()),
    }[variant]

    def residuals(p):
        predicted = mualem(van_genuchten(H_K, 0, 1, *p[2:4]), *p[3:])
        return np.append(
            van_genuchten(SUCTIONS, *p[:4]) - theta, weight * (scale(predicted) - scale(k))
        )

    settings = {"retc": {"weighting": "retc"}, "linear": {"k_scale": "linear"}}.get(variant, {})
    fit = matric.fit(SUCTIONS, theta, conductivity=(H_K, k), **settings)
    exact = optimize.least_squares(
        residuals, [*TRUTH.values()], x_scale="jac", ftol=1e-14, xtol=1e-14
    )
    assert fit.ssq == pytest.approx(2 * exact.cost, rel=1e-6)
    errors = np.sqrt(np.diag(np.linalg.inv(exact.jac.T @ exact.jac)) * fit.ssq / (21 - 6))
    assert list(fit.std_errors.values()) == pytest.approx(errors, rel=2e-3)


def test_a_k_listed_by_suction_and_by_theta_counts_once():
    by_theta = (np.append(THETA_K, 0.2), np.append(loam_k(H_K), loam_k_of(0.2)))
    fit = matric.fit(
        SUCTIONS, THETA, conductivity=(H_K, loam_k(H_K)), conductivity_by_theta=by_theta
    )
    assert fit.n_points == 12 + 9 + 1


def test_relative_k_is_enough_for_the_shape():
    fit = matric.fit(SUCTIONS, THETA, conductivity=(H_K, loam_k(H_K, 1, l=2)), is_relative=True)
    assert fit.parameters == pytest.approx(LOAM | {"l": 2}) and fit.ks_source == "relative"


def test_matching_keeps_the_retention_fit_and_passes_through_one_unsaturated_k():
    h, theta = noisy_loam()
    h_k, k = np.array([0, 2, 15, 200.0]), np.array([900, 20, 3, 0.002])
    fit = matric.fit(h, theta, conductivity=(h_k, k), objective="matched")
    assert dict(matric.fit(h, theta).parameters).items() <= dict(fit.parameters).items()
    assert fit.conductivity(15) == pytest.approx(3) and fit.ks_source == "matched"
    assert fit.rmse_log10_k == pytest.approx(
        np.sqrt(np.mean(np.log10(fit.conductivity(h_k) / k) ** 2))
    )
    held = matric.fit(h, theta, conductivity=(h_k, k), ks_cm_day=900, fix={"ks": "measured"})
    assert (held.parameters["ks"], held.ks_source) == (900, "measured")


def test_a_diverging_integral_gives_no_number():
    theta = matric.model("vg_free", **LOAM | {"n": 0.7, "m": 0.9}).theta(SUCTIONS)
    with pytest.raises(matric.InputError, match="diverges"):
        matric.fit(SUCTIONS, theta, "vg_free", conductivity=(H_K, loam_k(H_K)), objective="matched")


def test_k_and_one_retention_point():
    fit = matric.fit(
        SUCTIONS, THETA, conductivity_by_theta=(THETA_K, loam_k(H_K)), objective="conductivity"
    )
    assert fit.parameters == pytest.approx(TRUTH, rel=1e-5) and fit.n_points == 10


@pytest.mark.parametrize("objective", ["drainage_joint", "drainage"])
def test_an_exact_unit_gradient_solution_gives_back_the_parameters(objective):
    def theta_at(speed):
        def excess(theta):
            return (loam_k_of(theta + 1e-7) - loam_k_of(theta - 1e-7)) / 2e-7 - speed

        return optimize.brentq(excess, 0.09, 0.4299, xtol=1e-14)

    times = np.geomspace(0.1, 300, 14)
    drainage = (np.full(14, 60), times, [theta_at(60 / time) for time in times])
    fit = matric.fit(SUCTIONS, THETA, drainage=drainage, objective=objective)
    assert fit.parameters == pytest.approx(TRUTH, rel=1e-4)
    alone = matric.fit([], [], drainage=drainage, objective="drainage", fix={"alpha": 0.036})
    assert alone.parameters == pytest.approx(TRUTH, rel=1e-4)


def test_scipy_finds_no_lower_joint_minimum(reference):
    retention, flow = unsoda.curves(reference), unsoda.curves(reference, "lab_drying_h-k")
    for code in [code for code in flow if len(retention.get(code, [[]])[0]) > 6][::40]:
        fit = matric.fit(*retention[code], conductivity=flow[code])
        assert fit.ssq <= 1.01 * oracle.lowest_joint_ssq("vg_mualem", retention[code], flow[code])


def test_the_power_regression_is_a_straight_line_through_the_points_from_a_tenth_to_15_bar():
    h, theta = noisy_loam()
    fit = matric.fit(h, theta, "clapp_hornberger", objective="power_regression", porosity=0.45)
    line = stats.linregress(np.log(theta[6:] / 0.45), np.log(h[6:]))
    expected = {"theta_s": 0.45, "psi_s": np.exp(line.intercept), "b": -line.slope}
    assert fit.parameters == pytest.approx(expected) and "0.1 to 15 bar" in fit.reason
    assert (fit.std_errors["b"], fit.r2) == pytest.approx((line.stderr, line.rvalue**2))
