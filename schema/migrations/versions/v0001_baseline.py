"""The first format of the store."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "store_options",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("value", sa.Text, nullable=False),
    )
    op.create_table(
        "run_records",
        sa.Column("run_id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("command", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("software_version", sa.Text, nullable=False),
        sa.Column("host", sa.Text, nullable=False),
        sa.Column("pid", sa.BigInteger, nullable=False),
        sa.Column("started_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("flow_run_id", sa.Text),
        sa.Column("message", sa.Text),
        sa.CheckConstraint("status IN ('running', 'completed', 'failed', 'interrupted')"),
    )
    op.create_table(
        "load_records",
        sa.Column("load_id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run_id", sa.BigInteger, sa.ForeignKey("run_records.run_id"), nullable=False),
        sa.Column("dataset", sa.Text, nullable=False),
        sa.Column("origin", sa.Text, nullable=False),
        sa.Column("format", sa.Text, nullable=False),
        sa.Column("read_options", sa.Text, nullable=False),
        sa.Column("content_hash", sa.Text, nullable=False),
        sa.Column("is_current", sa.Boolean, nullable=False),
        sa.CheckConstraint("dataset <> ''"),
    )
    op.create_table(
        "file_records",
        sa.Column(
            "load_id", sa.BigInteger, sa.ForeignKey("load_records.load_id"), primary_key=True
        ),
        sa.Column("source", sa.Text, primary_key=True),
        sa.Column("sha256", sa.Text, nullable=False),
    )
    op.create_table(
        "issue_records",
        sa.Column("load_id", sa.BigInteger, sa.ForeignKey("load_records.load_id"), nullable=False),
        sa.Column("code", sa.Text),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("location", sa.Text, nullable=False),
        sa.Column("message", sa.Text, nullable=False),
    )
    op.create_table(
        "soil_records",
        sa.Column("soil_id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("load_id", sa.BigInteger, sa.ForeignKey("load_records.load_id"), nullable=False),
        sa.Column("code", sa.Text, nullable=False),
        sa.Column("data_hash", sa.Text, nullable=False),
        sa.Column("is_current", sa.Boolean, nullable=False),
        sa.Column("is_rocky", sa.Boolean, nullable=False),
        sa.Column("is_synthetic", sa.Boolean, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("horizon", sa.Text),
        sa.Column("texture", sa.Text),
        sa.Column("texture_recorded", sa.Text),
        sa.Column("porosity_source", sa.Text),
        sa.Column("sand_fraction", sa.Double),
        sa.Column("silt_fraction", sa.Double),
        sa.Column("clay_fraction", sa.Double),
        sa.Column("bulk_density_g_cm3", sa.Double),
        sa.Column("particle_density_g_cm3", sa.Double),
        sa.Column("porosity", sa.Double),
        sa.Column("theta_sat", sa.Double),
        sa.Column("ks_cm_day", sa.Double),
        sa.Column("depth_top_cm", sa.Double),
        sa.Column("depth_bottom_cm", sa.Double),
        sa.UniqueConstraint("load_id", "code"),
        sa.CheckConstraint("code <> ''"),
        sa.CheckConstraint("sand_fraction BETWEEN 0 AND 1"),
        sa.CheckConstraint("silt_fraction BETWEEN 0 AND 1"),
        sa.CheckConstraint("clay_fraction BETWEEN 0 AND 1"),
        sa.CheckConstraint("porosity BETWEEN 0 AND 1"),
        sa.CheckConstraint("theta_sat BETWEEN 0 AND 1"),
        sa.CheckConstraint("bulk_density_g_cm3 > 0 AND bulk_density_g_cm3 < 1e300"),
        sa.CheckConstraint("particle_density_g_cm3 > 0 AND particle_density_g_cm3 < 1e300"),
        sa.CheckConstraint("porosity > 0 AND porosity < 1e300"),
        sa.CheckConstraint("ks_cm_day > 0 AND ks_cm_day < 1e300"),
    )
    op.create_table(
        "note_records",
        sa.Column("soil_id", sa.BigInteger, sa.ForeignKey("soil_records.soil_id"), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("value", sa.Text, nullable=False),
        sa.CheckConstraint("kind IN ('property', 'method', 'publication')"),
    )
    op.create_table(
        "particle_records",
        sa.Column("soil_id", sa.BigInteger, sa.ForeignKey("soil_records.soil_id"), nullable=False),
        sa.Column("diameter_um", sa.Double, nullable=False),
        sa.Column("fraction_finer", sa.Double, nullable=False),
        sa.CheckConstraint("diameter_um > 0 AND diameter_um < 1e300"),
        sa.CheckConstraint("fraction_finer BETWEEN 0 AND 1.05"),
    )
    op.create_table(
        "measurement_records",
        sa.Column("soil_id", sa.BigInteger, sa.ForeignKey("soil_records.soil_id"), nullable=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("setting", sa.Text, nullable=False),
        sa.Column("branch", sa.Text, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("location", sa.Text, nullable=False),
        sa.Column("suction_cm", sa.Double),
        sa.Column("theta", sa.Double),
        sa.Column("k_cm_day", sa.Double),
        sa.Column("k_relative", sa.Double),
        sa.Column("diffusivity_cm2_day", sa.Double),
        sa.Column("depth_cm", sa.Double),
        sa.Column("time_day", sa.Double),
        sa.Column("weight", sa.Double),
        sa.CheckConstraint("setting IN ('lab', 'field')"),
        sa.CheckConstraint("branch IN ('drying', 'wetting')"),
        sa.CheckConstraint("theta BETWEEN 0 AND 1"),
        sa.CheckConstraint("k_cm_day > 0 AND k_cm_day < 1e300"),
        sa.CheckConstraint("k_relative > 0 AND k_relative < 1e300"),
        sa.CheckConstraint("diffusivity_cm2_day > 0 AND diffusivity_cm2_day < 1e300"),
        sa.CheckConstraint("depth_cm > 0 AND depth_cm < 1e300"),
        sa.CheckConstraint("time_day > 0 AND time_day < 1e300"),
        sa.CheckConstraint("suction_cm >= 0 AND suction_cm < 1e300"),
        sa.CheckConstraint("weight >= 0 AND weight < 1e300"),
        sa.CheckConstraint(
            "kind IN ('retention', 'path') AND suction_cm + theta IS NOT NULL"
            " OR kind = 'conductivity' AND coalesce(k_cm_day, k_relative)"
            " + coalesce(suction_cm, theta) IS NOT NULL"
            " OR kind = 'diffusivity' AND theta + diffusivity_cm2_day IS NOT NULL"
            " OR kind = 'drainage' AND theta + depth_cm + time_day IS NOT NULL"
        ),
    )
    op.create_table(
        "result_records",
        sa.Column("fit_id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("soil_id", sa.BigInteger, sa.ForeignKey("soil_records.soil_id"), nullable=False),
        sa.Column("run_id", sa.BigInteger, sa.ForeignKey("run_records.run_id"), nullable=False),
        sa.Column("data_hash", sa.Text, nullable=False),
        sa.Column("setting", sa.Text, nullable=False),
        sa.Column("branch", sa.Text, nullable=False),
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("objective", sa.Text, nullable=False),
        sa.Column("config", sa.Text, nullable=False),
        sa.Column("settings", sa.Text, nullable=False),
        sa.Column("solver_version", sa.BigInteger, nullable=False),
        sa.Column("is_analysis", sa.Boolean, nullable=False),
        sa.Column("is_superseded", sa.Boolean, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("flags", sa.Text, nullable=False),
        sa.Column("n_serious_flags", sa.BigInteger, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("ks_source", sa.Text),
        sa.Column("n_points", sa.BigInteger),
        sa.Column("n_parameters", sa.BigInteger),
        sa.Column("ssq", sa.Double),
        sa.Column("rmse_theta", sa.Double),
        sa.Column("rmse_log10_k", sa.Double),
        sa.Column("r2", sa.Double),
        sa.Column("aic", sa.Double),
        sa.Column("aicc", sa.Double),
        sa.Column("bic", sa.Double),
        sa.Column("field_capacity", sa.Double),
        sa.Column("wilting_point", sa.Double),
        sa.Column("is_field_capacity_extrapolated", sa.Boolean),
        sa.Column("is_wilting_point_extrapolated", sa.Boolean),
        sa.CheckConstraint("status IN ('ok', 'skipped', 'failed')"),
        sa.CheckConstraint("setting IN ('lab', 'field')"),
        sa.CheckConstraint("branch IN ('drying', 'wetting')"),
        sa.CheckConstraint("ssq >= 0 AND ssq < 1e300"),
        sa.CheckConstraint("status = 'ok' OR reason IS NOT NULL"),
        sa.CheckConstraint("status <> 'ok' OR is_analysis OR ssq IS NOT NULL"),
    )
    op.create_table(
        "parameter_records",
        sa.Column("fit_id", sa.BigInteger, sa.ForeignKey("result_records.fit_id"), nullable=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("value", sa.Double, nullable=False),
        sa.Column("std_error", sa.Double),
        sa.Column("ci_low", sa.Double),
        sa.Column("ci_high", sa.Double),
        sa.Column("is_fixed", sa.Boolean, nullable=False),
        sa.Column("is_at_bound", sa.Boolean, nullable=False),
        sa.Column("correlations", sa.ARRAY(sa.Double)),
        sa.CheckConstraint("value BETWEEN -1e300 AND 1e300"),
        sa.CheckConstraint("std_error >= 0"),
        sa.CheckConstraint("ci_low <= value AND value <= ci_high"),
    )
