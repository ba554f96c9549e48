"""The analyses of the papers that are not plain fits, for a batch of curves."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from matric.fitting.cross_validation import Prediction, cross_validator
from matric.fitting.hysteresis import hysteresis_table
from matric.fitting.solve import Solver
from matric.hydraulics import infiltration, polygon
from matric.hydraulics.definition import Definition
from matric.hydraulics.equations import curve
from matric.hydraulics.errors import InputError
from matric.hydraulics.model import with_defaults
from matric.hydraulics.models.van_genuchten import VG_MUALEM
from matric.hydraulics.registry import MODELS
from matric.hydraulics.symbolic.expression import variable
from matric.hydraulics.symbolic.numeric import evaluate
from matric.pipeline import rows
from matric.pipeline.batch import Batch
from matric.pipeline.rows import Rows
from matric.schema.results import Task

T = TypeVar("T")
MUALEM_EXPONENTS = np.arange(-1, 3, 0.5)
"""The view `conductivity_exponents` knows them by their position."""


def _attempt(action: Callable[..., T], *arguments: object) -> T | str:
    """The result, or the reason why the data do not allow one."""
    try:
        return action(*arguments)
    except InputError as reason:
        return str(reason)


class Analyses:
    """Each public method is the analysis of that name."""

    def __init__(self, batch: Batch, solver: Solver) -> None:
        self.batch, self.solver, self.curves = batch, solver, solver.curves

    @cached_property
    def _polygons(self) -> list[polygon.Polygon | str]:
        points = (self.curves.retention.of(number) for number in range(len(self.curves)))
        return [
            _attempt(polygon.polygon, np.exp(x), y) if x.size else "no retention points"
            for x, y in points
        ]

    def mualem_residual(self, task: Task) -> Rows:
        units = dict.fromkeys(("theta_r", "theta_max", "theta_min"), "cm³/cm³")
        units |= {"lam": "-", "suction_max_cm": "cm", "inflection_cm": "cm"}
        values = np.full((len(self.curves), len(units)), np.nan)
        for row, p in zip(values, self._polygons, strict=True):
            if not isinstance(p, str):
                theta_min = p.theta_r + p.se[0] * (p.theta_max - p.theta_r)
                row[:] = p.theta_r, p.theta_max, theta_min, p.lam, p.suction_cm[0], p.inflection_cm
        return rows.of_values(
            units, values, [p if isinstance(p, str) else None for p in self._polygons]
        )

    @cached_property
    def _comparisons(self) -> list[tuple[polygon.Comparison | None, str | None]]:
        """For each curve, its measured K on Mualem's grid or None, and a reason or a remark."""
        keys = self.batch.keys
        other = self.batch.curve_numbers(
            keys.assign(setting=np.where(keys.setting == "lab", "field", "lab"))
        )
        found: list[tuple[polygon.Comparison | None, str | None]] = []
        for number, shape in enumerate(self._polygons):
            remark = None
            if isinstance(shape, str) and other[number] >= 0:
                shape = self._polygons[other[number]]
                remark = f"uses the {keys.setting[other[number]]} retention curve"
            result = _attempt(self._compare, number, shape)
            found.append((None, result) if isinstance(result, str) else (result, remark))
        return found

    def _compare(self, number: int, shape: polygon.Polygon | str) -> polygon.Comparison:
        curves = self.curves
        theta, by_theta = curves.k_by_theta.of(number)
        log_h, by_suction = curves.k_by_suction.of(number)
        if not theta.size + log_h.size:
            raise InputError("no K data")
        if isinstance(shape, str):
            raise InputError(shape)
        ks = 1.0 if curves.is_relative[number] else curves.ks_cm_day[number]
        if len(theta) >= min(3, len(log_h)) and theta.size:
            return shape.compare(theta=theta, k=np.exp(by_theta), ks=ks)
        return shape.compare(suction_cm=np.exp(log_h), k=np.exp(by_suction), ks=ks)

    def _deviations(self, variants: dict[str, tuple[str, float | None]]) -> Rows:
        values = np.full((len(self.curves), len(variants)), np.nan)
        for row, (comparison, _) in zip(values, self._comparisons, strict=True):
            if comparison:
                row[:] = [comparison.deviation(*variant) for variant in variants.values()]
        is_scaled = [
            bool(comparison and comparison.is_relative) for comparison, _ in self._comparisons
        ]
        source = np.where(self.curves.is_relative, "relative", "measured")
        return rows.of_values(
            dict.fromkeys(variants, "-"),
            values,
            [reason for _, reason in self._comparisons],
            ks_source=np.where(is_scaled, source, "matched"),
            n_points=[
                len(comparison.se) if comparison else 0 for comparison, _ in self._comparisons
            ],
        )

    def mualem_methods(self, task: Task) -> Rows:
        return self._deviations({method: (method, None) for method in polygon.EXPONENTS})

    def mualem_exponents(self, task: Task) -> Rows:
        return self._deviations({f"{power:g}": ("mualem", power) for power in MUALEM_EXPONENTS})

    def hysteresis(self, task: Task) -> Rows:
        batch = self.batch
        drying, wetting = (
            batch.curves(np.where(batch.keys.duplicated(["soil_id", "setting"]), -1, numbers))
            for numbers in (
                batch.curve_numbers(batch.keys.assign(branch=b)) for b in ("drying", "wetting")
            )
        )
        return rows.of_fits(hysteresis_table(drying, wetting))

    def infiltration(self, task: Task) -> Rows:
        limit = json.loads(task.settings)["initial_suction_cm"]
        solution = self.solver.solve(VG_MUALEM, "retention")
        values = with_defaults(VG_MUALEM, VG_MUALEM.theory, solution.values)
        psi_f = infiltration.integrate_conductivity(
            curve(VG_MUALEM, "log_relative_conductivity"), values, limit
        )
        deficit = values["theta_s"] - evaluate(
            curve(VG_MUALEM, "theta"), {**values, "x": np.log(limit)}
        )
        inputs = {"ks": self.curves.ks_cm_day, "psi_f": psi_f, "deficit": deficit}
        sorptivity = evaluate(infiltration.sorptivity(*map(variable, inputs)), inputs)
        return rows.of_values(
            {
                "psi_f_vg_cm": "cm",
                "sorptivity_vg_cm_sqrt_min": "cm/√min",
                "initial_suction_cm": "cm",
            },
            np.column_stack([psi_f, sorptivity, np.full_like(psi_f, limit)]),
            ["no vg_mualem fit" if np.isnan(value) else None for value in psi_f],
        )

    @cached_property
    def _validate(self) -> Callable[[Definition], Prediction]:
        return cross_validator(self.curves, self.solver.settings)

    def cross_validation(self, task: Task) -> Rows:
        found = self._validate(MODELS[task.model])
        reasons = [
            "too few points to leave one out" if np.isnan(e) else None for e in found.rmse_theta
        ]
        return replace(
            rows.of_values({}, found.rmse_theta[:, None], reasons), statistics=vars(found)
        )
