from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from mpmath import mp, mpf

import matric
from matric.hydraulics.registry import MODELS
from support.examples import EXAMPLES, SATURATION

SUCTIONS = [0.03, 2.0, 17.0, 60.0, 333.0, 2500.0, 15000.0, 4e5]
every_model = pytest.mark.parametrize("name", MODELS)


def exact(name):
    p = SimpleNamespace(**{key: mpf(value) for key, value in EXAMPLES[name].items()})
    dry = p.theta_r if MODELS[name].has_residual else 0
    return lambda h: dry + (p.theta_s - dry) * SATURATION[name](mpf(h), p)


@every_model
def test_theta_is_the_published_equation(name):
    model = matric.model(name, **EXAMPLES[name])
    assert model.theta(SUCTIONS) == pytest.approx([float(exact(name)(h)) for h in SUCTIONS], 1e-9)
    assert model.theta(0) == pytest.approx(EXAMPLES[name]["theta_s"], abs=1e-14)


@every_model
def test_capacity_is_the_slope(name):
    theta = exact(name)
    slopes = [float(-mp.diff(theta, mpf(h), h=mpf("1e-12"))) for h in SUCTIONS[1::2]]
    capacity = matric.model(name, **EXAMPLES[name]).capacity(SUCTIONS[1::2])
    assert capacity == pytest.approx(slopes, rel=1e-7, abs=1e-25)


@every_model
def test_suction_inverts_theta(name):
    model = matric.model(name, **EXAMPLES[name])
    theta = np.linspace(model.theta(1e5) + 1e-4, model.theta(0) - 1e-7, 40)
    assert model.theta(model.suction(theta)) == pytest.approx(theta, abs=1e-11)
    assert model.suction(EXAMPLES[name]["theta_s"]) == 0


@every_model
def test_theta_falls_and_is_finite_at_every_corner_of_the_bounds(name):
    definition = MODELS[name]
    rng = np.random.default_rng(1)
    for _ in range(12):
        values = EXAMPLES[name] | {
            p.name: rng.choice([p.low, p.high]) for p in definition.parameters if p.role == "shape"
        }
        theta = matric.model(name, **values).theta([0, *np.logspace(-3, 10, 80), np.inf])
        assert np.isfinite(theta).all() and theta.min() >= -1e-12, values
        assert np.diff(theta).max() < 1e-9, values


def test_results_have_the_shape_of_the_argument():
    loam = matric.model("vg_mualem", **EXAMPLES["vg_mualem"], ks=25)
    assert isinstance(loam.theta(100), float)
    assert loam.conductivity(np.ones((2, 3))).shape == (2, 3)
    series = loam.theta(pd.Series([10, None], index=["a", "b"]))
    assert list(series.index) == ["a", "b"] and np.isnan(series["b"])


def test_the_pore_sizes_add_up_to_the_drainable_water():
    model = matric.model("dual_kosugi", **EXAMPLES["dual_kosugi"])
    log_radius = np.linspace(-6, 6, 2001)
    assert np.trapezoid(model.pore_size_density(10**log_radius), log_radius) == pytest.approx(0.37)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: matric.model("vg_mualen", **v), "Did you mean 'vg_mualem'"),
        (lambda v: matric.model("vg_mualem", theta_s=0.4), "needs theta_r, alpha, n"),
        (lambda v: matric.model("vg_mualem", **v, m=2), "Unknown parameter"),
        (lambda v: matric.model("vg_mualem", **v | {"n": 0.9}), "n must be above 1"),
        (lambda v: matric.model("vg_mualem", **v | {"theta_r": 0.5}), "exceeds theta_s"),
        (lambda v: matric.model("vg_mualem", **v).theta(-10), "pressure heads"),
        (lambda v: matric.model("vg_mualem", **v).suction(0.6), "outside"),
        (lambda v: matric.model("vg_mualem", **v).conductivity(1), "no ks"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(matric.InputError, match=message):
        call(EXAMPLES["vg_mualem"])
