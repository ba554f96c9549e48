"""Our fits beside those that came with a collection, on the same points."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.equations import curve, log_suction
from matric.hydraulics.model import with_defaults
from matric.hydraulics.registry import definition_of
from matric.hydraulics.symbolic.numeric import evaluate
from matric.reports.intervals.bootstrap import Sample
from matric.reports.intervals.contests import ROUNDING, TIED
from matric.reports.intervals.units import Units
from matric.schema import frames
from matric.schema.rules import CONSTANTS

LOWER, HIGHER = "ours lower", "ours higher"
KEYS = ["dataset", "publisher", "model", "objective", "config", "quantity"]
_SHAPE = ["theta_r", "theta_s", "alpha", "n"]
_PF = {"theta_pf_1_8": 1.8, "theta_pf_2_5": 2.5, "theta_pf_4_2": 4.2}
_OURS = """
    SELECT s.soil_id, f.model, f.config, v.name, v.value
    FROM publisher_fits p JOIN soils s USING (dataset, code)
    JOIN fits f USING (dataset, code, model, objective) JOIN parameter_records v USING (fit_id)
    WHERE f.setting = 'lab' AND f.branch = 'drying' AND f.status = 'ok' AND (
        f.config = 'default' OR f.fit_id IN (SELECT fit_id FROM preferred_fits)
    )"""
_POINTS = """
    SELECT m.soil_id, m.kind, m.suction_cm, m.theta, m.k_cm_day
    FROM measurement_records m JOIN soils s USING (soil_id)
    WHERE m.setting = 'lab' AND m.branch = 'drying' AND m.suction_cm IS NOT NULL
        AND coalesce(m.weight, 1) > 0 AND EXISTS (
            SELECT 1 FROM publisher_fits p WHERE p.dataset = s.dataset AND p.code = s.code
        )
    ORDER BY m.soil_id, m.position"""


def publisher_comparison(
    connection: sa.Connection, published: pd.DataFrame, soils: pd.DataFrame, units: Units
) -> pd.DataFrame:
    """A row for each of our configs and each quantity. `published` is the view `publisher_fits`."""
    parts = []
    if len(published):
        ours, points = frames.read(connection, _OURS), frames.read(connection, _POINTS)
        identifiers = soils[["dataset", "code"]].reset_index()
        published = published.merge(identifiers).rename(columns={"ks_cm_day": "ks"})
        # Van Genuchten's model first, as that is compared in full.
        published = published.sort_values(["dataset", "model"], ascending=[True, False])
        for key, theirs in published.set_index("soil_id").groupby(KEYS[:4], sort=False):
            labels = dict(zip(KEYS, map(str, key), strict=False))
            own = ours[(ours.model == labels["model"]) & ours.soil_id.isin(theirs.index)]
            for config, rows in sorted(own.groupby("config"), key=lambda one: one[0] != "default"):
                fits = rows.pivot(index="soil_id", columns="name", values="value")
                pairs = _pairs(labels["model"], theirs.loc[fits.index], fits, points)
                summary = _summary(pd.concat(pairs), units)
                synthetic = bool(theirs.is_synthetic.any())
                parts.append(summary.assign(**labels, config=str(config), is_synthetic=synthetic))
    if not parts:
        return pd.DataFrame(columns=KEYS)
    table = pd.concat(parts, ignore_index=True)
    return table[[*KEYS, *(column for column in table if column not in KEYS)]]


def _pairs(
    model: str, theirs: pd.DataFrame, ours: pd.DataFrame, points: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """By `soil_id`, both values of each quantity."""
    if model == "pdi":
        # Their parameters do not give their curve in our equation, so only what they print counts.
        both = {
            name: (theirs[name], pd.Series(_at(model, "theta", ours, 10**pf), ours.index))
            for name, pf in _PF.items()
        }
    else:
        points = points[points.soil_id.isin(ours.index)]
        errors = _errors(model, theirs, points), _errors(model, ours, points)
        both = {name: (errors[0][name], errors[1][name]) for name in errors[1]}
        both |= {name: (theirs[name], ours[name]) for name in _SHAPE}
    for name, (their, our) in both.items():
        yield pd.DataFrame({"theirs": their, "ours": our}).dropna().assign(quantity=name)


def _at(model: str, name: str, fits: pd.DataFrame, suction_cm: Any) -> Any:
    definition = definition_of(model)
    wanted = [p.name for p in (*definition.parameters, *definition.conductivity_parameters)]
    given = {key: fits[key].to_numpy(float, na_value=np.nan) for key in wanted if key in fits}
    values = with_defaults(definition, definition.theory, given)
    return evaluate(curve(definition, name), {**values, "x": log_suction(suction_cm)})


def _errors(model: str, fits: pd.DataFrame, points: pd.DataFrame) -> "dict[str, pd.Series[Any]]":
    """Unweighted, and worked out alike for their parameters and ours."""

    def rmse(rows: pd.DataFrame, misses: "pd.Series[Any]") -> "pd.Series[Any]":
        return (misses**2).groupby(rows.soil_id).mean() ** 0.5

    wet = points[points.kind == "retention"]
    misses = wet.theta - _at(model, "theta", fits.loc[wet.soil_id], wet.suction_cm.to_numpy())
    is_dry = wet.suction_cm >= CONSTANTS["dry_range_cm"]
    errors = {"rmse_theta": rmse(wet, misses), "rmse_theta_dry": rmse(wet, misses.where(is_dry))}
    flow = points[(points.kind == "conductivity") & points.k_cm_day.notna()]
    if "ks" in fits and len(flow):
        own = fits.loc[flow.soil_id]
        log_kr = _at(model, "log_relative_conductivity", own, flow.suction_cm.to_numpy())
        ks = own.ks.astype(float).where(lambda ks: ks > 0).to_numpy()
        errors["rmse_log10_k"] = rmse(flow, (np.log(flow.k_cm_day / ks) - log_kr) / np.log(10))
    return errors


def _summary(pairs: pd.DataFrame, units: Units) -> pd.DataFrame:
    subjects, names = pd.factorize(pairs.quantity)
    sample = Sample(units.soils.number[pairs.index], subjects, len(names))
    excess = sample.median(pairs.ours - pairs.theirs)
    verdict = np.select([excess.high < -ROUNDING, excess.low > ROUNDING], [LOWER, HIGHER], TIED)
    return pd.DataFrame(
        {
            "quantity": names,
            "n_curves": np.bincount(subjects),
            "n_groups": sample.support().n_groups,
            **sample.median(pairs.theirs).columns("median_theirs"),
            **sample.median(pairs.ours).columns("median_ours"),
            **excess.columns("median_excess"),
            **sample.share(pairs.ours < pairs.theirs).interval().columns("share_lower"),
            "verdict": pd.Series(verdict, dtype="str").where(~np.isnan(excess.low)),
        }
    )
