"""The tables. They only grow: a new version of a soil or a fit is a new row.

Users read the views, which are the stable interface. Columns are described in `glossary.csv`.
"""

from typing import Any

import sqlalchemy as sa
from sqlalchemy import Boolean, CheckConstraint, Column, Double, ForeignKey, Table, Text

REVISION = "0005"
"""The newest migration. Revisions are numbered, so a store can be placed without Alembic."""

metadata = sa.MetaData()


def _key(name: str) -> Column[int]:
    return Column(name, sa.BigInteger, primary_key=True, autoincrement=False)


def _link(table: str, name: str, **options: Any) -> Column[int]:
    return Column(name, sa.BigInteger, ForeignKey(f"{table}.{name}"), nullable=False, **options)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _one_of(name: str, *values: str) -> CheckConstraint:
    return CheckConstraint(f"{name} IN ({', '.join(map(repr, values))})")


def _fractions(*names: str) -> list[CheckConstraint]:
    return [CheckConstraint(f"{name} BETWEEN 0 AND 1") for name in names]


def _positive(*names: str) -> list[CheckConstraint]:
    # Both databases sort NaN above every number, so the upper limit refuses it too.
    return [CheckConstraint(f"{name} > 0 AND {name} < 1e300") for name in names]


store_options = Table(
    "store_options",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
    info={
        "description": "The version of the views, and the settings of infiltration and prediction."
    },
)

run_records = Table(
    "run_records",
    metadata,
    _key("run_id"),
    *_required(Text, "command", "status", "software_version", "host"),
    *_required(sa.BigInteger, "pid"),
    *_required(sa.DateTime, "started_at"),
    *_optional(sa.DateTime, "finished_at"),
    *_optional(Text, "flow_run_id", "message"),
    _one_of("status", "running", "completed", "failed", "interrupted"),
    info={"description": "Every command that wrote to the store."},
)

load_records = Table(
    "load_records",
    metadata,
    _key("load_id"),
    _link("run_records", "run_id"),
    *_required(Text, "dataset", "origin", "format", "read_options", "content_hash"),
    *_required(Boolean, "is_current"),
    *_optional(sa.BigInteger, "main_load_id"),
    CheckConstraint("dataset <> ''"),
    info={"description": "Every version of a file, or of a group of files read together."},
)

file_records = Table(
    "file_records",
    metadata,
    _link("load_records", "load_id", primary_key=True),
    Column("source", Text, primary_key=True),
    *_required(Text, "sha256"),
    info={"description": "The files of each load, with their checksums."},
)

issue_records = Table(
    "issue_records",
    metadata,
    _link("load_records", "load_id"),
    *_optional(Text, "code"),
    *_required(Text, "source", "location", "message"),
    info={"description": "The values of each load that were set aside or doubted."},
)

soil_records = Table(
    "soil_records",
    metadata,
    _key("soil_id"),
    _link("load_records", "load_id"),
    *_required(Text, "code", "data_hash"),
    *_required(Boolean, "is_current", "is_rocky", "is_synthetic"),
    *_optional(Text, "name", "horizon", "texture", "texture_recorded", "porosity_source"),
    *_optional(Double, "sand_fraction", "silt_fraction", "clay_fraction"),
    *_optional(Double, "bulk_density_g_cm3", "particle_density_g_cm3", "porosity", "theta_sat"),
    *_optional(Double, "ks_cm_day", "depth_top_cm", "depth_bottom_cm"),
    *_optional(Text, "standing", "site", "profile"),
    *_optional(Double, "organic_carbon_fraction", "latitude_deg", "longitude_deg"),
    sa.UniqueConstraint("load_id", "code"),
    CheckConstraint("code <> ''"),
    *_fractions("sand_fraction", "silt_fraction", "clay_fraction", "porosity", "theta_sat"),
    *_positive("bulk_density_g_cm3", "particle_density_g_cm3", "porosity", "ks_cm_day"),
    info={"description": "Every version of every soil, as each file has it and as joined."},
)

change_records = Table(
    "change_records",
    metadata,
    _link("run_records", "run_id"),
    *_required(Text, "dataset", "change", "origin"),
    *_optional(Text, "code", "new_origin"),
    info={"description": "Soils removed, taken over or restored, and files that moved."},
)

note_records = Table(
    "note_records",
    metadata,
    _link("soil_records", "soil_id"),
    *_required(Text, "kind", "name", "value"),
    _one_of("kind", "property", "method", "publication"),
    info={"description": "Further properties, methods and publications of each soil."},
)

particle_records = Table(
    "particle_records",
    metadata,
    _link("soil_records", "soil_id"),
    *_required(Double, "diameter_um", "fraction_finer"),
    *_positive("diameter_um"),
    CheckConstraint("fraction_finer BETWEEN 0 AND 1.05"),
    info={"description": "Cumulative particle-size distributions."},
)

measurement_records = Table(
    "measurement_records",
    metadata,
    _link("soil_records", "soil_id"),
    *_required(sa.BigInteger, "position"),
    *_required(Text, "kind", "setting", "branch", "source", "location"),
    *_optional(Double, "suction_cm", "theta", "k_cm_day", "k_relative", "diffusivity_cm2_day"),
    *_optional(Double, "depth_cm", "time_day", "weight"),
    *_optional(Text, "method"),
    _one_of("setting", "lab", "field"),
    _one_of("branch", "drying", "wetting"),
    *_fractions("theta"),
    *_positive("k_cm_day", "k_relative", "diffusivity_cm2_day", "depth_cm", "time_day"),
    CheckConstraint("suction_cm >= 0 AND suction_cm < 1e300"),
    CheckConstraint("weight >= 0 AND weight < 1e300"),
    CheckConstraint(
        "kind IN ('retention', 'path') AND suction_cm + theta IS NOT NULL"
        " OR kind = 'conductivity' AND coalesce(k_cm_day, k_relative)"
        " + coalesce(suction_cm, theta) IS NOT NULL"
        " OR kind = 'diffusivity' AND theta + diffusivity_cm2_day IS NOT NULL"
        " OR kind = 'drainage' AND theta + depth_cm + time_day IS NOT NULL"
    ),
    info={"description": "Every measurement of every version of a soil."},
)

exclusion_records = Table(
    "exclusion_records",
    metadata,
    _key("exclusion_id"),
    _link("run_records", "run_id"),
    *_required(Text, "dataset", "code", "kind", "setting", "branch"),
    *_optional(Double, "suction_cm", "theta", "k_cm_day", "k_relative", "diffusivity_cm2_day"),
    *_optional(Double, "depth_cm", "time_day"),
    *_required(Text, "reason", "status", "source", "location"),
    _one_of("status", "applied", "unmatched", "undone"),
    CheckConstraint("reason <> ''"),
    info={"description": "Every point that a user has left out, known by its values."},
)

result_records = Table(
    "result_records",
    metadata,
    _key("fit_id"),
    _link("soil_records", "soil_id"),
    _link("run_records", "run_id"),
    *_required(Text, "data_hash", "setting", "branch", "model", "objective", "config", "settings"),
    *_required(sa.BigInteger, "solver_version"),
    *_required(Boolean, "is_analysis", "is_superseded"),
    *_required(Text, "status", "flags"),
    *_required(sa.BigInteger, "n_serious_flags"),
    *_optional(Text, "reason", "ks_source"),
    *_optional(sa.BigInteger, "n_points", "n_parameters"),
    *_optional(Double, "ssq", "rmse_theta", "rmse_log10_k", "r2", "aic", "aicc", "bic"),
    *_optional(Double, "field_capacity", "wilting_point"),
    *_optional(Boolean, "is_field_capacity_extrapolated", "is_wilting_point_extrapolated"),
    _one_of("status", "ok", "skipped", "failed"),
    _one_of("setting", "lab", "field"),
    _one_of("branch", "drying", "wetting"),
    CheckConstraint("ssq >= 0 AND ssq < 1e300"),
    CheckConstraint("status = 'ok' OR reason IS NOT NULL"),
    CheckConstraint("status <> 'ok' OR is_analysis OR ssq IS NOT NULL"),
    info={"description": "Every fit and analysis. It is current while a soil has its data_hash."},
)

parameter_records = Table(
    "parameter_records",
    metadata,
    _link("result_records", "fit_id"),
    *_required(sa.BigInteger, "position"),
    *_required(Text, "name", "unit"),
    *_required(Double, "value"),
    *_optional(Double, "std_error", "ci_low", "ci_high"),
    *_required(Boolean, "is_fixed", "is_at_bound"),
    Column("correlations", sa.ARRAY(Double)),
    CheckConstraint("value BETWEEN -1e300 AND 1e300"),
    CheckConstraint("std_error >= 0"),
    CheckConstraint("ci_low <= value AND value <= ci_high"),
    info={"description": "The parameters of each fit, and the values of each analysis."},
)

given_records = Table(
    "given_records",
    metadata,
    _link("soil_records", "soil_id"),
    *_required(Text, "config", "model", "branch"),
    *_required(sa.BigInteger, "position"),
    *_required(Text, "name", "unit"),
    *_required(Double, "value"),
    _one_of("branch", "drying", "wetting"),
    CheckConstraint("value BETWEEN -1e300 AND 1e300"),
    info={"description": "The parameters that each version of a file gives for its soils."},
)

given_error_records = Table(
    "given_error_records",
    metadata,
    _link("soil_records", "soil_id"),
    *_required(Text, "config", "model", "branch", "data_hash", "setting"),
    *_required(sa.BigInteger, "n_retention", "n_conductivity"),
    *_optional(Double, "rmse_theta", "bias_theta", "rmse_log10_k"),
    info={"description": "The errors of given parameters, current while a soil has the data_hash."},
)


def _with_limits(*names: str) -> list[str]:
    return [f"{name}{end}" for name in names for end in ("", "_low", "_high")]


prediction_records = Table(
    "prediction_records",
    metadata,
    _link("run_records", "run_id"),
    *_required(Text, "evidence_hash", "data_hash", "prior", "prior_digest", "status", "flags"),
    *_required(Double, "field_capacity_cm"),
    *_required(Boolean, "is_superseded"),
    *_optional(Text, "reason", "rests_on", "cautions", "theta_curve", "k_curve"),
    *_optional(Boolean, "is_in_training_data"),
    *_optional(Double, *_with_limits("field_capacity", "wilting_point", "available_water")),
    *_optional(Double, "measured_from_cm", "measured_to_cm"),
    *_optional(Double, "k_measured_from_cm", "k_measured_to_cm"),
    *_optional(sa.ARRAY(sa.SmallInteger), *_with_limits("packed_theta", "packed_k")),
    *_optional(sa.ARRAY(Double), "errors"),
    _one_of("status", "ok", "skipped", "failed"),
    CheckConstraint("status = 'ok' OR reason IS NOT NULL"),
    CheckConstraint("status <> 'ok' OR available_water IS NOT NULL"),
    *_fractions("field_capacity", "wilting_point"),
    info={"description": "Every prediction. It is current while a soil has its evidence_hash."},
)
