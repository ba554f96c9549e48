"""Curves as users pass them, checked and laid out for the solver."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

from matric.fitting.curves import Curves
from matric.hydraulics.arrays import Floats, Integers, as_floats
from matric.hydraulics.errors import InputError, unknown

_COLUMNS = {
    "conductivity": ("suction_cm", "k_cm_day"),
    "conductivity_by_theta": ("theta", "k_cm_day"),
    "diffusivity": ("theta", "diffusivity_cm2_day"),
    "drainage": ("depth_cm", "time_day", "theta"),
}
FLOW_KEYS = tuple(_COLUMNS)
_PROPERTIES = ("porosity", "theta_sat", "ks_cm_day")
_KEYS = ("suction_cm", "theta", "weights", *_COLUMNS, "is_relative", *_PROPERTIES)
_POSITIVE = (5e-324, 1e300, "above zero")
_RANGES = {
    "suction_cm": (0, 1e300, "positive, in cm of water (change the sign of pressure heads)"),
    "theta": (0, 1, "a fraction from 0 to 1"),
    "weight": (0, 1e300, "zero or more"),
    "porosity": (5e-324, 1, "a fraction from 0 to 1"),
    "theta_sat": (5e-324, 1, "a fraction from 0 to 1"),
}

_A_CURVE = "A curve is (suction_cm, theta), (suction_cm, theta, weights) or a dict."

_Part = dict[str, Floats]


def as_mapping(curve: Any) -> Mapping[str, Any]:
    if isinstance(curve, Mapping):
        return curve
    if isinstance(curve, str) or not hasattr(curve, "__len__") or len(curve) not in (2, 3):
        raise InputError(_A_CURVE)
    return dict(zip(_KEYS, curve, strict=False))


def listed_curves(curves: Any) -> list[Any]:
    """One bad curve among others is only skipped, but a whole of the wrong shape is refused."""
    if hasattr(curves, "columns") or hasattr(curves, "ngroups"):
        raise InputError("fit_many takes a list of curves. For a DataFrame, use fit_frame.")
    if isinstance(curves, Mapping):
        raise InputError(
            "fit_many takes a list of curves, not a dict. Give [curve], or the dict's values()."
        )
    given = list(curves) if isinstance(curves, Iterable) else [curves]
    if given and not any(map(_has_shape_of_curve, given)):
        raise InputError(
            f"fit_many takes a list of curves, and none of these is one. {_A_CURVE} For one curve "
            "use fit, and for a DataFrame fit_frame."
        )
    return given


def _has_shape_of_curve(item: Any) -> bool:
    if isinstance(item, Mapping):
        return True
    return _is_sequence(item) and len(item) in (2, 3) and all(map(_is_sequence, item))


def _is_sequence(value: Any) -> bool:
    is_other = isinstance(value, str | bytes) or hasattr(value, "columns")
    return not is_other and isinstance(value, Sized) and getattr(value, "ndim", 1) > 0


def _part(names: Sequence[str], arrays: Sequence[Any]) -> _Part:
    if len(arrays) != len(names):
        raise InputError(f"Expected {len(names)} sequences: {', '.join(names)}.")
    columns = [as_floats(array, name) for name, array in zip(names, arrays, strict=True)]
    for name, column in zip(names, columns, strict=True):
        if column.ndim != 1 or column.shape != columns[0].shape:
            raise InputError(
                f"{' and '.join(names)} must be sequences of the same length, but {name} has the "
                f"shape {column.shape} and {names[0]} {columns[0].shape}."
            )
    return dict(zip(names, columns, strict=True))


def _parts(curve: Mapping[str, Any]) -> list[_Part]:
    arrays = [curve.get("suction_cm", ()), curve.get("theta", ())]
    arrays += [] if curve.get("weights") is None else [curve["weights"]]
    parts = [_part(("suction_cm", "theta", "weight")[: len(arrays)], arrays)]
    for key in curve.keys() - _KEYS[:3]:
        if key not in _KEYS:
            raise unknown("key of a curve", key, _KEYS)
        if key in _COLUMNS and curve[key] is not None:
            k_name = "k_relative" if curve.get("is_relative") else "k_cm_day"
            parts.append(
                _part([name.replace("k_cm_day", k_name) for name in _COLUMNS[key]], curve[key])
            )
        elif key in _PROPERTIES and curve[key] is not None:
            low, high, wording = _RANGES.get(key, _POSITIVE)
            if not low <= as_floats(curve[key], key) <= high:
                raise InputError(f"{key} must be {wording}, but is {curve[key]}.")
    return parts


def _is_plain_pair(curve: Any) -> bool:
    """Two like arrays of numbers need no converting, which costs a quarter as much as a fit."""
    if type(curve) is not tuple or len(curve) != 2:
        return False
    first, second = curve
    are_floats = type(first) is type(second) is np.ndarray and first.dtype == second.dtype == float
    return bool(are_floats and first.ndim == 1 and first.shape == second.shape)


def pack(given: Sequence[Any]) -> tuple[Curves, dict[int, str]]:
    """The curves, and what is wrong with the bad ones, which are left without points."""
    problems: dict[int, str] = {}
    groups: dict[tuple[str, ...], list[tuple[int, _Part]]] = {}
    properties = {name: np.full(len(given), np.nan) for name in _PROPERTIES}
    for i, item in enumerate(given):
        if _is_plain_pair(item):
            groups.setdefault(_KEYS[:2], []).append((i, {"suction_cm": item[0], "theta": item[1]}))
            continue
        try:
            curve = as_mapping(item)
            for part in _parts(curve):
                groups.setdefault(tuple(part), []).append((i, part))
        except InputError as problem:
            problems[i] = str(problem)
            continue
        for name in curve.keys() & properties.keys():
            properties[name][i] = curve[name]
    owners: list[Integers] = [np.empty(0, np.int64)]
    blocks: list[_Part] = [{}]
    for names, group in groups.items():
        owners.append(np.repeat([i for i, _ in group], [len(part[names[0]]) for _, part in group]))
        blocks.append({name: np.concatenate([part[name] for _, part in group]) for name in names})
        for name, values in blocks[-1].items():
            low, high, wording = _RANGES.get(name, _POSITIVE)
            for row in np.flatnonzero(~((values >= low) & (values <= high))):
                point = row - np.searchsorted(owners[-1], owners[-1][row])
                rule = "a finite number, never missing" if np.isnan(values[row]) else wording
                problem_text = f"{name} must be {rule}, but {name}[{point}] is {values[row]:g}."
                problems.setdefault(int(owners[-1][row]), problem_text)
    owner = np.concatenate(owners)
    keep = ~np.isin(owner, list(problems))
    columns = {
        name: np.concatenate(
            [b.get(name, np.full(len(o), np.nan)) for o, b in zip(owners, blocks, strict=True)]
        )[keep]
        for name in {name for block in blocks for name in block}
    }
    return Curves.from_columns(len(given), owner[keep], columns, properties), problems
