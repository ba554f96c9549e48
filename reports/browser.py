"""The data of the soil browser: one list of all curves, and their details in parts.

A page opened from a disk may load scripts but not fetch files, so each part is a script that hands
over compressed JSON.
"""

import base64
import gzip
import hashlib
import json
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics.arrays import Floats
from matric.hydraulics.bands import student_t
from matric.hydraulics.flags import FLAGS
from matric.hydraulics.registry import MODELS
from matric.reports.javascript import equations_script
from matric.reports.snapshot import CURVE, Snapshot

SOILS_PER_PART = 60
_LISTED = [
    *CURVE, "name", "texture", "is_synthetic", "model", "rmse_theta", "flags", "n_points", "part",
]  # fmt: skip
_FIT = [
    "model", "objective", "config", "status", "reason", "n_points", "rmse_theta", "rmse_log10_k",
    "aicc", "flags", "ks_source", "field_capacity", "wilting_point", "student_t", "run_id",
    "is_field_capacity_extrapolated", "is_wilting_point_extrapolated", "fit_id",
]  # fmt: skip
_PARAMETER = [
    "name", "value", "std_error", "ci_low", "ci_high", "is_fixed", "is_at_bound", "correlations",
]  # fmt: skip
_SOIL = [
    "texture_recorded", "horizon", "depth_top_cm", "depth_bottom_cm", "bulk_density_g_cm3",
    "porosity", "porosity_source", "ks_cm_day", "sand_fraction", "silt_fraction", "clay_fraction",
    "citation",
]  # fmt: skip
_POINT = ["setting", "branch", "kind", "suction_cm", "theta", "k_cm_day", "k_relative"]
_DIGITS = {"value": 7, "std_error": 5, "suction_cm": 6, "theta": 6, "aicc": 5}


def write_browser_data(data: Snapshot, draft: Path) -> list[str]:
    """Returns the scripts that the page must load."""
    (draft / "data").mkdir()

    def write(script: str) -> str:
        name = f"data/{hashlib.sha256(script.encode()).hexdigest()[:16]}.js"
        (draft / name).write_text(script, encoding="utf-8")
        return name

    soils = data["soils"].assign(part=np.arange(len(data["soils"])) // SOILS_PER_PART)
    parts = [
        write(f"receivePart({number}, {_packed(part)});\n")
        for number, part in enumerate(_parts(data, soils))
    ]
    curves = soils.merge(
        data.points[["soil_id", "setting", "branch"]].drop_duplicates(), how="left"
    )
    curves = curves.merge(data["best_fits"].drop(columns="is_synthetic"), on=CURVE, how="left")
    catalogue = {
        "fields": {
            "curve": _LISTED,
            "fit": _FIT,
            "parameter": _PARAMETER,
            "soil": _SOIL,
            "point": _POINT,
        },
        "curves": _rows(
            curves.sort_values(
                ["dataset", "code", "branch", "setting"], ascending=[True] * 3 + [False]
            )[_LISTED]
        ),
        "parts": parts,
        "flags": {flag.name: vars(flag) for flag in FLAGS},
        "units": {
            name: {p.name: p.unit for p in (*model.parameters, *model.conductivity_parameters)}
            for name, model in MODELS.items()
        },
        "formulas": {
            name: f"{model.formula} ({model.reference})" for name, model in MODELS.items()
        },
    }
    return [write(equations_script()), write(f"const CATALOGUE = {_packed(catalogue)};\n")]


def _packed(content: object) -> str:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return f'"{base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()}"'


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    """Plain lists, with None for what is missing, and no more digits than the page can use."""
    floats = {
        name: _rounded(frame[name].to_numpy(float), _DIGITS.get(name, 4))
        for name in frame.select_dtypes("float").columns
    }
    rows: list[list[Any]] = json.loads(
        frame.assign(**floats).to_json(orient="values", double_precision=15)
    )
    return rows


def _rounded(values: Floats, digits: int) -> Floats:
    with np.errstate(all="ignore"):
        scale = 10 ** np.minimum(digits - 1 - np.floor(np.log10(np.abs(values))), 30)
        rounded: Floats = np.round(values * scale) / scale
    return rounded


def _grouped(frame: pd.DataFrame, key: str, columns: list[str]) -> dict[Any, list[list[Any]]]:
    rows = _rows(frame.sort_values(key, kind="stable")[[key, *columns]])
    return {k: [row[1:] for row in own] for k, own in groupby(rows, itemgetter(0))}


def _parts(data: Snapshot, soils: pd.DataFrame) -> Iterator[dict[str, Any]]:
    keys = soils[["dataset", "code", "soil_id", "part"]]
    fits = data["fits"].merge(keys, on=["dataset", "code"])
    freedom = (fits.n_points - fits.n_parameters).to_numpy(float, na_value=np.nan)
    fits["student_t"] = np.round(student_t(freedom), 3)
    by_part = {
        "fits": fits,
        "parameters": data.parameters.merge(fits[["fit_id", "part"]]),
        "points": data.points.merge(keys[["soil_id", "part"]]),
        "issues": data["data_issues"].merge(keys, on=["dataset", "code"]),
        "best": data["best_fits"].merge(keys, on=["dataset", "code"]),
    }
    indices = {name: frame.groupby("part").indices for name, frame in by_part.items()}
    files = _grouped(data["sources"], "load_id", ["source", "sha256"])
    for number, own in soils.merge(data.notes.drop_duplicates("soil_id"), how="left").groupby(
        "part"
    ):
        part = {name: frame.iloc[indices[name].get(number, [])] for name, frame in by_part.items()}
        # The matrix is symmetric, so each parameter needs only those before it.
        rows = zip(part["parameters"].correlations, part["parameters"].position, strict=True)
        part["parameters"] = part["parameters"].assign(
            correlations=[row[: n - 1].round(7) for row, n in rows]
        )
        sources = _grouped(
            part["points"].drop_duplicates(["soil_id", "source"]), "soil_id", ["source"]
        )
        groups = {
            "fits": _grouped(part["fits"], "soil_id", ["setting", "branch", *_FIT]),
            "points": _grouped(part["points"], "soil_id", _POINT),
            "issues": _grouped(part["issues"], "soil_id", ["location", "message"]),
            "best": _grouped(part["best"], "soil_id", ["fit_id", "reason"]),
        }
        yield {
            "soils": [
                {
                    "key": [dataset, code],
                    "properties": properties,
                    "sources": [
                        file for file in files[load_id] if [file[0]] in sources.get(soil_id, [])
                    ],
                    **{name: group.get(soil_id, []) for name, group in groups.items()},
                }
                for dataset, code, soil_id, load_id, *properties in _rows(
                    own[["dataset", "code", "soil_id", "load_id", *_SOIL]]
                )
            ],
            "parameters": _grouped(part["parameters"], "fit_id", _PARAMETER),
        }
