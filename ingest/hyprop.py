"""HYPROP-FIT workbooks. Only the measured sheets are read, never that program's own fit."""

import re
from collections.abc import Sequence

import pandas as pd

from matric.ingest.collector import SOIL_RULES, Collector
from matric.ingest.containers import Grid
from matric.ingest.headers import fold

_MEASURED = r"evaluation\W*(retention|conductivity)"
"""The dew-point sheet is left out: its points are on the retention sheet as well."""
_INFORMATION = {
    r"density \[g/cm3": "bulk_density_g_cm3",
    "dry bulk density": "bulk_density_g_cm3",
    "density of solid": "particle_density_g_cm3",
    "porosity": "porosity",
}


def measured_sheets(grids: Sequence[Grid]) -> list[Grid]:
    return [grid for grid in grids if re.match(_MEASURED, fold(grid.sheet or ""))]


def read_information(grids: Sequence[Grid], code: str, collector: Collector) -> None:
    for grid in grids:
        if fold(grid.sheet or "") != "information":
            continue
        soil = {"code": code, "source": grid.source.name, "location": "sheet 'Information'"}
        found = {
            name: row[1]
            for row in grid.rows
            for start, name in _INFORMATION.items()
            if len(row) > 1 and re.match(start, fold(str(row[0]))) and isinstance(row[1], float)
        }
        rows = pd.DataFrame([soil | found])
        collector.validate(rows, SOIL_RULES)
        collector.soils.append(rows)
