"""All that the soil browser shows of some soils, read from the store as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa
from pyarrow import compute

from matric.hydraulics.bands import student_t
from matric.hydraulics.definition import Definition
from matric.hydraulics.flags import FLAGS
from matric.reports import json_texts
from matric.reports.json_texts import Texts
from matric.schema import frames, predicted_curves
from matric.schema.exclusions import UNDONE
from matric.schema.results import among_soils

_POINT = ["setting", "branch", "kind", "suction_cm", "theta", "k_cm_day", "k_relative"]
FIELDS = {
    "soil": [
        "texture_recorded", "horizon", "depth_top_cm", "depth_bottom_cm", "bulk_density_g_cm3",
        "porosity", "porosity_source", "ks_cm_day", "sand_fraction", "silt_fraction",
        "clay_fraction", "citation", "organic_carbon_fraction",
    ],
    "point": _POINT,
    "exclusion": [*_POINT, "exclusion_id", "reason", "status", "location"],
    "fit": [
        "setting", "branch", "model", "objective", "config", "status", "reason", "n_points",
        "rmse_theta", "rmse_log10_k", "aicc", "flags", "ks_source", "field_capacity",
        "wilting_point", "student_t", "run_id", "is_field_capacity_extrapolated",
        "is_wilting_point_extrapolated", "why", "parameters",
    ],
    "parameter": [
        "name", "value", "std_error", "ci_low", "ci_high", "is_fixed", "is_at_bound",
        "correlations",
    ],
    "prediction": [
        "field_capacity", "field_capacity_low", "field_capacity_high", "wilting_point",
        "wilting_point_low", "wilting_point_high", "available_water", "available_water_low",
        "available_water_high", "field_capacity_cm", "status", "reason", "rests_on", "flags",
        "cautions", "theta_curve", "k_curve", "measured_from_cm", "measured_to_cm",
        "k_measured_from_cm", "k_measured_to_cm", "prior", "is_in_training_data",
        *predicted_curves.COLUMNS,
    ],
}  # fmt: skip
"""What the values of each kind of row are, in their order."""
_DIGITS = {"value": 7, "std_error": 5, "suction_cm": 6, "theta": 6, "aicc": 5}
_USUAL_DIGITS = 4
"""No more than the page can use."""


def legend(models: Mapping[str, Definition]) -> dict[str, Any]:
    """What a page needs in order to read `soil_data` with fits of these models."""
    return {
        "fields": FIELDS,
        "predicted": {
            "suctions": predicted_curves.SUCTIONS_CM,
            "theta_steps": predicted_curves.THETA_STEPS,
            "k_steps": predicted_curves.K_STEPS,
        },
        "flags": {flag.name: vars(flag) for flag in FLAGS},
        "units": {
            name: {p.name: p.unit for p in (*model.parameters, *model.conductivity_parameters)}
            for name, model in models.items()
        },
        "formulas": {
            name: f"{model.formula} ({model.reference})" for name, model in models.items()
        },
    }


def soil_data(
    connection: sa.Connection, soil_ids: Sequence[int], reasons: "pd.Series[str] | None" = None
) -> list[str]:
    """A JSON object for each of these soils that is current, in the order of `soil_id`.

    `reasons` are those of `best_fits` by `fit_id`, from a caller that has them, as that view is
    slow to work out again and again.
    """
    these = among_soils(soil_ids)

    def read(query: str) -> pd.DataFrame:
        return frames.read(connection, query)

    soils = read(
        f"""SELECT s.*, n.citation FROM soils s LEFT JOIN (
            SELECT soil_id, min(value) AS citation FROM note_records
            WHERE kind = 'publication' AND {these} GROUP BY soil_id
        ) n USING (soil_id) WHERE {these} ORDER BY soil_id"""
    )
    if soils.empty:
        return []
    points = read(
        f"""SELECT soil_id, source, {", ".join(FIELDS["point"])} FROM measurement_records
        WHERE {these} ORDER BY soil_id, position"""
    )
    issues = read(
        f"""SELECT soil_id, location, message FROM data_issues JOIN soils USING (dataset, code)
        WHERE {these} ORDER BY source, location"""
    )
    excluded = read(
        f"""SELECT soil_id, e.* FROM exclusion_records e JOIN soils USING (dataset, code)
        WHERE status <> '{UNDONE}' AND {these} ORDER BY exclusion_id"""
    )
    predictions = read(
        f"""SELECT soil_id, {", ".join(f"p.{name}" for name in FIELDS["prediction"])}
        FROM prediction_inputs JOIN prediction_records p USING (evidence_hash)
        WHERE NOT p.is_superseded AND {these}"""
    )
    files = read(
        f"""SELECT soil_id, source, sha256 FROM soils JOIN file_records USING (load_id)
        WHERE {these} ORDER BY source"""
    )
    fits, parameters = _read_fits(connection, these)
    why = (_reasons(connection, soils) if reasons is None else reasons).reindex(fits.fit_id)

    def by_soil(rows: pd.DataFrame, texts: Texts) -> Texts:
        owners = pd.Index(soils.soil_id).get_indexer(pd.Index(rows.soil_id))
        return json_texts.lists(texts, owners, len(soils))

    files = _with_points_of(files, points)
    described = {
        "key": _rows(soils, ["dataset", "code"]),
        "properties": _rows(soils, FIELDS["soil"]),
        "sources": by_soil(files, _rows(files, ["source", "sha256"])),
        "points": by_soil(points, _rows(points, FIELDS["point"])),
        "exclusions": by_soil(excluded, _rows(excluded, FIELDS["exclusion"])),
        "fits": by_soil(fits, _fit_rows(fits.assign(why=why.array), parameters)),
        "issues": by_soil(issues, _rows(issues, ["location", "message"])),
        "prediction": by_soil(predictions, _rows(predictions, FIELDS["prediction"])),
    }
    return list(json_texts.objects(described).to_pylist())


def _read_fits(connection: sa.Connection, these: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    # The range lets the database pass over most of the two largest tables.
    first, last = connection.execute(
        sa.text(
            f"""SELECT min(fit_id), max(fit_id) FROM result_records
            WHERE data_hash IN (SELECT data_hash FROM soil_records WHERE {these})"""
        )
    ).one()
    near = f"fit_id BETWEEN {first or 0:d} AND {last or 0:d}"
    own = f"FROM fits f JOIN soils USING (dataset, code) WHERE {these} AND {near}"
    return (
        frames.read(connection, f"SELECT soil_id, f.* {own} ORDER BY fit_id"),
        frames.read(
            connection,
            f"SELECT * FROM parameter_records WHERE {near} AND fit_id IN (SELECT fit_id {own})",
        ).sort_values("position", kind="stable"),
    )


def _reasons(connection: sa.Connection, soils: pd.DataFrame) -> "pd.Series[str]":
    best = sa.table("best_fits", *map(sa.column, ("fit_id", "reason", "code")))
    query = sa.select(best.c.fit_id, best.c.reason).where(best.c.code.in_(soils.code.tolist()))
    return frames.read(connection, query).set_index("fit_id").reason


def _with_points_of(files: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Of a soil that has points, only the files that those came from."""
    used = points[["soil_id", "source"]].drop_duplicates()
    is_used = pd.MultiIndex.from_frame(files[list(used)]).isin(pd.MultiIndex.from_frame(used))
    return files[is_used | ~files.soil_id.isin(used.soil_id)]


def _rows(frame: pd.DataFrame, names: Sequence[str], **ready: Texts) -> Texts:
    return json_texts.rows(
        [
            ready[name]
            if name in ready
            else json_texts.of_column(frame[name], _DIGITS.get(name, _USUAL_DIGITS))
            for name in names
        ]
    )


def _fit_rows(fits: pd.DataFrame, parameters: pd.DataFrame) -> Texts:
    freedom = (fits.n_points - fits.n_parameters).to_numpy(float, na_value=np.nan)
    each = _rows(parameters, FIELDS["parameter"], correlations=_correlations(parameters))
    owners = pd.Index(fits.fit_id).get_indexer(pd.Index(parameters.fit_id))
    return _rows(
        fits.assign(student_t=student_t(freedom)),
        FIELDS["fit"],
        parameters=json_texts.lists(each, owners, len(fits)),
    )


def _correlations(parameters: pd.DataFrame) -> Texts:
    """The matrix is symmetric, so a parameter needs its correlations with those before it only."""
    if parameters.empty:
        return pa.array([], pa.string())
    matrices: Any = json_texts.as_array(parameters.correlations)
    owners = compute.list_parent_indices(matrices).to_numpy()
    place = np.arange(len(owners)) - np.searchsorted(owners, owners)
    is_before = place < parameters.position.to_numpy()[owners] - 1
    values = matrices.flatten().cast(pa.float64()).to_numpy(zero_copy_only=False)[is_before]
    texts = json_texts.of_numbers(values.round(7))
    return json_texts.lists(texts, owners[is_before], len(parameters))
