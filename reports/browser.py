"""The data of the soil browser: one list of all curves, and their details in parts.

A page opened from a disk may load scripts but not fetch files, so each part is a script that hands
over compressed JSON.
"""

import base64
import gzip
import hashlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from matric.hydraulics.registry import MODELS, definition_of
from matric.reports.groups.browser_data import browser_groupings
from matric.reports.groups.comparisons import Grouping
from matric.reports.javascript import equations_script
from matric.reports.snapshot import CURVE, Snapshot
from matric.reports.soil_data import legend, soil_data
from matric.schema import frames

SOILS_PER_PART = 60
ROWS_AT_ONCE = 100_000
"""Of points and parameters, about. It bounds the memory, and each reading has a cost of its own."""
_ROWS_OF_A_RESULT, _ROWS_OF_A_PREDICTION = 5, 20
_LISTED = [
    *CURVE, "name", "texture", "is_synthetic", "model", "rmse_theta", "flags", "part",
    "broken_rules", "prediction_status", "prediction_flags",
]  # fmt: skip


def write_browser_data(
    data: Snapshot,
    best: pd.DataFrame,
    predictions: pd.DataFrame,
    groupings: Sequence[Grouping],
    draft: Path,
) -> list[str]:
    """Returns the scripts that the page must load. The frames are of `best_fits` and
    `predictions`."""
    (draft / "data").mkdir()

    def write(script: str) -> str:
        name = f"data/{hashlib.sha256(script.encode()).hexdigest()[:16]}.js"
        (draft / name).write_text(script, encoding="utf-8")
        return name

    soils = data.soils.sort_values("soil_id")
    soils = soils.assign(part=np.arange(len(soils)) // SOILS_PER_PART)
    parts = [
        write(f"receivePart({number}, {_packed(part)});\n")
        for number, part in enumerate(_parts(data.connection, soils, best))
    ]
    models = MODELS | {name: definition_of(name) for name in sorted(set(data.fit_counts.model))}
    curves = _coded(_curves(data.connection, soils, best, predictions))
    groups = browser_groupings(groupings, data["soil_groups"])
    catalogue = legend(models) | {"curves": curves, "parts": parts, "groupings": groups}
    text = json.dumps(catalogue, separators=(",", ":"), allow_nan=False)
    return [
        write(equations_script(models.values())),
        write(f"const CATALOGUE = {_packed(text)};\n"),
    ]


def _packed(text: str) -> str:
    return f'"{base64.b64encode(gzip.compress(text.encode(), 3, mtime=0)).decode()}"'


def _parts(connection: sa.Connection, soils: pd.DataFrame, best: pd.DataFrame) -> Iterator[str]:
    """Several are read at once, and then let go."""
    sizes = frames.read(
        connection,
        f"""SELECT coalesce(n_points, 0) + {_ROWS_OF_A_RESULT} * coalesce(n_results, 0)
            + {_ROWS_OF_A_PREDICTION} AS size
        FROM soils LEFT JOIN (
            SELECT soil_id, count(*) AS n_points FROM measurement_records GROUP BY soil_id
        ) m USING (soil_id) LEFT JOIN (
            SELECT data_hash, count(*) AS n_results FROM result_records GROUP BY data_hash
        ) r USING (data_hash) ORDER BY soil_id""",
    )["size"].to_numpy()
    before = np.cumsum(sizes) - sizes
    readings = before[soils.part.to_numpy() * SOILS_PER_PART] // ROWS_AT_ONCE
    reasons = best.set_index("fit_id").reason
    for _, soil_ids in soils.soil_id.groupby(readings):
        texts = soil_data(connection, soil_ids.tolist(), reasons)
        # glibc would keep what each reading has freed, some 30 MB, and make no use of it.
        pa.system_memory_pool().release_unused()
        for start in range(0, len(texts), SOILS_PER_PART):
            yield f"[{','.join(texts[start : start + SOILS_PER_PART])}]"


def _curves(
    connection: sa.Connection, soils: pd.DataFrame, best: pd.DataFrame, predictions: pd.DataFrame
) -> pd.DataFrame:
    """A soil without points has one row, with no setting or branch."""
    query = "SELECT DISTINCT soil_id, setting, branch FROM measurement_records"
    curves = soils.merge(frames.read(connection, query), on="soil_id", how="left")
    # PostgreSQL gives a column with no rows no type.
    curves = curves.astype(dict.fromkeys(CURVE, "str"))
    curves = curves.merge(best.astype(dict.fromkeys(CURVE, "str")), on=CURVE, how="left")
    names = {"status": "prediction_status", "flags": "prediction_flags"}
    predicted = predictions.astype("str").rename(columns=names)
    curves = curves.merge(predicted, on=["dataset", "code"], how="left")
    order = {"dataset": True, "code": True, "branch": True, "setting": False}
    curves = curves.sort_values(list(order), ascending=list(order.values()))
    return curves.assign(rmse_theta=curves.rmse_theta.map("{:.4g}".format).astype(float))[_LISTED]


def _coded(frame: pd.DataFrame) -> dict[Any, Any]:
    """Each column as its distinct values and each row's place among them, or -1 for none. A page
    reads that several times as fast as rows."""
    coded = {name: pd.factorize(column) for name, column in frame.items()}
    return {
        name: {"values": values.tolist(), "places": places.tolist()}
        for name, (places, values) in coded.items()
    }
