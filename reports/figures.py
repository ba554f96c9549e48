"""The figures of the report. Each function gives None if the store has nothing for it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from matric.hydraulics import texture
from matric.hydraulics.hysteresis import Hysteresis
from matric.reports import style
from matric.reports.comparison_figures import b_against_clay, model_ranking, mualem_exponent
from matric.reports.dataset_styles import by_dataset, marked
from matric.reports.fit_plot import draw_retention
from matric.reports.snapshot import CURVE, Snapshot
from matric.schema import frames

_CASES = {
    "vg_free": "free m and n",
    "vg_mualem": "m = 1 − 1/n",
    "vg_burdine": "m = 1 − 2/n",
    "brooks_corey": "Brooks and Corey",
}
_MOST_PANELS = 9
_MOST_DOTS = 3_000
"""Of a dataset. More would only hide each other, and make the page slow."""


def texture_triangle(data: Snapshot) -> Figure | None:
    fractions = ["sand_fraction", "silt_fraction", "clay_fraction"]
    groups = [
        (n, label, rows.dropna(subset=fractions)) for n, label, rows in by_dataset(data, "soils")
    ]
    if not any(len(rows) for _, _, rows in groups):
        return None

    def place(sand: Any, clay: Any) -> tuple[Any, Any]:
        return 100 - np.asarray(sand) - np.asarray(clay) / 2, np.asarray(clay) * np.sqrt(0.75)

    figure = Figure((5.4, 5), layout="constrained")
    axes: Any = figure.add_subplot(aspect="equal", xlim=(-6, 106), ylim=(-11, 89))
    axes.axis("off")
    for name, corners in texture.OUTLINES.items():
        x, y = place(*zip(*corners, strict=True))
        axes.fill(x, y, fill=False, lw=0.6, color="#555555")
        is_thin = name in ("loamy sand", "sand")
        label, turn = (
            (name, -30 * (name != "sand")) if is_thin else (name.replace(" loam", "\nloam"), 0)
        )
        axes.text(
            x.mean(), y.mean(), label, ha="center", va="center", size=7, rotation=turn, zorder=4
        )
    for tick in range(20, 100, 20):
        axes.text(*np.add(place(tick, 0), (0, -3.5)), str(tick), ha="center", size=7)
        axes.text(*np.add(place(100 - tick, tick), (-1.5, 0)), str(tick), ha="right", size=7)
        axes.text(*np.add(place(0, 100 - tick), (1.5, 0)), str(tick), size=7)
    for x, y, label, turn in (
        (50, -9, "Sand (%)", 0),
        (16, 46, "Clay (%)", 60),
        (84, 46, "Silt (%)", -60),
    ):
        axes.text(x, y, label, ha="center", va="center", rotation=turn)
    for number, label, rows in groups:
        if len(rows):
            shown, count = rows[fractions], f"{len(rows):,}"
            if len(rows) > _MOST_DOTS:
                shown, count = (
                    shown.sample(_MOST_DOTS, random_state=0),
                    f"{_MOST_DOTS:,} of {count}",
                )
            percent = 100 * shown.div(shown.sum(axis=1), axis=0)
            look = marked(number, f"{label}, {count} soils") | {"ms": 2.5, "alpha": 0.45, "mew": 0}
            axes.plot(*place(percent.sand_fraction, percent.clay_fraction), ls="", **look)
    axes.legend(loc="upper left", markerscale=2)
    return figure


def ssq_ratios(data: Snapshot) -> Figure | None:
    columns = [f"ssq_{model}" for model in _CASES]
    groups = [
        (label, rows.dropna(subset=columns))
        for _, label, rows in by_dataset(data, "ssq_comparison")
    ]
    groups = [group for group in groups if len(group[1]) >= 5]
    if not groups:
        return None
    figure, panels = style.panels(len(groups))
    for axes, (label, rows) in zip(panels, groups, strict=True):
        for number, (model, case) in list(enumerate(_CASES.items()))[1:]:
            ratios = (rows[f"ssq_{model}"] + 1e-12) / (rows.ssq_vg_free + 1e-12)
            shares = np.linspace(0, 1, 201)
            axes.plot(ratios.quantile(shares), 100 * shares, label=case, **style.line(number))
        style.log_axis(axes, "x", (0.9, 100))
        axes.set(title=f"{label}, {len(rows):,} curves")
        axes.set(xlabel="SSQ / SSQ₁ (-)", ylabel="Curves with a lower ratio (%)")
    style.shared_legend(figure)
    return figure


def restricted_cases(data: Snapshot) -> Figure | None:
    """The papers' soils if they are loaded, then the curve of median SSQ₁ in each texture class."""
    rows = data["ssq_comparison"].dropna(subset="ssq_vg_free")
    if rows.empty:
        return None
    rows = rows.merge(data["soils"][["dataset", "code", "texture", "name"]]).sort_values(
        "ssq_vg_free"
    )
    printed = pd.concat(
        [data[v] for v in ("restricted_cases_vs_published", "ssq_vs_published")]
    ).dropna(subset="code")
    is_printed = rows.set_index(["dataset", "code"]).index.isin(
        list(zip(printed.dataset, printed.code, strict=True))
    )
    full = rows[(rows.n_points >= 9) & (rows.setting == "lab")]
    classes = [
        full[full.texture == name]
        for name in ("sand", "sandy loam", "silt loam", "loam", "clay loam", "clay")
    ]
    typical = [group.iloc[[len(group) // 2]] for group in classes if len(group)]
    chosen = pd.concat([rows[is_printed], *typical, rows]).drop_duplicates(CURVE).head(6)
    figure, panels = style.panels(len(chosen))
    for axes, row in zip(panels, chosen.to_dict("records"), strict=True):
        curve = [row[key] for key in CURVE]
        fits = {fit.name: fit for fit in data.fits(curve, objective="retention")}
        lines = [
            (fits[m], style.line(i) | {"label": case})
            for i, (m, case) in enumerate(_CASES.items())
            if m in fits
        ]
        draw_retention(axes, data.measured(curve), lines)
        keys = ("name", "texture") if row["code"] in set(printed.code) else ("texture", "name")
        about = next((row[key] for key in keys if isinstance(row[key], str)), row["dataset"])
        axes.set_title(style.plain(f"{row['code']}, {about}", row["is_synthetic"]))
    style.shared_legend(figure)
    return figure


def drainage(data: Snapshot) -> Figure | None:
    fitted = data["drainage_comparison"].query("status == 'ok'")
    groups = list(fitted.groupby(CURVE, sort=False))[:_MOST_PANELS]
    if not groups:
        return None
    figure, panels = style.panels(len(groups))
    h = np.geomspace(1e-2, 1e6, 300)
    for axes, (key, rows) in zip(panels, groups, strict=True):
        curve = list(map(str, key))
        fits = {fit.objective: fit for fit in data.fits(curve, model="vg_mualem")}
        theta, ranges = data.points_of(*curve[:2]).theta, []
        for data_set, objective in zip(rows.data_set, rows.objective, strict=True):
            x, k = fits[objective].theta(h), fits[objective].conductivity(h)
            axes.plot(x, k, label=f"set {data_set}", **style.line(data_set - 1))
            ranges += np.interp([theta.min(), theta.max()], x[::-1], k[::-1]).tolist()
        points = data.measured(curve)
        measured = points.k_by_theta
        axes.plot(*measured, **style.POINTS, label="K given with the data")
        if points.left_out:
            style.draw_left_out(axes, *points.left_out.k_by_theta)
        span = measured[1] if measured[1].size else np.maximum(ranges, 1e-8)
        style.log_axis(axes, "y", (min(span) / 10, max(span) * 10))
        axes.set(xlim=(theta.min() - 0.01, theta.max() + 0.01))
        axes.set(xlabel=style.THETA, ylabel="Conductivity K (cm/day)")
        axes.set_title(style.plain(curve[1], rows.is_synthetic.iloc[0]))
    style.shared_legend(figure, 6)
    return figure


def hysteresis(data: Snapshot) -> Figure | None:
    """Tests with scanning loops come first, and then the soils with the most points."""
    if data["hysteresis_fits"].empty:
        return None
    query = "SELECT DISTINCT soil_id FROM measurement_records WHERE kind = 'path'"
    in_order = frames.read(data.connection, query).soil_id
    rows = data["hysteresis_fits"].merge(data["soils"][["dataset", "code", "soil_id"]])
    rows = rows.assign(has_path=rows.soil_id.isin(in_order))
    rows = rows.sort_values(["has_path", "n_points"], ascending=False, kind="stable").head(6)
    figure, panels = style.panels(len(rows))
    for axes, row in zip(panels, rows.to_dict("records"), strict=True):
        model = Hysteresis(**{name: row[name] for name in Hysteresis.__dataclass_fields__})
        every = data.points_of(row["dataset"], row["code"])
        every = every[every.setting == row["setting"]]
        out = every[every.exclusion_id.notna() & (every.kind == "retention")]
        kind = "path" if row["has_path"] else "retention"
        points = every[every.exclusion_id.isna() & (every.kind == kind)]
        h = style.suction_axis(axes, np.append(points.suction_cm, out.suction_cm))
        style.draw_left_out(axes, out.suction_cm.to_numpy(), out.theta.to_numpy())
        for number, branch in enumerate(("drying", "wetting")):
            axes.plot(h, model.main(branch).theta(h), label=f"main {branch}", **style.line(number))  # type: ignore[arg-type]
            own = points[points.branch == branch]
            look = style.POINTS | {"marker": "v^"[number], "mec": style.COLOURS[number]}
            axes.plot(own.suction_cm, own.theta, **look, label=f"measured {branch}")
        if row["has_path"]:
            steps = np.arange(len(points))
            fine = np.interp(np.linspace(0, steps[-1], 4 * steps[-1] + 1), steps, points.suction_cm)
            axes.plot(fine, model.path(fine), color="black", lw=0.7, label="predicted path")
        title = style.plain(
            f"{row['code']}, α_w/α_d = {row['alpha_ratio']:.2g}", row["is_synthetic"]
        )
        axes.set(ylabel=style.THETA, title=title)
    style.shared_legend(figure)
    return figure


@dataclass(frozen=True)
class Illustration:
    section: str
    draw: Callable[[Snapshot], Figure | None]
    caption: str

    @property
    def file(self) -> str:
        return f"figures/{self.draw.__name__}.svg"


ILLUSTRATIONS = (
    Illustration(
        "data",
        texture_triangle,
        "The soils with measured sand, silt and clay, on the USDA texture triangle.",
    ),
    Illustration(
        "models",
        model_ranking,
        "The largest dataset's models: how far each trails the leader, and how often its fits are "
        "flagged, with 95% intervals. Filled marks are the best, or tie for that.",
    ),
    Illustration(
        "van-genuchten-nielsen",
        ssq_ratios,
        "What each restriction costs: the distribution of its SSQ over that of free m and n.",
    ),
    Illustration(
        "van-genuchten-nielsen",
        restricted_cases,
        "The four cases on the papers' soils, where loaded, and on typical curves of the texture "
        "classes.",
    ),
    Illustration(
        "clapp-hornberger",
        b_against_clay,
        "The mean b of each texture class against its clay fraction, with its 95% interval if it "
        "has enough groups. Crosses are classes that are too small. Datasets are shifted slightly "
        "apart.",
    ),
    Illustration(
        "mualem",
        mualem_exponent,
        "The mean deviation of Mualem's model against its exponent, as in the paper's Figure 2, "
        "and how far each exponent trails the best on the same curves, with 95% intervals.",
    ),
    Illustration(
        "drainage",
        drainage,
        "K(θ) from each data set, for up to nine depths. Sets 4 and 5 do not use the K points.",
    ),
    Illustration(
        "hysteresis",
        hysteresis,
        "Main branches of up to six soils, and the path predicted for a test with scanning loops.",
    ),
)
