import io

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special

import matric
from matric.hydraulics.registry import MODELS
from support import soils
from support.examples import EXAMPLES
from support.soils import LOAM, loam_k, van_genuchten

SOURCE = matric.model("vg_mualem", **LOAM, ks=25)
H = np.append(0, np.geomspace(1, 15000, 47))
CURVES = {
    "kosugi": (
        lambda h, r, s, h_m, sigma: r + (s - r) * special.ndtr(np.log(h_m / (h + 1e-300)) / sigma),
        [(0.05, 0.4, 100, 1)],
    ),
    "brooks_corey": (
        lambda h, r, s, h_b, lam: r + (s - r) * np.maximum(h / h_b, 1) ** -lam,
        [(0.05, 0.4, h_b, 0.3) for h_b in (5, 10, 13, 16, 20, 30)],
    ),
}


@pytest.mark.parametrize("name", CURVES)
def test_the_shape_is_the_least_squares_one_and_the_errors_are_integrals(name):
    curve, starts = CURVES[name]
    found = matric.convert(SOURCE, name)
    fits = [
        optimize.least_squares(
            lambda p: curve(H, *p) - van_genuchten(H, **LOAM), start, bounds=(0, np.inf)
        )
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.cost).x
    assert list(found.parameters.values())[:4] == pytest.approx(best, rel=2e-3)

    def miss(x):
        return curve(np.exp(x), *best) - van_genuchten(np.exp(x), **LOAM)

    x = np.linspace(0, np.log(15000), 20001)
    assert found.rmse_theta**2 == pytest.approx(integrate.simpson(miss(x) ** 2, x=x) / x[-1], 0.01)
    assert found.max_error_theta == pytest.approx(np.abs(miss(x)).max(), rel=0.02)
    h = np.exp(x)[loam_k(np.exp(x)) > 1e-5]
    in_k = np.log10(found.conductivity(h) / loam_k(h))
    assert found.rmse_log10_k == pytest.approx(np.sqrt(np.mean(in_k**2)), rel=0.01)


def test_ks_and_l_are_the_least_squares_ones():
    found = matric.convert(SOURCE, "brooks_corey")
    h, p = H[loam_k(H) > 1e-5], found.parameters
    log_se = -p["lam"] * np.log10(np.maximum(h / p["h_b"], 1))
    slope, level = np.polyfit(log_se, np.log10(loam_k(h)), 1)
    assert (p["ks"], p["l"]) == pytest.approx((10**level, slope - 2 - 2 / p["lam"]), abs=0.01)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_every_model_converts_to_itself_and_to_and_from_others(name):
    source = matric.model(name, **EXAMPLES[name], ks=30)
    same = matric.convert(source, name)
    assert same.parameters == source.parameters and same.max_error_theta == 0
    # With Gardner's K it has another name, so the solver must find its shape again.
    again = matric.convert(source, f"{name}+gardner_power")
    assert again.max_error_theta < 2e-4
    for found in (matric.convert(source, "dual_vg"), matric.convert(SOURCE, name)):
        assert found.rmse_theta < 0.04 and found.rmse_theta <= found.max_error_theta
        assert found.rmse_log10_k < 3
        assert (np.diff(found.conductivity(np.logspace(-1, 6, 200))) <= 1e-12).all()


@pytest.mark.parametrize(
    ("source", "name"),
    [
        (SOURCE, "vg_free"),
        (SOURCE, "vg+vapour"),
        (matric.model("campbell", theta_s=0.4, h_b=20, lam=0.2, ks=5), "brooks_corey"),
        (
            matric.model("tani", theta_r=0, theta_s=0.4, h_i=50, ks=5, l=0),
            "tani+gardner_exponential",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else value.name,
)
@pytest.mark.slow
def test_a_model_that_holds_the_other_has_no_error(source, name):
    found = matric.convert(source, name)
    assert found.max_error_theta < 1e-5 and found.rmse_log10_k < 2e-3


def test_the_range_and_what_is_kept():
    whole = matric.convert(SOURCE, "kosugi")
    dry = matric.convert(SOURCE, "kosugi", suction_range_cm=(100, 15000))
    h = np.geomspace(100, 15000)
    assert np.ptp(dry.theta(h) - SOURCE.theta(h)) < np.ptp(whole.theta(h) - SOURCE.theta(h)) / 2
    assert dry.parameters["theta_s"] == 0.43 != whole.parameters["theta_s"]
    kept = matric.convert(SOURCE, "kosugi", keep=["theta_r", "theta_s", "ks"])
    assert [kept.parameters[name] for name in ("theta_r", "theta_s", "ks")] == [0.078, 0.43, 25]
    assert kept.rmse_theta > whole.rmse_theta


def test_several_at_once_and_without_a_k():
    sources = {
        "no ks": matric.model("vg_mualem", **LOAM),
        "diverges": matric.model("vg_free", **LOAM | {"n": 0.9}, m=0.5, ks=7),
        "fit": matric.fit(*soils.noisy_loam()),
    }
    found = matric.convert(sources, "kosugi")
    assert "ks" not in found["no ks"].parameters and found["no ks"].rmse_log10_k < 1
    assert found["diverges"].parameters["ks"] == 7 and np.isnan(found["diverges"].rmse_log10_k)
    assert matric.convert([sources["fit"]], "kosugi")[0].parameters == found["fit"].parameters
    assert matric.convert([], "kosugi") == []


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (SOURCE, {"suction_range_cm": (100, 10)}, "range of suction"),
        (SOURCE, {"suction_range_cm": 100}, "lowest and the highest"),
        (SOURCE, {"keep": "n"}, "parameter to keep"),
        (SOURCE, {"keep": "theta_r"}, "campbell has no theta_r"),
        ("vg_mualem", {}, "models or fits, not str"),
    ],
)
def test_mistakes_are_named(source, options, message):
    with pytest.raises(matric.InputError, match=message):
        matric.convert(source, "campbell", **options)


@pytest.mark.slow
def test_the_command_converts_stored_fits_to_a_table_that_can_be_loaded(duckdb_store, cli):
    short = soils.table("C", with_k=False).head(3)
    matric.ingest_data(pd.concat([soils.table("AB"), short]).assign(synthetic=True), dataset="lab")
    matric.fit_store(models="vg_mualem", objectives="retention")
    done = cli("convert", "--model", "vg", "--to", "kosugi", "--range", "0:1000", "--format", "csv")
    assert "Left out 1 soil" in done.err
    table = pd.read_csv(io.StringIO(done.out))
    expected = matric.convert(matric.load_model("B", "vg"), "kosugi", suction_range_cm=(0, 1000))
    assert table.rmse_log10_k[1] == pytest.approx(expected.rmse_log10_k) and table.is_synthetic[1]
    matric.ingest_parameters(table, dataset="lab")
    stored = matric.load_model("B", config="given")
    assert stored.parameters == pytest.approx(dict(expected.parameters))
    assert "no file is named" in cli("convert", "--to", "vg", "--k-unit", "m/s", status=2).err
