"""What the soil browser shows of the groups, as `templates/groups.js` reads it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from matric.reports.groups import sentences, tables
from matric.reports.groups.comparisons import Comparison, Grouping, is_mostly_extrapolated
from matric.reports.page_tables import PageTable


def browser_groupings(
    groupings: Sequence[Grouping], soil_groups: pd.DataFrame
) -> list[dict[str, Any]]:
    return [
        {
            "dataset": one.dataset,
            "property": one.property,
            "is_synthetic": one.is_synthetic,
            "cautions": list(sentences.cautions(one, soil_groups)),
            "levels": [
                {"name": level, "key": tables.level_key(one, str(level)), "codes": list(codes)}
                for level, codes in one.members.groupby("level", sort=False).code
            ],
            "comparisons": [_comparison(one, comparison) for comparison in one.comparisons],
        }
        for one in groupings
    ]


def _comparison(grouping: Grouping, comparison: Comparison) -> dict[str, Any]:
    """Each level has a row at every one of the suctions."""
    rows = comparison.curves
    suctions = rows.suction_cm.unique()
    columns = {name: rows[name].round(4) for name in ("theta", "theta_low", "theta_high")}
    columns["is_extrapolated"] = is_mostly_extrapolated(rows).astype(int)
    by_level = {
        name: np.where(column.isna(), np.array(None), column).reshape(-1, len(suctions)).tolist()
        for name, column in columns.items()
    }
    return {
        "kind": comparison.kind,
        "suctions": suctions.tolist(),
        "leading_levels": comparison.leading_levels,
        "curves": [
            {"level": level} | {name: values[place] for name, values in by_level.items()}
            for place, level in enumerate(rows.level.unique())
        ],
        "means": _table(tables.means_table(grouping, comparison)),
        "differences": _table(tables.differences_table(grouping, comparison)),
    }


def _table(table: PageTable) -> dict[str, Any]:
    """The front page's own cells, so that the two pages spell each number alike."""
    return {
        "caption": table.caption,
        "headings": [label for label, _, _ in table.headings],
        "rows": [[[cell.text, cell.mark, cell.interval] for cell in row] for row in table.rows],
        "notes": table.notes,
    }
