"""Tables for parameters that were given and not fitted, and for their errors."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _of_one_model() -> list[sa.schema.SchemaItem]:
    return [
        sa.Column("soil_id", sa.BigInteger, sa.ForeignKey("soil_records.soil_id"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("config", "model", "branch")),
    ]


def upgrade() -> None:
    op.create_table(
        "given_records",
        *_of_one_model(),
        sa.Column("position", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("name", "unit")),
        sa.Column("value", sa.Double, nullable=False),
        sa.CheckConstraint("branch IN ('drying', 'wetting')"),
        sa.CheckConstraint("value BETWEEN -1e300 AND 1e300"),
    )
    op.create_table(
        "given_error_records",
        *_of_one_model(),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("data_hash", "setting")),
        *(
            sa.Column(name, sa.BigInteger, nullable=False)
            for name in ("n_retention", "n_conductivity")
        ),
        *(sa.Column(name, sa.Double) for name in ("rmse_theta", "bias_theta", "rmse_log10_k")),
    )
