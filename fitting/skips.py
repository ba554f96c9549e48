"""Which curves of a batch are left out, and why."""

from collections.abc import Callable

import numpy as np

from matric.hydraulics.arrays import Booleans


class Skips:
    """The first reason given for a curve stands."""

    def __init__(self, n_curves: int) -> None:
        self.reasons: list[str | None] = [None] * n_curves
        self.is_active: Booleans = np.ones(n_curves, dtype=bool)

    def add(self, where: Booleans, reason: str | Callable[[int], str | None]) -> None:
        for curve in np.flatnonzero(where & self.is_active).tolist():
            self.reasons[curve] = reason if isinstance(reason, str) else reason(curve)
        self.is_active = self.is_active & ~where
