"""`matric fit-file`: from a file to a table of parameters."""

from pathlib import Path
from typing import Any

import pandas as pd

from matric.api.options import read_options, storeless_options
from matric.cli.output import print_frame
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.fitted import FittedModel
from matric.hydraulics.messages import say
from matric.pipeline.stages.loads.describing import describe
from matric.pipeline.stages.loads.gathering import Ingested, good_loads
from matric.reports.fit_rows import CURVE, wide_table
from matric.schema.records import Load
from matric.schema.stored_fits import measured


def fit_file(path: str, form: str, plot: str | None, given: dict[str, Any]) -> None:
    wanted = storeless_options(given)
    if plot:
        from matric.reports.fit_plot import check_image_name

        check_image_name(Path(plot))
    outcome = Ingested()
    loads = list(
        good_loads(
            [path], read_options(given | {"format": given.get("input_format")}), outcome.errors
        )
    )
    if not loads:
        outcome.raise_errors()
        raise InputError(f"{path}: no data files were found.")
    known = [code for load in loads for code in load.soils.code]
    for code in set(wanted.soils).difference(known):
        raise unknown("soil", code, known)
    from matric.pipeline.without_store import fit_loads

    for load in loads:
        say(describe(load))
    rows, fits = fit_loads(loads, wanted)
    if not fits:
        raise InputError(f"{path}: there are no retention points to fit.")
    results = wide_table(rows, fits)
    print_frame(_for_reading(results, fits) if form == "table" else results, form)
    if plot:
        _plot(Path(plot), results, fits, loads)
    outcome.raise_errors()


def _for_reading(results: pd.DataFrame, fits: list[FittedModel]) -> pd.DataFrame:
    """A narrow table: the parameters with their standard errors in one cell."""

    def spelled(fit: FittedModel) -> str:
        errors = {k: f"±{v:.2g}" if v == v else "±?" for k, v in fit.std_errors.items()}
        cells = (
            f"{name}={value:.4g}{errors.get(name, '')}" for name, value in fit.parameters.items()
        )
        return " ".join(cells) or f"{fit.status}: {fit.reason}"

    varying = [c for c in ("dataset", "setting", "branch", "objective") if results[c].nunique() > 1]
    return results[["code", *varying, "model", "n_points"]].assign(
        ssq=[float(f"{fit.ssq:.4g}") for fit in fits],
        rmse_theta=[float(f"{fit.rmse_theta:.3g}") for fit in fits],
        aicc=[round(fit.aicc, 1) for fit in fits],
        parameters=list(map(spelled, fits)),
        flags=results["flags"].mask(
            results.is_synthetic, ("synthetic," + results["flags"]).str.rstrip(",")
        ),
    )


def _plot(path: Path, results: pd.DataFrame, fits: list[FittedModel], loads: list[Load]) -> None:
    from matric.reports.fit_plot import MOST_CURVES, plot_curves

    panels = []
    groups = results.groupby(CURVE, sort=False)
    for (dataset, code, setting, branch), own in list(groups)[:MOST_CURVES]:
        load = next(one for one in loads if one.dataset == dataset and code in set(one.soils.code))
        points, soil = load.measurements, load.soils[load.soils.code == code].iloc[0]
        points = points[
            (points.code == code) & (points.setting == setting) & (points.branch == branch)
        ]
        shown = measured(points, soil.ks_cm_day, is_synthetic=soil.is_synthetic)
        panels.append((f"{code}, {setting} {branch}", shown, [fits[i] for i in own.index]))
    plot_curves(panels, path)
    if groups.ngroups > MOST_CURVES:
        say(f"The plot has the first {MOST_CURVES} of {groups.ngroups} curves; choose with --soil.")
