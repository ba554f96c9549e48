"""A table for the points that users leave out."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_PLACE = ("dataset", "code", "kind", "setting", "branch")
_VALUES = (
    "suction_cm", "theta", "k_cm_day", "k_relative", "diffusivity_cm2_day", "depth_cm", "time_day",
)  # fmt: skip
_ABOUT = ("reason", "status", "source", "location")


def upgrade() -> None:
    op.create_table(
        "exclusion_records",
        sa.Column("exclusion_id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run_id", sa.BigInteger, sa.ForeignKey("run_records.run_id"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in _PLACE),
        *(sa.Column(name, sa.Double) for name in _VALUES),
        *(sa.Column(name, sa.Text, nullable=False) for name in _ABOUT),
        sa.CheckConstraint("status IN ('applied', 'unmatched', 'undone')"),
        sa.CheckConstraint("reason <> ''"),
    )
