"""The points that users have left out.

Such a point is known by its soil and its values, and not by its row. So it stays out when its file
is loaded again, in whatever order, and a point whose values were corrected there counts again.
"""

from collections.abc import Iterable, Sequence

import pandas as pd
import sqlalchemy as sa

from matric.schema import frames, ledger
from matric.schema.digests import row_digests
from matric.schema.records import CURVE, QUANTITIES
from matric.schema.results import among_soils
from matric.schema.tables import exclusion_records

APPLIED, UNMATCHED, UNDONE = "applied", "unmatched", "undone"
VALUES = [name for name in QUANTITIES if name != "weight"]
_POINT = ["kind", *CURVE, *VALUES]


def standing(connection: sa.Connection, dataset: str) -> pd.DataFrame:
    """Those that have not been undone."""
    query = f"""SELECT * FROM exclusion_records WHERE dataset = :dataset AND status <> '{UNDONE}'
        ORDER BY exclusion_id"""
    return frames.read(connection, query, dataset=dataset)


def unmatched_soils(connection: sa.Connection, dataset: str) -> set[str]:
    rows = standing(connection, dataset)
    return set(rows.code[rows.status == UNMATCHED])


def set_status(connection: sa.Connection, exclusion_ids: Iterable[int], status: str) -> None:
    for ids in ledger.listed(exclusion_ids):
        update = f"UPDATE exclusion_records SET status = :status WHERE exclusion_id IN {ids}"
        connection.execute(sa.text(update), {"status": status})


def identities(points: pd.DataFrame) -> pd.DataFrame:
    """Of several equal points of a soil, each exclusion takes one. `turn` tells them apart."""
    numbers = points.astype(dict.fromkeys(VALUES, float))
    named = points[["code"]].astype("str").assign(digest=row_digests(numbers, _POINT))
    return named.assign(turn=named.groupby(["code", "digest"]).cumcount())


def apply(connection: sa.Connection, excluded: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The points that are left. The exclusions that find theirs are marked, with its place."""
    if excluded.empty:
        return points
    wanted = identities(excluded).assign(exclusion_id=excluded.exclusion_id)
    candidates = points[points.code.isin(excluded.code)]
    found = identities(candidates).assign(row=candidates.index).merge(wanted)
    for exclusion_id, row in zip(found.exclusion_id.tolist(), found.row.tolist(), strict=True):
        this = exclusion_records.update().where(exclusion_records.c.exclusion_id == exclusion_id)
        place = {name: points[name][row] for name in ("source", "location")}
        connection.execute(this.values(status=APPLIED, **place))
    return points.drop(index=found.row.tolist()).reset_index(drop=True)


def delete(connection: sa.Connection, dataset: str, codes: Sequence[str]) -> None:
    """Those of some soils, or else of the whole dataset. Their numbers are not used again."""
    table = exclusion_records
    frames.set_option(connection, "highest_exclusion_id", frames.next_id(connection, table) - 1)
    of_soils = table.c.code.in_(codes) if codes else sa.true()
    connection.execute(table.delete().where(table.c.dataset == dataset, of_soils))


def with_left_out(connection: sa.Connection, soil_ids: Sequence[int]) -> pd.DataFrame:
    """The points of current soils, in order, for drawing. Those that were left out come last, and
    have an `exclusion_id`."""
    these, columns = among_soils(soil_ids), ", ".join(f"p.{name}" for name in _POINT)
    return frames.read(
        connection,
        f"""SELECT soil_id, {columns}, position, CAST(NULL AS bigint) AS exclusion_id
        FROM measurement_records p WHERE {these}
        UNION ALL
        SELECT soil_id, {columns}, NULL, exclusion_id
        FROM exclusion_records p JOIN soils USING (dataset, code)
        WHERE status = '{APPLIED}' AND {these}
        ORDER BY soil_id, position NULLS LAST, exclusion_id""",
    )
