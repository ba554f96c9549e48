"""Keyword arguments, from Python or the command line, as the options of the stages."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from matric.fitting import analyses
from matric.fitting.settings import Settings
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.registry import MODELS
from matric.ingest.options import ReadOptions
from matric.pipeline.stages.fits.plan import FitOptions
from matric.pipeline.stages.predictions.predict_options import BUILT_IN, PredictOptions

READING, FITTING = (ReadOptions,), (FitOptions, Settings, PredictOptions)
PATH_OPTIONS = ("properties", "reading", "save_reading")


def listed(value: Any) -> list[Any]:
    """One name or path, or several, as a list."""
    if value is None:
        return []
    is_several = (
        isinstance(value, Iterable)
        and not isinstance(value, str | Mapping)
        and not hasattr(value, "columns")
    )
    return list(value) if is_several else [value]


def _own(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    return {f.name: given[f.name] for f in fields(kind) if given.get(f.name) is not None}


def check_names(given: Mapping[str, Any], *kinds: type) -> None:
    known = [field.name for kind in kinds for field in fields(kind) if field.name != "settings"]
    for name in given:
        if name not in known:
            raise unknown("option", name, known)


def pairs(name: str, given: Any, example: str) -> tuple[tuple[str, str], ...]:
    """From a mapping, whose values may be lists, or from the command line's pairs."""
    if isinstance(given, Mapping):
        given = [(key, value) for key, values in given.items() for value in listed(values)]
    if any(isinstance(pair, str) for pair in given):
        raise InputError(f"{name} takes a mapping, as in {example}.")
    return tuple((str(key), str(value)) for key, value in given)


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    own = _own(ReadOptions, given)
    for name, example in (("columns", "{'suction': 'tens'}"), ("suction_of", "{'FC': '33 kPa'}")):
        own[name] = pairs(name, own.get(name, ()), example)
    own["accept"] = tuple(listed(own.get("accept")))
    for name in (*PATH_OPTIONS, "code"):
        if name in own:
            own[name] = str(own[name])
    return ReadOptions(**own)


def fit_options(given: Mapping[str, Any]) -> FitOptions:
    own = _own(FitOptions, given)
    for name in ("models", "objectives", "soils"):
        own[name] = list(map(str, listed(given.get(name))))
    return FitOptions(**own, settings=Settings(**_own(Settings, given)))


def storeless_options(given: Mapping[str, Any]) -> FitOptions:
    """By default the retention fit of vg_mualem. The model `all` is each of the standard ones."""
    models = listed(given.get("models")) or ["vg_mualem"]
    objectives = listed(given.get("objectives")) or ["retention"]
    for name in analyses.STANDARD.keys() & set(objectives):
        raise InputError(f"{name} needs a store: use `matric ingest`, then `matric fit`.")
    chosen = {"models": list(MODELS) if "all" in models else models, "objectives": objectives}
    return fit_options({**given, **chosen})


def predict_options(given: Mapping[str, Any]) -> PredictOptions:
    own = _own(PredictOptions, given)
    if own.get("prior", BUILT_IN) != BUILT_IN:
        if not isinstance(own["prior"], str | PathLike):
            raise InputError(f"prior is the path of a prior's file, or {BUILT_IN!r}.")
        # A scheduled run may start in another folder.
        own["prior"] = str(Path(own["prior"]).absolute())
    return PredictOptions(**own)
