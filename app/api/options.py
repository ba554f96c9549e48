"""Keyword arguments, from Python or the command line, as the options of the stages."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from matric.fitting.settings import Settings
from matric.hydraulics.errors import InputError, unknown
from matric.ingest.options import ReadOptions
from matric.pipeline.plan import FitOptions

READING, FITTING = (ReadOptions,), (FitOptions, Settings)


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


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    own = _own(ReadOptions, given)
    if isinstance(own.get("columns"), Mapping):
        own["columns"] = [
            (role, str(h)) for role, headers in own["columns"].items() for h in listed(headers)
        ]
    if any(isinstance(pair, str) for pair in own.get("columns", ())):
        raise InputError("columns maps roles to headers, as in {'suction': 'tens'}.")
    if "properties" in own:
        own["properties"] = str(own["properties"])
    return ReadOptions(**own)


def fit_options(given: Mapping[str, Any]) -> FitOptions:
    own = _own(FitOptions, given)
    for name in ("models", "objectives", "soils"):
        own[name] = list(map(str, listed(given.get(name))))
    return FitOptions(**own, settings=Settings(**_own(Settings, given)))
