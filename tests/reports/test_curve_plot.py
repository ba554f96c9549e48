"""Figures of several curves: what is drawn is the curve, in the units that the axes name."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import matric
from support.soils import LOAM, SUCTIONS, mualem, van_genuchten

pytestmark = pytest.mark.xdist_group("reports")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def fitted(n, model="vg_mualem"):
    noise = 0.002 * np.cos(7.0 * np.arange(len(SUCTIONS)))
    return matric.fit(SUCTIONS, van_genuchten(SUCTIONS, 0.05, 0.4, 0.02, n) + noise, model)


def legend(ax):
    return [text.get_text().strip() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("unit", "to_cm"),
    [("cm", lambda x: x), ("kPa", lambda x: 10.19716 * x), ("pF", lambda x: 10**x)],
)
def test_the_curves_are_in_the_units_of_the_axes(ax, unit, to_cm):
    loam = matric.model("vg_mualem", **LOAM, ks=25)
    assert matric.plot(loam, ax=ax, suction_unit=unit, theta_unit="percent") is ax
    x, y = (values[1:] for values in ax.lines[0].get_data())
    assert y == pytest.approx(100 * van_genuchten(to_cm(x), **LOAM), rel=1e-5)
    assert unit in ax.get_xlabel() and "%" in ax.get_ylabel() and to_cm(x[-1]) > 15000
    matric.plot(loam, ax=ax, of="conductivity", suction_unit=unit, k_unit="m/s")
    x, y = (values[1:150] for values in ax.lines[1].get_data())
    saturation = van_genuchten(to_cm(x), 0, 1, LOAM["alpha"], LOAM["n"])
    assert y == pytest.approx(mualem(saturation, LOAM["n"], 25) / 8.64e6, rel=1e-4)
    assert ax.get_ylabel() == "Conductivity K (m/s)" and ax.get_yscale() == "log"


def test_models_of_one_soil_share_its_points(ax):
    matric.plot([fitted(2), fitted(2, "kosugi")], ax=ax, suction_unit="pF")
    assert legend(ax) == ["vg_mualem", "kosugi", "measured"] and not ax.collections
    places = ax.lines[2].get_xdata()
    assert places[1:] == pytest.approx(np.log10(SUCTIONS[1:])) and places[0] > ax.get_xlim()[0]


def test_each_soil_has_its_colour_and_marker(ax):
    matric.plot({"_a": fitted(1.5), "b": fitted(3), "b2": fitted(3, "kosugi")}, ax=ax, band=True)
    first, first_points, second, third, second_points = ax.lines
    assert legend(ax) == ["_a", "b", "b2"] and len(ax.collections) == 3
    assert first.get_color() != second.get_color() == third.get_color()
    assert first_points.get_marker() != second_points.get_marker()
    assert second.get_linestyle() != third.get_linestyle()


def test_a_k_without_ks_is_relative_and_has_no_band(ax):
    matric.plot(fitted(2), ax=ax, of="conductivity")
    assert ax.get_ylabel() == "K/Ks (-)" and not ax.collections
    with pytest.raises(matric.InputError, match="vg_mualem has no Ks"):
        matric.plot([fitted(2), matric.predict(texture="loam")], ax=ax, of="conductivity")


@pytest.mark.parametrize(
    ("curves", "cause"), [([], "no curve"), ("A1", "not str"), ([SUCTIONS], "not ndarray")]
)
def test_what_is_no_curve_is_refused(curves, cause):
    with pytest.raises(matric.InputError, match=cause):
        matric.plot(curves, "figure.png")


@pytest.mark.slow
def test_a_figure_from_the_store(awkward, cli):
    choice = ["--soil", "Loam", "--soil", "dry_only", "--model", "vg_mualem", "--predicted"]
    done = cli("plot", *choice, "--suction-unit", "kPa", "--out", "f.svg", "--db", awkward)
    figure = Path("f.svg").read_text()
    assert all(text in figure for text in ("Loam, vg_mualem", "dry_only, predicted", "(kPa)"))
    assert "'dry_only' has the flags" in done.err and "'Loam'" not in done.err
    assert "not 9" in cli("plot", "--out", "f.svg", "--db", awkward, status=2).err
