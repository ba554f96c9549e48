"""A soil hydraulic database and batch fitting pipeline.

The names in `__all__` are the public interface. The sub-packages are internal.
Suction is in cm of water and positive, θ in cm³/cm³, K in cm/day and D in cm²/day.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matric.api.arrays import fit, fit_hysteresis, fit_many
    from matric.api.conversions import convert
    from matric.api.exclusions import exclude, undo_exclusion
    from matric.api.figures import plot
    from matric.api.frames import fit_frame
    from matric.api.parameters import ingest_parameters, read_parameters
    from matric.api.predictions import learn, predict, predict_many
    from matric.api.results import Fit
    from matric.api.stores import export, fit_store, ingest_data, load_model, query, report, run
    from matric.hydraulics.errors import InputError, MatricError
    from matric.hydraulics.hysteresis import Hysteresis
    from matric.hydraulics.infiltration import infiltration
    from matric.hydraulics.model import Model, gardner_conductivity, model
    from matric.hydraulics.polygon import polygon
    from matric.prediction import Prediction

    __version__: str

__all__ = [
    "Fit", "Hysteresis", "InputError", "MatricError", "Model", "Prediction", "convert", "exclude",
    "export", "fit", "fit_frame", "fit_hysteresis", "fit_many", "fit_store", "gardner_conductivity",
    "infiltration", "ingest_data", "ingest_parameters", "learn", "load_model", "model", "plot",
    "polygon", "predict", "predict_many", "query", "read_parameters", "report", "run",
    "undo_exclusion",
]  # fmt: skip

# Each name is imported when it is first used, so that `matric sql` does not wait for the solver.
_HOMES = {
    "api.arrays": ("fit", "fit_hysteresis", "fit_many"),
    "api.conversions": ("convert",),
    "api.exclusions": ("exclude", "undo_exclusion"),
    "api.figures": ("plot",),
    "api.frames": ("fit_frame",),
    "api.parameters": ("ingest_parameters", "read_parameters"),
    "api.predictions": ("learn", "predict", "predict_many"),
    "api.results": ("Fit",),
    "api.stores": ("export", "fit_store", "ingest_data", "load_model", "query", "report", "run"),
    "hydraulics.errors": ("InputError", "MatricError"),
    "hydraulics.hysteresis": ("Hysteresis",),
    "hydraulics.infiltration": ("infiltration",),
    "hydraulics.model": ("Model", "gardner_conductivity", "model"),
    "hydraulics.polygon": ("polygon",),
    "prediction": ("Prediction",),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("matric")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"matric.{home}"), name)
        raise AttributeError(f"module 'matric' has no attribute {name!r}")
