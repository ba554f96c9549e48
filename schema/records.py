"""The validated records that every reader produces and the store takes."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

CURVE = ["setting", "branch"]
QUANTITIES = [
    "suction_cm", "theta", "k_cm_day", "k_relative", "diffusivity_cm2_day", "depth_cm", "time_day",
    "weight",
]  # fmt: skip
_PROPERTIES_THAT_BEAR_ON_FITS = ["porosity", "theta_sat", "ks_cm_day", "is_rocky"]


@dataclass(frozen=True)
class Load:
    """What one file, or one group of files, holds. The frames name their soils by `code`, and
    otherwise have the columns of the tables that they go to."""

    dataset: str
    origin: str
    """The absolute path, or what stands for it when there is no file."""
    format: str
    files: Mapping[str, str]
    """Each file's name with its SHA-256."""
    soils: pd.DataFrame
    measurements: pd.DataFrame
    particles: pd.DataFrame
    notes: pd.DataFrame
    issues: pd.DataFrame
    read_options: str = "{}"
    readings: list[str] = field(default_factory=list)
    """What was read as what, for the user."""

    @cached_property
    def data_hashes(self) -> list[str]:
        """For each soil, a digest of all that its fits depend on, whatever the order of its
        rows."""
        rows = self.measurements[self.measurements.kind != "path"]
        cells = _rounded(rows[["kind", *CURVE, *QUANTITIES]]).fillna({"weight": 1.0})
        digests = _row_digests(cells)
        owner = pd.Index(self.soils.code).get_indexer(pd.Index(rows.code))
        order = np.lexsort((digests, owner))
        groups = np.split(digests[order], np.searchsorted(owner[order], range(1, len(self.soils))))
        properties = _row_digests(_rounded(self.soils[_PROPERTIES_THAT_BEAR_ON_FITS]))
        head = (self.dataset, self.format == "holtan")
        return [
            hashlib.sha256(repr((*head, code, int(own))).encode() + group.tobytes()).hexdigest()[
                :24
            ]
            for code, own, group in zip(self.soils.code.tolist(), properties, groups, strict=True)
        ]

    @cached_property
    def content_hash(self) -> str:
        """The same for the same data, whatever the container and the places in it."""
        digest = hashlib.sha256("".join(sorted(self.data_hashes)).encode())
        path = self.measurements.loc[self.measurements.kind == "path", ["code", *QUANTITIES]]
        parts = (self.soils, self.particles, self.notes, self.issues[["code", "message"]])
        for part in (*parts, path.reset_index(drop=True).reset_index()):
            digest.update(np.sort(_row_digests(_rounded(part))).tobytes())
        return digest.hexdigest()[:24]


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    """Numbers to about 12 digits, since programs differ in the last ones that they save."""
    rounded = frame.copy()
    for name in frame.select_dtypes("float"):
        mantissa, exponent = np.frexp(frame[name].to_numpy())
        rounded[name] = np.ldexp(np.round(mantissa * 2.0**40) / 2.0**40, exponent) + 0.0
    return rounded


def _row_digests(frame: pd.DataFrame) -> Any:
    plain = {
        name: column.fillna(-np.inf)
        if column.dtype.kind in "fbi"
        else column.astype("str").fillna("")
        for name, column in frame.items()
    }
    return pd.util.hash_pandas_object(pd.DataFrame(plain), index=False).to_numpy()
