"""Gathering what a reader finds, and validating it into a load."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics import texture
from matric.hydraulics.arrays import Floats
from matric.hydraulics.errors import InputError
from matric.ingest.containers.sources import Source
from matric.schema.properties import soil_frame
from matric.schema.records import CURVE, ISSUE_COLUMNS, QUANTITIES, Load

OVEN_DRY_CM = 1e7
IMPOSSIBLE_CM = 1e10
"""Soil dried over phosphorus pentoxide is quoted at up to 4 × 10⁹ cm. More is a slip."""


@dataclass(frozen=True)
class _Rule:
    what: str
    holds: Callable[[Floats], Any]
    problem: str


def _fraction(what: str) -> _Rule:
    return _Rule(what, lambda v: (v >= 0) & (v <= 1), "is outside 0 to 1")


def _positive(what: str) -> _Rule:
    return _Rule(what, lambda v: (v > 0) & (v < 1e300), "is not a positive number")


def _between(what: str, low: float, high: float, unit: str = "") -> _Rule:
    return _Rule(what, lambda v: (v > low) & (v <= high), f"is outside {low:g} to {high:g}{unit}")


_RULES = {
    "suction_cm": _Rule(
        "suction", lambda v: (v >= 0) & (v <= IMPOSSIBLE_CM), "is negative or beyond any soil"
    ),
    "theta": _fraction("θ"),
    "k_cm_day": _positive("K"),
    "k_relative": _positive("relative K"),
    "diffusivity_cm2_day": _positive("D"),
    "depth_cm": _positive("depth"),
    "time_day": _positive("time"),
    "weight": _Rule("weight", lambda v: (v >= 0) & (v < 1e300), "is negative or infinite"),
    "bulk_density_g_cm3": _between("bulk density", 0, 3, " g/cm³"),
    "particle_density_g_cm3": _between("particle density", 0.5, 6),
    "porosity": _between("porosity", 0, 1),
    "theta_sat": _between("saturated θ", 0, 1),
    "ks_cm_day": _positive("Ks"),
    "sand_fraction": _fraction("sand fraction"),
    "silt_fraction": _fraction("silt fraction"),
    "clay_fraction": _fraction("clay fraction"),
    "organic_carbon_fraction": _fraction("organic carbon"),
    "depth_top_cm": _Rule("top depth", np.isfinite, "is infinite"),
    "depth_bottom_cm": _Rule("bottom depth", np.isfinite, "is infinite"),
    "latitude_deg": _Rule("latitude", lambda v: np.abs(v) <= 90, "is not in degrees"),
    "longitude_deg": _Rule("longitude", lambda v: np.abs(v) <= 360, "is not in degrees"),
}
_NEEDS = {
    "retention": [["suction_cm"], ["theta"]],
    "path": [["suction_cm"], ["theta"]],
    "conductivity": [["k_cm_day", "k_relative"], ["suction_cm", "theta"]],
    "diffusivity": [["theta"], ["diffusivity_cm2_day"]],
    "drainage": [["theta"], ["depth_cm"], ["time_day"]],
}
"""For each kind of point, the groups of columns of which one each must be filled."""
_POINT_TEXTS = ["code", "source", "location", "kind", *CURVE, "method"]
_NO_PARTICLES = pd.DataFrame(columns=["code", "diameter_um", "fraction_finer"])

Rows = Mapping[str, Any]
"""Arrays of one length: `code`, `source` and `location`, and any columns of the store's table."""


def repeated(value: str | None, count: int) -> Any:
    # `np.full` would make a text of its own for each row.
    return np.array([value], dtype=object).repeat(count)


def take(rows: Rows, chosen: Any) -> dict[str, Any]:
    return {name: values[chosen] for name, values in rows.items()}


def rows_of(frame: pd.DataFrame) -> dict[str, Any]:
    """Missing texts become None."""
    return {
        str(name): values.to_numpy()
        if values.dtype.kind == "f"
        else np.where(values.isna(), np.array(None), values.to_numpy(object))
        for name, values in frame.items()
    }


class Collector:
    def __init__(self) -> None:
        self.files: dict[str, str] = {}
        self.readings: list[str] = []
        self.recorded: dict[str, dict[str, Any]] = {}
        """By property and then by code, the first value that was given."""
        self.particles = _NO_PARTICLES
        self.notes: list[tuple[str, str, str, str]] = []
        """Each with its code, kind, name and value."""
        self._soils: dict[str, tuple[str, str]] = {}
        self._conflicts: list[tuple[str, str, str, str]] = []
        self._points: list[Rows] = []
        self._issues: list[tuple[str | None, str, str, str]] = []

    def add_file(self, source: Source) -> None:
        self.files[source.name] = source.sha256

    def issue(self, code: str | None, source: str, location: str, message: str) -> None:
        self._issues.append((code, source, location, message))

    def issues(self, rows: Rows, chosen: Any, messages: Iterable[str] | str) -> None:
        places = zip(*(rows[name][chosen] for name in ("code", "source", "location")), strict=True)
        texts = iter(messages)
        for code, source, location in places:
            self.issue(
                code, source, location, messages if isinstance(messages, str) else next(texts)
            )

    def warn(self, source: str, location: str, message: str) -> None:
        """An issue of the whole file, which the user is also told at once."""
        self.issue(None, source, location, message)
        self.readings.append(f"warning: {location}: {message}")

    def _valid(self, rows: Rows, name: str) -> Floats:
        """The values, with the impossible ones blanked out, each with an issue."""
        rule, values = _RULES[name], rows[name]
        is_bad = ~np.isnan(values) & ~rule.holds(values)
        if not is_bad.any():
            return np.asarray(values)
        self.issues(
            rows, is_bad, (f"{rule.what} = {v:g} {rule.problem}; set aside" for v in values[is_bad])
        )
        return np.where(is_bad, np.nan, values)

    def add_points(self, kind: str, rows: Rows) -> None:
        count = len(rows["code"])
        nothing = np.full(count, np.nan)
        given = {name: rows.get(name, nothing) for name in QUANTITIES}
        valid = {name: self._valid(rows, name) if name in rows else nothing for name in QUANTITIES}
        was_bad = {name: np.isnan(valid[name]) & ~np.isnan(given[name]) for name in QUANTITIES}
        is_explained, is_whole = np.any(list(was_bad.values()), axis=0), ~was_bad["weight"]
        for group in _NEEDS[kind]:
            lacks = np.all([np.isnan(valid[name]) for name in group], axis=0)
            wanted = " or ".join(_RULES[name].what for name in group)
            self.issues(
                rows, lacks & is_whole & ~is_explained, f"no {wanted}; the point is set aside"
            )
            is_whole &= ~lacks
        defaults = {"kind": kind, "setting": "lab", "branch": "drying"}
        texts = {
            n: rows[n] if n in rows else repeated(defaults.get(n), count) for n in _POINT_TEXTS
        }
        points = texts | valid if is_whole.all() else take(texts | valid, is_whole)
        self._doubt(kind, points)
        self._points.append(points)

    def _doubt(self, kind: str, points: Rows) -> None:
        is_flow = kind not in ("retention", "path")
        for is_doubtful, message in (
            (points["suction_cm"] > OVEN_DRY_CM, "suction is beyond oven dryness (10⁷ cm); kept"),
            (points["k_relative"] > 1.05, "relative K is above 1; kept"),
            (
                is_flow & (points["theta"] == 0),
                "flow at θ = 0; kept, but no model can be fitted to it",
            ),
        ):
            self.issues(points, is_doubtful, message)

    def add_soils(self, rows: Rows) -> None:
        """A soil may have many rows. Of each property the first value counts."""
        codes = rows["code"]
        for row in _first_rows(codes):
            self._soils.setdefault(codes[row], (rows["source"][row], rows["location"][row]))
        for name in [name for name in rows if name not in ("code", "source", "location")]:
            own = take(
                {key: rows[key] for key in ("code", "source", "location", name)},
                pd.notna(rows[name]),
            )
            own = take(own, _first_rows(own["code"], own[name]))
            values = self._valid(own, name) if name in _RULES else own[name]
            known = self.recorded.setdefault(name, {})
            for row, (code, value) in enumerate(zip(own["code"], values.tolist(), strict=True)):
                if value == value and known.setdefault(code, value) != value:
                    message = f"{name} is also given as {value}; the first is used"
                    self._conflicts.append(
                        (code, own["source"][row], own["location"][row], message)
                    )

    def fill(self, name: str, values: Mapping[str, Any]) -> None:
        """A property of the soils that have none so far."""
        self.recorded[name] = {**values, **self.recorded.get(name, {})}

    def values(self, name: str, codes: Sequence[str]) -> Floats:
        return np.array(list(map(self.recorded.get(name, {}).get, codes)), dtype=float)

    def finish(
        self,
        dataset: str,
        origin: str,
        layout: str,
        *,
        keeps_empty: bool = False,
        needs_points: bool = True,
    ) -> Load:
        """If `keeps_empty`, a soil without any usable point is loaded all the same."""
        owners, with_points = pd.factorize(self._joined("code"))
        if not len(owners) and needs_points:
            cause = "{1}, {2}: {3}".format(*self._issues[0]) if self._issues else origin
            raise InputError(f"{cause}. The file has no usable measurement.")
        codes = dict.fromkeys(self._soils if keeps_empty else ()) | dict.fromkeys(with_points)
        for code, place in self._soils.items():
            if code not in codes:
                self.issue(code, *place, "the soil has no usable point here, and is not loaded")
        self._issues += [conflict for conflict in self._conflicts if conflict[0] in codes]
        described = self.recorded.get("texture_recorded", {})
        unknown = {text for text in set(described.values()) if not texture.normalise(text)}
        for code, text in described.items():
            if text in unknown and code in codes:
                place = self._soils.get(code, ("options", "options"))
                self.issue(code, *place, f"texture {text!r} is not a USDA class")
        notes = [note for note in dict.fromkeys(self.notes) if note[0] in codes]
        particles = self.particles
        return Load(
            soils=soil_frame(list(codes), self.recorded),
            measurements=self._measurements(np.argsort(owners, kind="stable")),
            particles=particles[particles.code.isin(codes)] if len(particles) else particles,
            notes=pd.DataFrame(notes, columns=["code", "kind", "name", "value"]),
            issues=pd.DataFrame(list(dict.fromkeys(self._issues)), columns=ISSUE_COLUMNS),
            dataset=dataset,
            origin=origin,
            format=layout,
            files=self.files,
            readings=list(dict.fromkeys(self.readings)),
        )

    def _joined(self, name: str) -> Any:
        return np.concatenate([np.empty(0), *(rows[name] for rows in self._points)])

    def _measurements(self, order: Any) -> pd.DataFrame:
        """A column at a time, so that the points are never there three times over."""
        texts = {
            name: pd.array(self._joined(name)[order].astype(object, copy=False), dtype="str")
            for name in _POINT_TEXTS
        }
        numbers = {name: self._joined(name)[order] for name in QUANTITIES}
        return pd.DataFrame(texts | numbers, copy=False)


def _first_rows(*keys: Any) -> Any:
    """The rows at which each combination of the keys is first met."""
    combined = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        numbers, distinct = pd.factorize(key)
        combined = combined * (len(distinct) + 1) + numbers
    return np.sort(np.unique(combined, return_index=True)[1])
