"""Which file holds each soil; sites, carbon and methods; and a record of removals.

Format 0001 could hide a soil because another file was mistaken for a new version of its own. Such
soils are marked as lost here, so that they can be listed and restored, and are never pruned.
"""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("load_records", sa.Column("main_load_id", sa.BigInteger))
    for name in ("standing", "site", "profile"):
        op.add_column("soil_records", sa.Column(name, sa.Text))
    for name in ("organic_carbon_fraction", "latitude_deg", "longitude_deg"):
        op.add_column("soil_records", sa.Column(name, sa.Double))
    op.add_column("measurement_records", sa.Column("method", sa.Text))
    op.create_table(
        "change_records",
        sa.Column("run_id", sa.BigInteger, sa.ForeignKey("run_records.run_id"), nullable=False),
        sa.Column("dataset", sa.Text, nullable=False),
        sa.Column("change", sa.Text, nullable=False),
        sa.Column("origin", sa.Text, nullable=False),
        sa.Column("code", sa.Text),
        sa.Column("new_origin", sa.Text),
    )
    op.execute("UPDATE soil_records SET standing = 'used' WHERE is_current")
    lost = lost_soils(op.get_bind())
    for start in range(0, len(lost), 10_000):
        listed = ", ".join(map(str, lost[start : start + 10_000]))
        op.execute(f"UPDATE soil_records SET standing = 'lost' WHERE soil_id IN ({listed})")


def lost_soils(connection: sa.Connection) -> list[int]:
    """The last versions of hidden soils, where no later version of their own file hid them."""
    loads = connection.execute(
        sa.text("SELECT load_id, dataset, origin, read_options FROM load_records ORDER BY load_id")
    ).all()
    file_of = {
        load.load_id: (load.dataset, load.origin, json.loads(load.read_options).get("sheet"))
        for load in loads
    }
    last_load = {file: load_id for load_id, file in file_of.items()}
    hidden = connection.execute(
        sa.text(
            """SELECT max(s.soil_id) AS soil_id, max(s.load_id) AS load_id
            FROM soil_records s JOIN load_records l USING (load_id)
            GROUP BY l.dataset, s.code HAVING NOT bool_or(s.is_current)"""
        )
    ).all()
    return [soil.soil_id for soil in hidden if last_load[file_of[soil.load_id]] == soil.load_id]
