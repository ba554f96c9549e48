"""The validated records that every reader produces and the store takes."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from matric.schema.digests import row_digests

CURVE = ["setting", "branch"]
QUANTITIES = [
    "suction_cm", "theta", "k_cm_day", "k_relative", "diffusivity_cm2_day", "depth_cm", "time_day",
    "weight",
]  # fmt: skip
SOIL_TEXTS = ["name", "horizon", "texture_recorded", "site", "profile"]
SOIL_NUMBERS = [
    "bulk_density_g_cm3", "particle_density_g_cm3", "porosity", "theta_sat", "ks_cm_day",
    "sand_fraction", "silt_fraction", "clay_fraction", "depth_top_cm", "depth_bottom_cm",
    "organic_carbon_fraction", "latitude_deg", "longitude_deg",
]  # fmt: skip
"""With SOIL_TEXTS, what a file can record of a soil."""
SOIL_COLUMNS = [
    "code", *SOIL_TEXTS, *SOIL_NUMBERS, "is_synthetic", "texture", "is_rocky", "porosity_source",
]  # fmt: skip
ISSUE_COLUMNS = ["code", "source", "location", "message"]
PROPERTIES = "properties"
"""The format of a file that has no points. Its soils show once another file gives them some."""
PARAMETERS = "parameters"
"""The format of a file that gives its soils' models, in place of points."""
GIVEN = "given"
"""What such a model has for an objective, and for a config unless it is named."""
GIVEN_MODEL = ["code", "config", "model", "branch"]
GIVEN_COLUMNS = [*GIVEN_MODEL, "name", "unit", "value"]
_NOTHING_GIVEN = pd.DataFrame(columns=GIVEN_COLUMNS)
NO_FILE = ("<stdin>", "<DataFrame>")
"""What stands for the origin of data that came from no file."""

_BEAR_ON_FITS = ["porosity", "theta_sat", "ks_cm_day", "is_rocky"]
_SINCE_0002 = ["site", "profile", "organic_carbon_fraction", "latitude_deg", "longitude_deg"]
"""These count in a digest only where they are filled, so that those of format 0001 still hold."""


@dataclass(frozen=True)
class Records:
    """The frames name their soils by `code`, and otherwise have the columns of their tables."""

    soils: pd.DataFrame
    measurements: pd.DataFrame
    particles: pd.DataFrame
    notes: pd.DataFrame
    issues: pd.DataFrame
    given: pd.DataFrame = field(default_factory=lambda: _NOTHING_GIVEN, kw_only=True)


@dataclass(frozen=True)
class Load(Records):
    """What one file holds, or one set of files that can only be read as a whole."""

    dataset: str
    origin: str
    """The absolute path, or what stands for it when there is no file."""
    format: str
    files: Mapping[str, str]
    """Each file's name with its SHA-256."""
    read_options: str = "{}"
    readings: list[str] = field(default_factory=list)
    """What was read as what, for the user."""
    unrecognised_sheets: Sequence[str] = ()

    @cached_property
    def codes(self) -> list[str]:
        return list(self.soils.code.tolist())

    @property
    def options(self) -> dict[str, Any]:
        return dict(json.loads(self.read_options))

    def with_code(self, code: str) -> "Load":
        """A load of one soil, under another code."""
        frames: dict[str, Any] = {
            name: rows.assign(code=rows.code.mask(rows.code.notna(), code))
            for name, rows in vars(self).items()
            if isinstance(rows, pd.DataFrame)
        }
        return replace(self, **frames)

    @cached_property
    def data_hashes(self) -> list[str]:
        return data_hashes(self, self.dataset, [self.format] * len(self.soils))

    @cached_property
    def content_hash(self) -> str:
        """The same for the same data, whatever the container and the places in it."""
        digest = hashlib.sha256("".join(sorted(self.data_hashes)).encode())
        points = self.measurements
        # Format 0001 digested a text that no soil has as a missing number.
        absent = {name: np.nan for name in SOIL_TEXTS[:3] if not self.soils[name].count()}
        first_columns = [name for name in SOIL_COLUMNS if name not in _SINCE_0002]
        parts = [
            row_digests(self.soils.assign(**absent), first_columns),
            row_digests(self.particles, ["code", "diameter_um", "fraction_finer"]),
            row_digests(self.notes, ["code", "kind", "name", "value"]),
            row_digests(self.issues, ["code", "message"]),
        ]
        is_path = points.kind.to_numpy() == "path"
        if is_path.any():
            in_order = points[is_path].assign(place=range(is_path.sum()))
            parts.append(row_digests(in_order, ["place", "code", *QUANTITIES]))
        if any(self.soils[name].count() for name in _SINCE_0002):
            parts.append(row_digests(self.soils, ["code", *_SINCE_0002]))
        if points.method.count():
            parts.append(row_digests(points, ["code", "method", "kind", *QUANTITIES]))
        if len(self.given):
            parts.append(row_digests(self.given, GIVEN_COLUMNS))
        for part in parts:
            digest.update(np.sort(part).tobytes())
        return digest.hexdigest()[:24]


def point_digests(measurements: pd.DataFrame) -> Any:
    """A number for each measurement, which is the same wherever it stands in its file."""
    return row_digests(measurements, ["kind", *CURVE, *QUANTITIES], defaults={"weight": 1.0})


def data_hashes(records: Records, dataset: str, formats: Sequence[str]) -> list[str]:
    """For each soil, a digest of all that its fits depend on, whatever the order of its rows."""
    soils, points = records.soils, records.measurements
    is_fitted = points.kind.to_numpy() != "path"
    digests = point_digests(points)[is_fitted]
    owner = pd.Index(soils.code).get_indexer(pd.Index(points.code))[is_fitted]
    order = np.lexsort((digests, owner))
    groups = np.split(digests[order], np.searchsorted(owner[order], range(1, len(soils))))
    properties = row_digests(soils, _BEAR_ON_FITS)
    hashes = []
    for code, layout, own, group in zip(
        soils.code.tolist(), formats, properties, groups, strict=True
    ):
        head = repr((dataset, layout == "holtan", code, int(own)))
        hashes.append(hashlib.sha256(head.encode() + group.tobytes()).hexdigest()[:24])
    return hashes
