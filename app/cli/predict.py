"""`matric predict`: from options or a file to a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from matric import prediction
from matric.api.options import read_options
from matric.api.predictions import read_prior
from matric.cli.output import print_frame
from matric.hydraulics import units
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.flags import FIELD_CAPACITY_CM
from matric.hydraulics.messages import say
from matric.hydraulics.registry import definition_of
from matric.ingest.options import ReadOptions, parse_suction
from matric.pipeline.stages.loads.describing import describe
from matric.pipeline.stages.loads.gathering import Ingested, good_loads
from matric.pipeline.stages.predictions import soil_evidence
from matric.pipeline.stages.predictions.predict_options import PredictOptions
from matric.pipeline.stages.predictions.soil_evidence import Points
from matric.prediction import Evidence, Prediction

_PROPERTIES = ("texture", "sand_fraction", "silt_fraction", "clay_fraction")
_HOLDING = ("field_capacity", "wilting_point", "available_water")


@dataclass(frozen=True)
class _Soil:
    labels: dict[str, Any]
    """The columns that name it."""
    evidence: Evidence
    points: Points


def predict(path: str | None, form: str, given: dict[str, Any]) -> None:
    field_capacity_cm = given.get("field_capacity_cm", FIELD_CAPACITY_CM)
    PredictOptions(field_capacity_cm=field_capacity_cm)
    texts = [text for listed in given.get("suctions", ()) for text in listed.split(",")]
    suctions = [_suction_cm("--suction", text, None) for text in texts]
    if "model" in given:
        definition_of(given["model"])
    if "model" in given and suctions:
        raise InputError("--model and --suction give different tables; choose one.")
    if "plot" in given:
        from matric.reports.fit_plot import check_image_name

        check_image_name(Path(given["plot"]))
    prior, outcome = read_prior(given.get("prior")), Ingested()
    reading = read_options(given | {"format": given.get("input_format"), "without_points": True})
    soils = _of_file(path, reading, given, outcome) if path else [_of_options(reading, given)]
    found = prediction.predict_many([soil.evidence for soil in soils], prior)
    if suctions:
        table = pd.concat(map(_curves, soils, found, [suctions] * len(soils)))
    else:
        table = _summaries(soils, found, field_capacity_cm, given.get("model"))
    print_frame(_for_reading(table) if form == "table" else table, form)
    meanings = {**prediction.FLAGS, **soil_evidence.FLAGS}
    for flag in dict.fromkeys(",".join(table["flags"]).split(",")):
        if flag:
            say(f"warning: {flag}: {meanings[flag]}.")
    if "plot" in given:
        _plot(Path(given["plot"]), soils, found)
    outcome.raise_errors()


def _suction_cm(flag: str, text: str, default_unit: str | None) -> float:
    try:
        value, unit = parse_suction(text)
    except InputError:
        raise InputError(f"{flag}: {text!r} is no suction, such as 330, 33kPa or pF2.5.") from None
    return float(units.suction_to_cm(np.array(value), unit or default_unit or "cm"))


def _constants(reading: ReadOptions, given: dict[str, Any]) -> dict[str, Any]:
    own = {name: given.get(name) for name in (*_PROPERTIES, "organic_carbon_fraction")}
    own |= {"bulk_density_g_cm3": reading.bulk_density, "porosity": reading.porosity}
    if "ks" in given:
        own["ks_cm_day"] = given["ks"] * units.cm_per_day(units.rate_unit(reading.k_unit or "cm/d"))
    return {name: value for name, value in own.items() if value is not None}


def _of_options(reading: ReadOptions, given: dict[str, Any]) -> _Soil:
    if given.get("soils") or reading.theta_basis not in (None, "volume"):
        raise InputError("--soil and --theta-basis are for a file. A --point is by volume.")
    suction_cm, theta = [], []
    for text in given.get("points", ()):
        suction, _, value = text.rpartition("=")
        try:
            theta.append(float(value) / (100 if reading.theta_unit == "percent" else 1))
        except ValueError:
            raise InputError(
                f"--point takes SUCTION=THETA, as in 33kPa=0.28, not {text!r}."
            ) from None
        suction_cm.append(_suction_cm("--point", suction, reading.suction_unit))
    labels = {"code": reading.code} if reading.code else {}
    return _Soil(labels, Evidence(suction_cm, theta, **_constants(reading, given)), Points())


def _of_file(
    path: str, reading: ReadOptions, given: dict[str, Any], outcome: Ingested
) -> list[_Soil]:
    """The options stand in where the file gives nothing. A bad soil does not stop the others."""
    if "points" in given:
        raise InputError("--point describes one soil, and does not go with a file.")
    constants = _constants(reading, given)
    Evidence(**constants)
    soils, known, wanted = [], [], given.get("soils")
    for load in good_loads([path], reading, outcome.errors):
        say(describe(load))
        known += load.codes
        for row, points in soil_evidence.inputs_of(load):
            if wanted and row["code"] not in wanted:
                continue
            stated = {name: value for name, value in row.items() if not pd.isna(value)}
            has_texture = not stated.keys().isdisjoint(_PROPERTIES)
            usable = {k: v for k, v in constants.items() if not (has_texture and k in _PROPERTIES)}
            labels = {name: row[name] for name in ("dataset", "code", "is_synthetic")}
            try:
                evidence = soil_evidence.evidence_of(row | usable | stated, points)
                soils.append(_Soil(labels, evidence, points))
            except InputError as error:
                outcome.errors.append(f"{load.origin}, soil {row['code']!r}: {error}")
    if not soils:
        outcome.raise_errors()
    for code in set(wanted or ()).difference(known):
        raise unknown("soil", code, known)
    if not soils:
        raise InputError(f"{path}: no data files were found.")
    return soils


def _described(soil: _Soil, found: Prediction) -> dict[str, str]:
    return {
        "rests_on": found.rests_on + soil.points.remark,
        "flags": ",".join([*found.flags, *soil.points.flags]),
    }


def _summaries(
    soils: Sequence[_Soil],
    found: prediction.Predictions,
    field_capacity_cm: float,
    model: str | None,
) -> pd.DataFrame:
    parts = [
        pd.DataFrame([soil.labels for soil in soils]),
        pd.DataFrame(vars(found.water_holding(field_capacity_cm))),
        pd.DataFrame({"field_capacity_cm": [field_capacity_cm] * len(soils)}),
    ]
    if model:
        nearest = [one.as_model(model) for one in found]
        distances = [{"rmse_theta": m.rmse_theta, "rmse_log10_k": m.rmse_log10_k} for m in nearest]
        parts.append(pd.DataFrame([{"model": model, **m.parameters} for m in nearest]))
        parts.append(pd.DataFrame(distances))
    return pd.concat([*parts, pd.DataFrame(map(_described, soils, found))], axis=1)


def _curves(soil: _Soil, found: Prediction, suction_cm: list[float]) -> pd.DataFrame:
    columns = {"suction_cm": suction_cm, "theta": found.theta(suction_cm)}
    columns["theta_low"], columns["theta_high"] = found.interval(suction_cm)
    columns["k_cm_day"] = found.conductivity(suction_cm)
    columns["k_low_cm_day"], columns["k_high_cm_day"] = found.interval(suction_cm, "conductivity")
    return pd.DataFrame(soil.labels | columns | _described(soil, found))


def _for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """A narrow table, with each interval beside its value."""
    table = table.reset_index(drop=True)
    limits = {name: (f"{name}_low", f"{name}_high", ".3f") for name in (*_HOLDING, "theta")}
    limits["k_cm_day"] = ("k_low_cm_day", "k_high_cm_day", ".2g")
    for name, (low, high, digits) in limits.items():
        if name in table:
            rows = table[[name, low, high]].to_numpy()
            table[name] = [f"{a:{digits}} ({b:{digits}} to {c:{digits}})" for a, b, c in rows]
            table = table.drop(columns=[low, high])
    if "is_synthetic" in table:
        table["code"] = table.code.mask(table.is_synthetic, table.code + " (synthetic)")
    unneeded = ["is_synthetic", "field_capacity_cm"]
    if "dataset" in table and table.dataset.nunique() == 1:
        unneeded.append("dataset")
    if not table["flags"].any():
        unneeded.append("flags")
    numbers = table.select_dtypes("float").drop(columns="suction_cm", errors="ignore")
    table = table.assign(**numbers.map(lambda value: float(f"{value:.3g}")))
    return table.drop(columns=unneeded, errors="ignore")


def _plot(path: Path, soils: Sequence[_Soil], found: Sequence[Prediction]) -> None:
    from matric.reports.prediction_plot import (
        MOST_SOILS,
        SUCTIONS_CM,
        Band,
        Panel,
        plot_predictions,
    )

    def band(one: Prediction, of: Literal["theta", "conductivity"]) -> Band:
        low, high = one.interval(SUCTIONS_CM, of)
        points = one.evidence.retention if of == "theta" else one.evidence.k_by_suction
        return Band(getattr(one, of)(SUCTIONS_CM), low, high, points)

    panels = [
        Panel(
            soil.labels.get("code", one.rests_on),
            soil.labels.get("is_synthetic", False),
            band(one, "theta"),
            band(one, "conductivity"),
        )
        for soil, one in zip(soils[:MOST_SOILS], found[:MOST_SOILS], strict=True)
    ]
    plot_predictions(panels, path)
    if len(soils) > MOST_SOILS:
        say(f"The plot has the first {MOST_SOILS} of {len(soils):,} soils; choose with --soil.")
