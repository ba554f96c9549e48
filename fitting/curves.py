"""Everything measured on a batch of curves, as the solver takes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matric.fitting.points import Points
from matric.hydraulics.arrays import Booleans, Floats, Integers
from matric.hydraulics.equations import log_suction
from matric.hydraulics.flags import NEAR_SATURATION_CM, SAME_K


@dataclass(frozen=True)
class Curves:
    retention: Points
    """ln suction, θ"""
    k_by_suction: Points
    """ln suction, ln K"""
    k_by_theta: Points
    """θ, ln K"""
    diffusivity: Points
    """θ, ln D"""
    drainage: Points
    """θ, ln dK/dθ"""
    is_relative: Booleans
    """Whether a curve's K are K/Ks, with Ks unknown."""
    porosity: Floats
    theta_sat: Floats
    ks_cm_day: Floats
    """Measured properties of each curve's soil; NaN where unknown."""
    is_rocky: Booleans
    is_holtan: Booleans
    """Whether the soil came in the Holtan layout, all of whose tensions enter the regression."""
    blocks: dict[Any, Any] = field(default_factory=dict, compare=False)
    """What `correlation` has worked out for these points, and needs again for the next model."""

    def __len__(self) -> int:
        return self.retention.n_curves

    @classmethod
    def from_columns(
        cls,
        n_curves: int,
        owner: Integers,
        columns: Mapping[str, Floats],
        properties: Mapping[str, ArrayLike],
    ) -> Curves:
        """From a row per measurement. A row is the kind of point that its filled columns make it.

        The columns are suction_cm, theta, k_cm_day, k_relative, diffusivity_cm2_day,
        depth_cm, time_day and weight; the properties are named as the fields here.
        """

        def column(name: str) -> Floats:
            return columns[name] if name in columns else np.full(len(owner), np.nan)

        def of_soil(name: str) -> Floats:
            return np.full(n_curves, properties.get(name, np.nan), dtype=np.float64)

        def points(x: Floats, y: Floats) -> Points:
            keep = np.isfinite(x + y)
            return Points.sorted(n_curves, owner[keep], x[keep], y[keep], weight[keep])

        weight = np.where(np.isnan(column("weight")), 1.0, column("weight"))
        log_h, theta, ks = log_suction(column("suction_cm")), column("theta"), of_soil("ks_cm_day")
        k = np.where(
            np.isnan(column("k_cm_day")), column("k_relative") * ks[owner], column("k_cm_day")
        )
        is_relative = np.bincount(owner, np.isfinite(k), n_curves) == 0
        log_k = np.log(np.where(is_relative[owner], column("k_relative"), k))
        log_d, log_slope = (
            np.log(column("diffusivity_cm2_day")),
            np.log(column("depth_cm") / column("time_day")),
        )
        flowing = np.where(theta > 0, theta, np.nan)
        return cls(
            points(log_h, np.where(np.isnan(log_k) & np.isnan(log_d), theta, np.nan)),
            points(log_h, log_k),
            points(flowing, log_k),
            points(flowing, log_d),
            points(flowing, log_slope),
            is_relative & (np.bincount(owner, np.isfinite(log_k), n_curves) > 0),
            of_soil("porosity"),
            of_soil("theta_sat"),
            ks,
            of_soil("is_rocky") == 1,
            of_soil("is_holtan") == 1,
        )

    def only(self, keep: Booleans) -> Curves:
        """The other curves stay in their places, without points."""
        points = {name: own for name, own in vars(self).items() if isinstance(own, Points)}
        kept: dict[str, Any] = {name: own.of_curves(keep) for name, own in points.items()}
        return replace(self, **kept)

    def measured_theta_s(self) -> Floats:
        """The recorded saturated water content, else the mean θ at a lowest suction near zero."""
        levels = self.retention.levels
        wettest = levels.only((levels.position == 0) & (levels.x <= np.log(NEAR_SATURATION_CM)))
        return np.where(np.isnan(self.theta_sat), wettest.lowest(wettest.y), self.theta_sat)

    def k_by_theta_alone(self) -> Points:
        """The K(θ) points that do not repeat one of the K(h) points, each of which counts once."""
        by_theta, by_suction = self.k_by_theta, self.k_by_suction
        keep = np.ones(len(by_theta.x), dtype=bool)
        theta_ends, suction_ends = np.cumsum(by_theta.count), np.cumsum(by_suction.count)
        for curve in np.flatnonzero((by_theta.count > 0) & (by_suction.count > 0)):
            first, end = theta_ends[curve] - by_theta.count[curve], suction_ends[curve]
            others = sorted(by_suction.y[end - by_suction.count[curve] : end], reverse=True)
            for i in first + np.argsort(by_theta.y[first : theta_ends[curve]], kind="stable"):
                while others and others[-1] < by_theta.y[i] - SAME_K:
                    others.pop()
                if others and others[-1] <= by_theta.y[i] + SAME_K:
                    keep[i] = False
                    others.pop()
        return by_theta.only(keep)
