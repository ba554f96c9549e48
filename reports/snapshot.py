"""Everything that a report shows, read in one transaction so that it all agrees."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.fitted import FittedModel, Measured
from matric.reports.intervals import units
from matric.reports.intervals.tables import with_intervals
from matric.reports.publishers import publisher_comparison
from matric.reports.sections import SECTIONS
from matric.schema import frames, memory
from matric.schema.stored_fits import fitted_models, measured
from matric.schema.views import pooling

CURVE = ["dataset", "code", "setting", "branch"]
BULK_VIEWS = {
    "soils": "dataset, code",
    "fits": "fit_id",
    "vg_mualem_fits": "fit_id",
    "predictions": "dataset, code",
}
"""Written as CSV, but too long for a table on the page."""
_MANY_ROWS = 100_000


@dataclass(frozen=True)
class Snapshot:
    views: dict[str, pd.DataFrame]
    """With the limits of their statistics, and with the tables that are worked out here."""
    points: pd.DataFrame
    parameters: pd.DataFrame
    """The rows of `parameter_records` of the current fits, in no order."""
    notes: pd.DataFrame
    predictions: pd.DataFrame
    """The current rows of `prediction_records`, which have the curves, by `soil_id`."""

    def __getitem__(self, view: str) -> pd.DataFrame:
        return self.views[view]

    @cached_property
    def soils(self) -> pd.DataFrame:
        return self["soils"].set_index(["dataset", "code"])

    def fits(self, curve: Sequence[str], **conditions: str) -> list[FittedModel]:
        """A curve's standard fits that are ok."""
        wanted = (
            dict(zip(CURVE, curve, strict=True))
            | {"config": "default", "status": "ok"}
            | conditions
        )
        rows = self["fits"][self["fits"].code == wanted["code"]]
        rows = rows[(rows[list(wanted)] == pd.Series(wanted)).all(axis=1)]
        return fitted_models(rows, self.parameters[self.parameters.fit_id.isin(rows.fit_id)])

    def points_of(self, dataset: str, code: str) -> pd.DataFrame:
        return self.points[self.points.soil_id.eq(self.soils.soil_id[dataset, code])]

    def measured(self, curve: Sequence[str]) -> Measured:
        dataset, code, setting, branch = curve
        points, soil = self.points_of(dataset, code), (dataset, code)
        own = points[(points.setting == setting) & (points.branch == branch)]
        return measured(own, self.soils.ks_cm_day[soil], is_synthetic=self.soils.is_synthetic[soil])


def read_snapshot(connection: sa.Connection) -> Snapshot:
    orders = {
        table.view: table.order for section in SECTIONS for table in section.tables if table.is_view
    }

    def read(query: str) -> pd.DataFrame:
        rows = frames.read(connection, query)
        if len(rows) > _MANY_ROWS:
            memory.release()
        return rows

    def read_view(view: str, order: str) -> pd.DataFrame:
        return read(f"SELECT * FROM {view} ORDER BY {order}" if order else f"SELECT * FROM {view}")

    views = {"datasets": read_view("datasets", orders["datasets"])}
    has_pool = (~views["datasets"].is_synthetic.astype(bool)).sum() > 1
    for view, order in orders.items():
        is_wanted = has_pool or not view.startswith(pooling.PREFIX)
        if is_wanted and view not in (*views, *BULK_VIEWS):
            views[view] = read_view(view, order)
    # Before the long tables, so that the rows to resample do not come on top of those.
    views |= _resampled(connection, views, has_pool=has_pool)
    views |= {view: read_view(view, order) for view, order in BULK_VIEWS.items()}
    points = read(
        """SELECT m.soil_id, kind, setting, branch, suction_cm, theta, k_cm_day, k_relative,
            source
        FROM measurement_records m JOIN soils USING (soil_id) ORDER BY soil_id, position"""
    )
    notes = read(
        """SELECT soil_id, n.value AS citation FROM note_records n JOIN soils USING (soil_id)
        WHERE kind = 'publication'"""
    )
    predictions = read(
        """SELECT s.soil_id, p.* FROM prediction_inputs s
        JOIN prediction_records p USING (evidence_hash)
        WHERE NOT p.is_superseded ORDER BY s.dataset, s.code"""
    )
    # Last, so that the sorts above do not come on top of the largest table.
    parameters = read("SELECT * FROM parameter_records WHERE fit_id IN (SELECT fit_id FROM fits)")
    memory.release()
    return Snapshot(views, points, parameters, notes, predictions)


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
