"""The mean power curve and Ks of each texture class, which land-surface models look up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.hydraulics.models.power import REGRESSION_RANGE_CM
from matric.reports.exports.options import ExportOptions
from matric.schema import frames
from matric.schema.results import check_selection, selection


@dataclass(frozen=True)
class ClassMean:
    """ψs and Ks spread over decades, so theirs are geometric means."""

    n_soils: int
    b: float
    theta_s: float
    psi_s_cm: float
    n_with_ks: int
    ks_cm_day: float


@dataclass(frozen=True)
class ClassMeans:
    by_texture: dict[str, ClassMean]
    datasets: list[str]
    is_synthetic: bool


def class_means(connection: sa.Connection, options: ExportOptions) -> ClassMeans:
    """Synthetic soils count only if they are asked for, by their dataset or their codes."""
    check_selection(connection, options.dataset, options.soils)
    is_chosen, chosen = selection(options.dataset, options.soils, dataset_column="s.dataset")
    query = _PREDICTED if options.predicted else _FITTED
    soils = frames.read(connection, query.format(is_chosen=is_chosen), **chosen)
    if soils.empty:
        what = "a prediction" if options.predicted else "Clapp and Hornberger's regression"
        raise InputError(
            f"No soil with a texture class has {what}. `matric fit` makes it for each soil that "
            "it can, and the view skipped_analyses says why not for the others."
        )
    if not options.dataset and not options.soils:
        if soils.is_synthetic.all():
            raise InputError(
                "The store's soils are all synthetic. To use them all the same, give "
                f"--dataset {soils.dataset.iloc[0]}."
            )
        soils = soils[~soils.is_synthetic]
    by_texture = {str(name): _mean(own) for name, own in soils.groupby("texture")}
    return ClassMeans(by_texture, sorted(set(soils.dataset)), bool(soils.is_synthetic.any()))


def _mean(soils: pd.DataFrame) -> ClassMean:
    return ClassMean(
        n_soils=len(soils),
        b=soils.b.mean(),
        theta_s=soils.theta_s.mean(),
        psi_s_cm=np.exp(soils.log_psi_s.mean()),
        n_with_ks=int(soils.log_ks.count()),
        ks_cm_day=np.exp(soils.log_ks.mean()),
    )


_FITTED = """
    SELECT dataset, texture, is_synthetic, b, theta_s, ln(psi_s_cm) AS log_psi_s,
        ln(ks_cm_day) AS log_ks
    FROM power_curves s WHERE texture IS NOT NULL AND {is_chosen} ORDER BY dataset, code"""
_IN_RANGE = "suction_cm BETWEEN {} AND {} AND theta > 0".format(*REGRESSION_RANGE_CM)
_LOGS = "ln(greatest(suction_cm, 1)), ln(greatest(theta, 1e-9))"
# The same regression and exclusions on the predicted curve: ln h = ln ψs - b (ln θ - ln θs).
_PREDICTED = f"""
    SELECT dataset, texture, is_synthetic, b, theta_s, intercept - b * ln(theta_s) AS log_psi_s,
        log_ks
    FROM (
        SELECT s.dataset, s.code, s.texture, s.is_synthetic, max(theta) AS theta_s,
            -regr_slope({_LOGS}) FILTER (WHERE {_IN_RANGE}) AS b,
            regr_intercept({_LOGS}) FILTER (WHERE {_IN_RANGE}) AS intercept,
            ln(max(k_cm_day)) AS log_ks
        FROM soils s JOIN predicted_curves p ON p.dataset = s.dataset AND p.code = s.code
        WHERE s.texture IS NOT NULL AND NOT s.is_rocky AND {{is_chosen}}
        GROUP BY s.dataset, s.code, s.texture, s.is_synthetic
    ) curves WHERE b > 0 AND b <= 25 ORDER BY dataset, code"""
