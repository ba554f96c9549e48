from types import SimpleNamespace

import numpy as np
import pytest
from mpmath import mp, mpf
from scipy import special

import matric
from matric.hydraulics.equations import has_conductivity
from matric.hydraulics.registry import MODELS
from support import examples
from support.examples import EXAMPLES, H0, SATURATION

SUCTIONS = [1e-3, 0.7, 20.0, 100.0, 1500.0, 1e5, 5e6, 1e7]
OWN_FORM = ("clapp_hornberger", "pdi", "brunswick")


def symbols(values):
    return SimpleNamespace(**{key: mpf(value) for key, value in values.items()})


def pore_shares(saturation, eta, corners):
    """∫ h^-η dS from each suction on, as a share of the whole, by 40-digit quadrature.

    By parts, a piece from a to b is (S(a) - S(b)) b^-η + η ∫ (S(a) - S(h)) h^-η d ln h.
    """
    cuts = sorted({*map(mpf, SUCTIONS), *corners, *(mpf(10) ** k for k in range(-18, 20, 2))})
    pieces = []
    for a, b in zip([0, *cuts], cuts, strict=False):
        top = saturation(a) if a else 1
        if a:
            rest, _ = mp.quad(
                lambda x, top=top, b=b: (top - saturation(mp.exp(x))) * (b / mp.exp(x)) ** eta,
                [mp.log(a), mp.log(b)],
                maxdegree=3,
                error=True,
            )
        else:
            ratio = (1 - saturation(b)) / (1 - saturation(b / 2)) if saturation(b / 2) < 1 else 0
            rest = (1 - saturation(b)) / (mp.log(ratio, 2) - eta) if ratio > 2**eta else 0
        pieces.append((top - saturation(b) + eta * rest) * b**-eta)
    return [mp.fsum(pieces[cuts.index(h) + 1 :]) / mp.fsum(pieces) for h in SUCTIONS]


def general_form(name, values, l, eta, gamma):
    p = symbols(values)

    def saturation(h):
        return mpf(SATURATION[name](h, p))

    shares = pore_shares(saturation, mpf(eta), examples.corners(name, p))
    return [
        float(saturation(mpf(h)) ** l * f**gamma) for h, f in zip(SUCTIONS, shares, strict=True)
    ]


@pytest.mark.parametrize("name", [name for name in MODELS if name not in OWN_FORM])
@pytest.mark.parametrize(("l", "eta", "gamma"), [(0.5, 1, 2), (2, 2, 1), (1.2, 0.7, 1.5)])
def test_conductivity_is_its_defining_integral(name, l, eta, gamma):
    model = matric.model(name, **EXAMPLES[name], l=l, eta=eta, gamma=gamma)
    if not has_conductivity(MODELS[name], EXAMPLES[name], model.theory):
        with pytest.raises(matric.InputError, match="diverges"):
            model.relative_conductivity(10)
        return
    expected = general_form(name, EXAMPLES[name], l, eta, gamma)
    assert model.relative_conductivity(SUCTIONS) == pytest.approx(expected, rel=2e-6, abs=1e-120)


@pytest.mark.parametrize("name", ["pdi", "brunswick"])
def test_conductivity_to_oven_dryness(name):
    p, omega = symbols(EXAMPLES[name]), mpf("0.001")
    shares = pore_shares(lambda h: examples.capillary(h, p.alpha, p.n), 1, [H0])
    expected = []
    for h, share in zip(map(mpf, SUCTIONS), shares, strict=True):
        if name == "pdi":
            film = (H0 * p.alpha) ** (-1.5 * (1 - examples.adsorbed(h, **vars(p))))
        else:
            film = H0 ** (-1.5 * (1 - examples.brunswick_film(h, p.alpha, p.n)))
        capillary = mp.sqrt(examples.capillary(h, p.alpha, p.n)) * share**2
        expected.append(float((1 - omega) * capillary + omega * film))
    model = matric.model(name, **EXAMPLES[name], omega=0.001)
    assert model.relative_conductivity(SUCTIONS) == pytest.approx(expected, rel=2e-6, abs=0)


@pytest.mark.parametrize("name", ["campbell", "clapp_hornberger"])
def test_campbells_power_law(name):
    model = matric.model(name, **EXAMPLES[name])
    b = EXAMPLES[name].get("b") or 1 / EXAMPLES[name]["lam"]
    expected = model.saturation(SUCTIONS) ** (2 * b + 3)
    assert model.relative_conductivity(SUCTIONS) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("n", [1.01, 1.3, 8, 1000])
@pytest.mark.parametrize("m", [1e-3, 0.4, 5, 100])
def test_free_m_and_n_give_the_incomplete_beta_function(n, m):
    model = matric.model("vg_free", theta_r=0, theta_s=1, alpha=1, n=n, m=m, l=0)
    zeta = np.array([1e-3, 0.1, 0.5, 0.8, 0.95, 0.98, 0.99, 0.999])
    expected = special.betainc(m + 1 / n, 1 - 1 / n, zeta) ** 2
    found = model.relative_conductivity((1 / zeta - 1) ** (1 / n))
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-290)


def test_tani_without_tortuosity_is_gardners_exponential():
    model = matric.model("tani", **EXAMPLES["tani"], ks=12, l=0)
    expected = matric.gardner_conductivity([0, 50, 400], ks=12, alpha=2 / 90)
    assert model.conductivity([0, 50, 400]) == pytest.approx(expected)
    assert expected[1] == pytest.approx(12 * np.exp(-100 / 90))


@pytest.mark.parametrize("name", MODELS)
def test_conductivity_falls_from_ks(name):
    k = matric.model(name, **EXAMPLES[name], ks=7).conductivity([0, *np.logspace(-8, 7, 120)])
    assert k[0] == 7 and k.max() <= 7 and k.min() >= 0
    assert (k[1:] <= k[:-1] * (1 + 1e-9) + 1e-200).all()


@pytest.mark.parametrize("name", MODELS)
def test_diffusivity_and_slope_are_the_derivatives(name):
    model = matric.model(name, **EXAMPLES[name], ks=7)
    theta, step = np.array([0.2, 0.3, 0.42]), 1e-6
    wet, dry = model.suction(theta + step), model.suction(theta - step)
    k = model.conductivity(model.suction(theta))
    assert model.diffusivity(theta) == pytest.approx(k * (dry - wet) / (2 * step), rel=1e-5)
    slope = (model.conductivity(wet) - model.conductivity(dry)) / (2 * step)
    assert model.conductivity_slope(theta) == pytest.approx(slope, rel=1e-5)
