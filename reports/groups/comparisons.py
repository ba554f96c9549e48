"""Reading the views of groups for the properties that a report compares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa
from scipy.special import stdtr

from matric.schema import frames
from matric.schema.views.levels import MOST_LEVELS, NOT_RECORDED

SIGNIFICANCE = 0.05
_CURVE = ["dataset", "property", "setting", "branch"]
_ORDERS = {
    "group_properties": "dataset",
    "group_members": "dataset, level_number, code",
    "group_levels": "dataset, level_number",
    "group_curves": "dataset, setting, branch, level_number, suction_cm",
    "group_means": "dataset, setting, branch, quantity_number, level_number",
    "group_differences": "dataset, setting, branch, quantity_number, baseline_number, level_number",
}


@dataclass(frozen=True)
class Comparison:
    """The rows of one dataset and property, for one kind of curve."""

    kind: str
    """Such as `lab drying`."""
    curves: pd.DataFrame
    means: pd.DataFrame
    differences: pd.DataFrame

    @property
    def available_water(self) -> pd.DataFrame:
        """A row for each level, in their order. Every fit has this quantity."""
        return self.means[self.means.quantity == "available_water"]

    @property
    def leading_levels(self) -> list[str]:
        """As many as a figure has room for: the baseline and the largest, in their order."""
        levels = self.available_water
        ranks = levels.assign(
            is_baseline=levels.level.isin(self.differences.baseline),
            is_recorded=levels.level != NOT_RECORDED,
        ).sort_values(["is_baseline", "is_recorded", "n_soils"], ascending=False, kind="stable")
        return list(ranks.head(MOST_LEVELS).sort_values("level_number").level)


@dataclass(frozen=True)
class Grouping:
    """One dataset's soils, parted by one property."""

    dataset: str
    property: str
    is_continuous: bool
    is_synthetic: bool
    members: pd.DataFrame
    levels: pd.DataFrame
    comparisons: list[Comparison]
    """That of the most soils first. There is none if nothing has been fitted."""


def read_views(connection: sa.Connection, properties: Sequence[str]) -> dict[str, pd.DataFrame]:
    """One property at a time, since the database then works out no other."""
    if not properties:
        return {}
    views = {}
    for view, order in _ORDERS.items():
        query = f"SELECT * FROM {view} WHERE property = :name ORDER BY {order}"
        parts = [frames.read(connection, query, name=name) for name in properties]
        # PostgreSQL gives a column with no rows no type.
        views[view] = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    return views | {"group_differences": _with_p_values(views["group_differences"])}


def _with_p_values(differences: pd.DataFrame) -> pd.DataFrame:
    """Neither database has the distribution of t. Holm's family is the pairs of one quantity."""
    change = differences.difference.fillna(np.log(differences.ratio))
    t = (change / differences.std_error).abs()
    rows = differences.assign(p_value=2 * stdtr(differences.degrees_of_freedom, -t))
    rising = rows.dropna(subset="p_value").sort_values("p_value")
    family = [rising[name] for name in (*_CURVE, "quantity")]
    n_left = rising.n_comparisons - rising.groupby(family).cumcount()
    return rows.assign(p_holm=(n_left * rising.p_value).groupby(family).cummax().clip(upper=1))


def groupings(views: dict[str, pd.DataFrame]) -> list[Grouping]:
    """In the order of the properties, and of each the largest dataset first."""
    if not views:
        return []
    members, levels = (_split(views[v], _CURVE[:2]) for v in ("group_members", "group_levels"))
    curves, means = (_split(views[view], _CURVE) for view in ("group_curves", "group_means"))
    differences = _split(views["group_differences"], _CURVE)
    comparisons: dict[tuple[str, ...], list[Comparison]] = {}
    for key in means:
        dataset, name, setting, branch = key
        pairs = differences.get(key, views["group_differences"].head(0))
        one = Comparison(f"{setting} {branch}", curves[key], means[key], pairs)
        comparisons.setdefault((dataset, name), []).append(one)
    return [
        Grouping(
            dataset=row["dataset"],
            property=row["property"],
            is_continuous=row["is_continuous"],
            is_synthetic=row["is_synthetic"],
            members=members[own],
            levels=levels[own],
            comparisons=sorted(comparisons.get(own, []), key=_n_soils, reverse=True),
        )
        for _, rows in views["group_properties"].groupby("property", sort=False)
        for row in rows.sort_values("n_soils", ascending=False, kind="stable").to_dict("records")
        if (own := (row["dataset"], row["property"])) in members
    ]


def _split(rows: pd.DataFrame, keys: list[str]) -> dict[tuple[str, ...], pd.DataFrame]:
    return {tuple(map(str, key)): part for key, part in rows.groupby(keys, sort=False)}


def _n_soils(comparison: Comparison) -> int:
    return int(comparison.available_water.n_soils.sum())


def is_mostly_extrapolated(rows: pd.DataFrame) -> "pd.Series[bool]":
    """For half of the soils or more. The rows are of `group_curves` or `group_means`."""
    return 2 * rows.n_extrapolated >= rows.n_soils
