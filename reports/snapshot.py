"""One state of the store, with the short tables of a report. The long ones are in `long_tables`."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.fitted import FittedModel, Measured
from matric.reports.intervals import units
from matric.reports.intervals.tables import with_intervals
from matric.reports.long_tables import LONG_VIEWS
from matric.reports.publishers import publisher_comparison
from matric.reports.sections import SECTIONS
from matric.schema import exclusions, frames
from matric.schema.stored_fits import fitted_models, measured
from matric.schema.views import pooling

CURVE = ["dataset", "code", "setting", "branch"]


@dataclass(frozen=True)
class Snapshot:
    connection: sa.Connection
    """It sees the same state for as long as the report takes."""
    views: dict[str, pd.DataFrame]
    """With the limits of their statistics, and with the tables that are worked out here."""
    soils: pd.DataFrame
    """A few columns of that view."""
    fit_counts: pd.DataFrame
    """`n_fits` by `model` and `status`."""

    def __getitem__(self, view: str) -> pd.DataFrame:
        return self.soils if view == "soils" else self.views[view]

    def n_fits(self, status: str) -> int:
        return int(self.fit_counts.n_fits[self.fit_counts.status == status].sum())

    def fits(self, curve: Sequence[str], **conditions: str) -> list[FittedModel]:
        """A curve's standard fits that are ok."""
        wanted = dict(zip(CURVE, curve, strict=True), config="default", status="ok", **conditions)
        is_wanted = " AND ".join(f"{name} = :{name}" for name in wanted)
        rows = frames.read(self.connection, f"SELECT * FROM fits WHERE {is_wanted}", **wanted)
        if rows.empty:
            return []
        ids = ", ".join(map(str, rows.fit_id))
        query = f"SELECT * FROM parameter_records WHERE fit_id IN ({ids})"
        return fitted_models(rows, frames.read(self.connection, query))

    def points_of(self, dataset: str, code: str) -> pd.DataFrame:
        """Those that were left out have an `exclusion_id`."""
        return exclusions.with_left_out(self.connection, [int(self._soil(dataset, code).soil_id)])

    def measured(self, curve: Sequence[str]) -> Measured:
        dataset, code, setting, branch = curve
        points, soil = self.points_of(dataset, code), self._soil(dataset, code)
        own = points[(points.setting == setting) & (points.branch == branch)]
        return measured(own, soil.ks_cm_day, is_synthetic=bool(soil.is_synthetic))

    def _soil(self, dataset: str, code: str) -> "pd.Series[float]":
        return self.soils[(self.soils.dataset == dataset) & (self.soils.code == code)].iloc[0]


def read_snapshot(connection: sa.Connection) -> Snapshot:
    orders = {
        table.view: table.order for section in SECTIONS for table in section.tables if table.is_view
    }

    def read_view(view: str) -> pd.DataFrame:
        order = f"ORDER BY {orders[view]}" if orders[view] else ""
        return frames.read(connection, f"SELECT * FROM {view} {order}")

    views = {"datasets": read_view("datasets")}
    has_pool = (~views["datasets"].is_synthetic.astype(bool)).sum() > 1
    for view in orders:
        is_wanted = has_pool or not view.startswith(pooling.PREFIX)
        if is_wanted and view not in (*views, *LONG_VIEWS):
            views[view] = read_view(view)
    views |= _resampled(connection, views, has_pool=has_pool)
    soils = """SELECT soil_id, dataset, code, name, texture, is_synthetic, format, ks_cm_day,
        sand_fraction, silt_fraction, clay_fraction FROM soils ORDER BY dataset, code"""
    counts = "SELECT model, status, count(*) AS n_fits FROM fits GROUP BY model, status"
    return Snapshot(
        connection, views, frames.read(connection, soils), frames.read(connection, counts)
    )


def _resampled(
    connection: sa.Connection, views: dict[str, pd.DataFrame], *, has_pool: bool
) -> dict[str, pd.DataFrame]:
    soils = units.read_soils(connection)
    own = units.by_dataset(soils)
    pool = units.pooled(soils) if has_pool else None
    groups = soils[["dataset", "code"]].assign(
        group=own.soils.unit, is_synthetic=soils.is_synthetic
    )
    return with_intervals(connection, views, own, pool) | {
        "resampling": pd.concat([own.summary, pool.summary]) if pool else own.summary,
        "soil_groups": groups.sort_values(["dataset", "code"]),
        "publisher_comparison": publisher_comparison(
            connection, views["publisher_fits"], soils, own
        ),
    }
