"""Rows of parameters that were given and not fitted, as models."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics.equations import has_conductivity
from matric.hydraulics.fitted import FittedModel
from matric.hydraulics.flags import FIELD_CAPACITY_CM, WILTING_POINT_CM
from matric.hydraulics.model import Model, lacking_for_conductivity
from matric.hydraulics.registry import definition_of
from matric.schema.records import GIVEN

_K_CHECKED_AT_CM = np.append(0, np.logspace(-2, 6.5, 69))


def given_models(rows: pd.DataFrame, key: Sequence[str]) -> Iterator[tuple[dict[str, Any], Model]]:
    """Each with its values of the `key`, which are the columns that tell one model's rows."""
    by_key: dict[tuple[Any, ...], dict[str, float]] = {}
    for *own, name, value in rows[[*key, "name", "value"]].to_numpy().tolist():
        by_key.setdefault(tuple(own), {})[name] = value
    for own_key, parameters in by_key.items():
        about = dict(zip(key, own_key, strict=True))
        yield about, Model(about["model"], parameters, definition_of(about["model"]).theory)


def conducts(model: Model) -> bool:
    """Whether it has a K/Ks."""
    definition = definition_of(model.name)
    if lacking_for_conductivity(definition, model.parameters):
        return False
    return bool(has_conductivity(definition, model.parameters, model.theory))


def as_fit(model: Model) -> FittedModel:
    """It can stand wherever a fit does, but has no errors, limits or statistics."""
    field_capacity, wilting_point = model.theta([FIELD_CAPACITY_CM, WILTING_POINT_CM])
    return FittedModel(
        model.name,
        model.parameters,
        model.theory,
        objective=GIVEN,
        status="ok",
        reason=None,
        flags=("k_rises_with_suction",) if _k_rises(model) else (),
        std_errors={},
        limits={},
        correlation=np.empty((0, 0)),
        field_capacity=float(field_capacity),
        wilting_point=float(wilting_point),
        ks_source=GIVEN if "ks" in model.parameters else None,
    )


def _k_rises(model: Model) -> bool:
    if model.parameters.get("l", 0) >= 0 or definition_of(model.name).has_vapour:
        return False
    if not conducts(model):
        return False
    relative = np.maximum(model.relative_conductivity(_K_CHECKED_AT_CM), 1e-80)
    return bool((relative > np.minimum.accumulate(relative) * (1 + 1e-6)).any())
