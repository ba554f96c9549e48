"""Gathering what a reader finds, and validating it into a load."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics import texture
from matric.hydraulics.errors import InputError
from matric.ingest.options import ReadOptions
from matric.ingest.sources import Source
from matric.schema.records import CURVE, QUANTITIES, Load

OVEN_DRY_CM = 1e7
_PLACE = ["code", "source", "location"]
_Rule = tuple[str, Callable[[Any], Any], str]
_FRACTION = (lambda v: (v >= 0) & (v <= 1), "is outside 0 to 1")
_POSITIVE = (lambda v: (v > 0) & (v < 1e300), "is not a positive number")
_NOT_NEGATIVE = (lambda v: (v >= 0) & (v < 1e300), "is negative or infinite")
_POINT_RULES: Mapping[str, _Rule] = {
    "suction_cm": ("suction", *_NOT_NEGATIVE),
    "theta": ("θ", *_FRACTION),
    "k_cm_day": ("K", *_POSITIVE),
    "k_relative": ("relative K", *_POSITIVE),
    "diffusivity_cm2_day": ("D", *_POSITIVE),
    "depth_cm": ("depth", *_POSITIVE),
    "time_day": ("time", *_POSITIVE),
    "weight": ("weight", *_NOT_NEGATIVE),
}
SOIL_RULES: Mapping[str, _Rule] = {
    "bulk_density_g_cm3": ("bulk density", lambda v: (v > 0) & (v < 3), "is outside 0 to 3 g/cm³"),
    "particle_density_g_cm3": (
        "particle density",
        lambda v: (v > 0.5) & (v < 6),
        "is outside 0.5 to 6",
    ),
    "porosity": ("porosity", lambda v: (v > 0) & (v <= 1), "is outside 0 to 1"),
    "theta_sat": ("saturated θ", lambda v: (v > 0) & (v <= 1), "is outside 0 to 1"),
    "ks_cm_day": ("Ks", *_POSITIVE),
    "sand_fraction": ("sand fraction", *_FRACTION),
    "silt_fraction": ("silt fraction", *_FRACTION),
    "clay_fraction": ("clay fraction", *_FRACTION),
    "depth_top_cm": ("top depth", np.isfinite, "is infinite"),
    "depth_bottom_cm": ("bottom depth", np.isfinite, "is infinite"),
}
_SOIL_TEXTS = ["name", "horizon", "texture_recorded"]
_NEEDS = {
    "retention": [["suction_cm"], ["theta"]],
    "path": [["suction_cm"], ["theta"]],
    "conductivity": [["k_cm_day", "k_relative"], ["suction_cm", "theta"]],
    "diffusivity": [["theta"], ["diffusivity_cm2_day"]],
    "drainage": [["theta"], ["depth_cm"], ["time_day"]],
}
"""For each kind of point, the groups of columns of which one each must be filled."""


class Collector:
    """Frames given to it have `code`, `source` and `location`, and any of their table's columns."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.files: dict[str, str] = {}
        self.readings: list[str] = []
        self.soils: list[pd.DataFrame] = []
        self.particles: list[pd.DataFrame] = []
        self.notes: list[pd.DataFrame] = []
        self._points: list[pd.DataFrame] = []
        self._issues: list[tuple[str | None, str, str, str]] = []

    def add_file(self, source: Source) -> None:
        self.files[source.name] = source.sha256

    def issue(self, code: str | None, source: str, location: str, message: str) -> None:
        self._issues.append((code, source, location, message))

    def issues(self, rows: pd.DataFrame, messages: Iterable[str] | str) -> None:
        texts = [messages] * len(rows) if isinstance(messages, str) else messages
        for (code, source, location), message in zip(rows[_PLACE].to_numpy(), texts, strict=True):
            self.issue(code, source, location, message)

    def warn(self, source: str, location: str, message: str) -> None:
        """An issue of the whole file, which the user is also told at once."""
        self.issue(None, source, location, message)
        self.readings.append(f"warning: {location}: {message}")

    def add_points(self, kind: str, rows: pd.DataFrame) -> None:
        curve = {
            "setting": self.options.setting or "lab",
            "branch": self.options.branch or "drying",
        }
        rows = rows.assign(kind=kind, **{k: v for k, v in curve.items() if k not in rows})
        rows = rows.reindex(columns=[*_PLACE, "kind", *CURVE, *QUANTITIES]).reset_index(drop=True)
        had_weight = rows.weight.notna()
        is_explained = self.validate(rows, _POINT_RULES)
        is_whole = ~had_weight | rows.weight.notna()
        for group in _NEEDS[kind]:
            lacks = rows[group].isna().all(axis=1)
            wanted = " or ".join(_POINT_RULES[name][0] for name in group)
            self.issues(
                rows[lacks & is_whole & ~is_explained], f"no {wanted}; the point is set aside"
            )
            is_whole &= ~lacks
        self._points.append(rows[is_whole])

    def validate(self, rows: pd.DataFrame, rules: Mapping[str, _Rule]) -> "pd.Series[bool]":
        """Blank out impossible values, each with an issue. Returns the rows that had one."""
        had_issue = pd.Series(False, index=rows.index)
        for name in rows.columns.intersection(list(rules)):
            what, holds, problem = rules[name]
            is_bad = rows[name].notna() & ~holds(rows[name])
            self.issues(
                rows[is_bad], (f"{what} = {v:g} {problem}; set aside" for v in rows[name][is_bad])
            )
            rows[name] = rows[name].mask(is_bad)
            had_issue |= is_bad
        return had_issue

    def properties(self, codes: Sequence[str]) -> pd.DataFrame:
        """One row for each code: the first value given for each property."""
        columns = [*_PLACE, *_SOIL_TEXTS, *SOIL_RULES, "is_synthetic"]
        return _joined(self.soils, columns).groupby("code", sort=False).first().reindex(list(codes))

    def finish(self, dataset: str, origin: str, layout: str, *, keeps_empty: bool = False) -> Load:
        """If `keeps_empty`, a soil without any usable point is loaded all the same."""
        points = _joined(self._points, [*_PLACE, "kind", *CURVE, *QUANTITIES])
        if points.empty:
            cause = "{1}, {2}: {3}".format(*self._issues[0]) if self._issues else origin
            raise InputError(f"{cause}. The file has no usable measurement.")
        self._doubt(points)
        given = _joined(self.soils, [*_PLACE, *_SOIL_TEXTS, *SOIL_RULES])
        codes = (
            pd.concat([given.code, points.code] if keeps_empty else [points.code]).unique().tolist()
        )
        unmatched = given[~given.code.isin(codes)].drop_duplicates("code")
        self.issues(unmatched, "the soil has no usable point here, and is not loaded")
        self._report_conflicts(given[given.code.isin(codes)])
        particles = _joined(self.particles, ["code", "diameter_um", "fraction_finer"])
        notes = _joined(self.notes, ["code", "kind", "name", "value"])
        soils = self._derive(self.properties(codes).rename_axis("code").reset_index())
        return Load(
            self.options.dataset or dataset,
            origin,
            layout,
            self.files,
            soils.drop(columns=["source", "location"]),
            points.astype(dict.fromkeys(QUANTITIES, float)),
            particles[particles.code.isin(codes)],
            notes[notes.code.isin(codes)].drop_duplicates(),
            pd.DataFrame(list(dict.fromkeys(self._issues)), columns=[*_PLACE, "message"]),
            self.options.to_json(),
            list(dict.fromkeys(self.readings)),
        )

    def _doubt(self, points: pd.DataFrame) -> None:
        is_flow = points.kind.isin(["conductivity", "diffusivity", "drainage"])
        for is_doubtful, message in (
            (points.suction_cm > OVEN_DRY_CM, "suction is beyond oven dryness (10⁷ cm); kept"),
            (points.k_relative > 1.05, "relative K is above 1; kept"),
            (
                is_flow & (points.theta == 0),
                "flow at θ = 0; kept, but no model can be fitted to it",
            ),
        ):
            self.issues(points[is_doubtful], message)

    def _report_conflicts(self, given: pd.DataFrame) -> None:
        for name in (*_SOIL_TEXTS, *SOIL_RULES):
            distinct = given.dropna(subset=name).drop_duplicates(["code", name])
            later = distinct[distinct.duplicated("code")]
            self.issues(
                later, (f"{name} is also given as {v}; the first is used" for v in later[name])
            )

    def _derive(self, soils: pd.DataFrame) -> pd.DataFrame:
        soils = soils.astype(dict.fromkeys(SOIL_RULES, float))
        recorded = soils.texture_recorded.astype("str")
        classes = recorded.map(
            {text: texture.normalise(text) for text in recorded.dropna().unique()}
        )
        unknown = soils[recorded.notna() & classes.isna()]
        self.issues(
            unknown, (f"texture {t!r} is not a USDA class" for t in unknown.texture_recorded)
        )
        parts = soils[["sand_fraction", "silt_fraction", "clay_fraction"]]
        is_whole = (parts.sum(axis=1, skipna=False) - 1).abs() < 0.05
        is_rocky = recorded.fillna("").map(texture.is_rocky).astype(bool)
        unclassified = soils.index[is_whole & classes.isna() & ~is_rocky]
        by_sizes = {i: texture.classify(*parts.loc[i]) for i in unclassified}
        porosity, source = porosity_of(soils)
        return soils.assign(
            texture=classes.astype("str").fillna(pd.Series(by_sizes, dtype="str")),
            is_rocky=is_rocky,
            is_synthetic=soils.is_synthetic.astype(float) > 0,
            porosity=porosity,
            porosity_source=source,
        )


def porosity_of(soils: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[str]"]:
    """The recorded porosity, else 1 - bulk density / particle density; and which it is."""
    solids = soils.particle_density_g_cm3.astype(float)
    derived = 1 - soils.bulk_density_g_cm3.astype(float) / solids.fillna(
        texture.PARTICLE_DENSITY_G_CM3
    )
    porosity = soils.porosity.astype(float).fillna(derived.where(derived > 0))
    source = pd.Series("derived from bulk and particle density", index=soils.index)
    source = source.mask(solids.isna(), "derived from bulk density, with particles of 2.65 g/cm³")
    return porosity, source.mask(soils.porosity.notna(), "recorded").where(porosity.notna())


def _joined(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    joined = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    return joined.reindex(columns=columns)
