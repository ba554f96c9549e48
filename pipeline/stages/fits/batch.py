"""A batch of soils as plain arrays, which a worker can fit without the store."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from matric.fitting.curves import Curves
from matric.hydraulics.arrays import Integers
from matric.schema.records import CURVE, QUANTITIES
from matric.schema.tasks import Task

KEY = ["soil_id", *CURVE]
_PROPERTIES = ["porosity", "theta_sat", "ks_cm_day", "is_rocky", "is_holtan"]


def _labels(rows: pd.DataFrame) -> "pd.Index[int]":
    """A number for each row's curve, since texts are slow to look up."""
    is_lab, is_wetting = rows.setting == "lab", rows.branch == "wetting"
    labels: pd.Index[int] = pd.Index(4 * rows.soil_id + 2 * is_lab + is_wetting)
    return labels


class Batch:
    """Not a dataclass, which Prefect would search through and rebuild as a task's parameter."""

    def __init__(
        self,
        tasks: Sequence[Task],
        soils: pd.DataFrame,
        measurements: pd.DataFrame,
        missing: pd.DataFrame,
    ) -> None:
        """`missing` has the curve and the `task` number of each result that is wanted."""
        self.tasks, self.soils = tasks, soils
        self.measurements, self.missing = measurements, missing

    @cached_property
    def keys(self) -> pd.DataFrame:
        """A row per curve, with its soil's properties."""
        curves = self.measurements[KEY][~_labels(self.measurements).duplicated()].sort_values(KEY)
        return curves.merge(self.soils, on="soil_id")

    def curve_numbers(self, rows: pd.DataFrame) -> Integers:
        """The position in `keys` of each row's curve; -1 if the batch has no such curve."""
        return np.asarray(_labels(self.keys).get_indexer(_labels(rows)), dtype=np.int64)

    def curves(self, source: Integers | None = None) -> Curves:
        """The batch's curves; or in each curve's place, the one that `source` names, if any."""
        rows = self.measurements[self.measurements.kind != "path"]
        owner = self.curve_numbers(rows)
        if source is not None:
            links = pd.DataFrame({"curve": source, "target": range(len(source))})
            rows = rows.assign(curve=owner).merge(links, on="curve")
            owner = rows.target.to_numpy()
        columns = {name: rows[name].to_numpy(float) for name in QUANTITIES}
        properties = {name: self.keys[name].to_numpy(float) for name in _PROPERTIES}
        return Curves.from_columns(len(self.keys), owner, columns, properties)

    def other_setting(self) -> Integers:
        """For each curve, the number of the field curve of a lab curve and the reverse, or -1."""
        opposite = np.where(self.keys.setting == "lab", "field", "lab")
        return self.curve_numbers(self.keys.assign(setting=opposite))

    def main_branch(self, branch: str) -> Curves:
        """That branch of each soil and setting, in the place of their first curve."""
        numbers = self.curve_numbers(self.keys.assign(branch=branch))
        return self.curves(np.where(self.keys.duplicated(["soil_id", "setting"]), -1, numbers))

    def halves(self) -> list["Batch"]:
        middle = self.soils.soil_id.iloc[len(self.soils) // 2]
        frames = (self.soils, self.measurements, self.missing)
        return [
            Batch(self.tasks, *(frame[(frame.soil_id < middle) == side] for frame in frames))
            for side in (True, False)
        ]
