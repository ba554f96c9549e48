"""`matric plot`: a store's soils and models in one figure."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from matric.api.figures import StoredPrediction, plot
from matric.api.stores import load_model
from matric.hydraulics.errors import InputError
from matric.hydraulics.flags import SERIOUS
from matric.hydraulics.messages import say
from matric.hydraulics.model import Model
from matric.pipeline.exporting.knowledge import Knowledge
from matric.pipeline.exporting.selection import chosen_soils
from matric.prediction import Prediction
from matric.reports.exports.materials import Soil
from matric.reports.exports.options import ExportOptions
from matric.reports.style import SYNTHETIC, plain
from matric.schema.exclusions import with_left_out
from matric.schema.store import Store
from matric.schema.stored_fits import measured

MOST_SOILS = 8
"""As many as there are colours."""
_OF_FITS = ("objective", "config", "setting", "branch")
_OF_FIGURE = ("of", "suction_unit", "theta_unit", "k_unit", "band")


def plot_store(out: str, given: dict[str, Any]) -> None:
    store = Store(given.get("db"))
    selection = {name: given[name] for name in ("soils", "dataset", "profile") if name in given}
    options = ExportOptions(**selection)
    with store.open_existing().reading() as connection:
        soils = chosen_soils(connection, options)
    if len(soils) > MOST_SOILS:
        raise InputError(
            f"One figure can tell {MOST_SOILS} soils apart, not {len(soils):,}. Choose with --soil "
            "or --profile."
        )
    is_predicted = given.get("predicted", False)
    models: Sequence[str | None] = given.get("models", [] if is_predicted else [None])
    choice = {name: given[name] for name in _OF_FITS if name in given}
    if choice and not models:
        raise InputError(f"--{min(choice)} chooses among fits, so name a --model too.")
    knowledge = Knowledge(store, soils, options)
    curves: dict[str, Model | Prediction] = {}
    for soil in soils:
        for model in models:
            fit = load_model(soil.code, model, given.get("db"), dataset=soil.dataset, **choice)
            curves[_label(soil, fit.name, soils)] = fit
            if flags := [flag for flag in fit.flags if flag in SERIOUS]:
                say(f"Warning: {fit.name} of soil {soil.code!r} has the flags {', '.join(flags)}.")
        if is_predicted:
            label = _label(soil, "predicted", soils) + (SYNTHETIC if soil.is_synthetic else "")
            curves[label] = _with_left_out(knowledge.predicted(soil).prediction, store, soil)
    plot(curves, out, **{name: given[name] for name in _OF_FIGURE if name in given})


def _with_left_out(prediction: Prediction, store: Store, soil: Soil) -> StoredPrediction:
    with store.reading() as connection:
        rows = with_left_out(connection, [soil.soil_id])
    points = measured(rows, soil.ks_cm_day or 1.0, is_synthetic=soil.is_synthetic)
    own = {field.name: getattr(prediction, field.name) for field in fields(prediction)}
    return StoredPrediction(**own, left_out=points.left_out)


def _label(soil: Soil, curve: str, soils: Sequence[Soil]) -> str:
    has_namesake = sum(other.code == soil.code for other in soils) > 1
    name = f"{soil.dataset} {soil.code}" if has_namesake else soil.code
    return f"{plain(name)}, {curve}"
