"""The results that are wanted, and those that were found. Neither needs a database."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Task:
    """One kind of result that is wanted for many curves."""

    model: str
    objective: str
    config: str
    settings: str
    solver_version: int
    scope: Literal["retention", "crowded", "every", "first"]
    """The curves with retention points, those with many, all curves, or one branch of each soil
    and setting."""
    is_analysis: bool = False


@dataclass(frozen=True)
class Results:
    """Rows of `result_records` and `parameter_records`, joined by provisional `fit_id`s."""

    fits: pd.DataFrame
    parameters: pd.DataFrame
