"""The fits of one model and objective to a batch of curves, a column per quantity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matric.fitting.skips import Skips
from matric.hydraulics.arrays import Booleans, Floats
from matric.hydraulics.definition import Parameter
from matric.hydraulics.flags import FLAGS


@dataclass(frozen=True)
class Estimates:
    """Arrays by [curve, parameter]. A value is NaN where the fit does not have that parameter."""

    parameters: tuple[Parameter, ...]
    value: Floats
    std_error: Floats
    ci_low: Floats
    ci_high: Floats
    is_fixed: Booleans
    is_at_bound: Booleans
    correlation: Floats


@dataclass(frozen=True)
class FitTable:
    model: str
    objective: str
    skips: Skips
    estimates: Estimates
    statistics: Mapping[str, NDArray[Any]]
    """By the names of the columns of the `fits` view. Meaningful only where a fit is ok."""
    raised: Mapping[str, Booleans] = field(default_factory=dict)
    """Which curves have each flag."""

    @property
    def is_ok(self) -> Booleans:
        is_ok: Booleans = self.skips.is_active & np.isfinite(self.statistics["ssq"])
        return is_ok

    def status(self) -> tuple[list[str], list[str | None]]:
        """Each fit's status and the reason for it."""
        status = np.where(self.is_ok, "ok", np.where(self.skips.is_active, "failed", "skipped"))
        reasons = list(self.skips.reasons)
        for curve in np.flatnonzero(status == "failed"):
            reasons[curve] = "the model has no finite residuals for these data within the bounds"
        return status.tolist(), reasons

    def flags(self) -> list[tuple[str, ...]]:
        bits = np.zeros(len(self.is_ok), np.int64)
        for bit, flag in enumerate(FLAGS):
            if flag.name in self.raised:
                bits |= (self.raised[flag.name] & self.is_ok).astype(np.int64) << bit
        names = {
            code: tuple(flag.name for bit, flag in enumerate(FLAGS) if code >> bit & 1)
            for code in set(bits.tolist())
        }
        return [names[code] for code in bits.tolist()]
