"""One soil's predicted curves."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics.arrays import Floats, as_suction, shaped_like
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.flags import FIELD_CAPACITY_CM
from matric.hydraulics.notebook import html_table
from matric.prediction import describing
from matric.prediction.conductivity import LEAST_SLOPE, Conductivity, conductivity_of, root
from matric.prediction.evidence import Evidence
from matric.prediction.flags import FLAGS
from matric.prediction.gaussian import Gaussian
from matric.prediction.nearest import NearestModel, nearest_models
from matric.prediction.prior import Prior
from matric.prediction.retention import LEAST_SLOPE as LEAST_WET_SLOPE
from matric.prediction.retention import curves_of, physical
from matric.prediction.spline import BAND, CURVE, band, falling, likeliest_falling
from matric.prediction.spline_curves import SplineCurves
from matric.prediction.summary import Summary, WaterHolding, spreads_for, variance_in_band
from matric.prediction.variables import observe

_CURVES = ("theta", "conductivity")


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """Made by `predict`. Methods take a number, a list, an array or a Series, and return a number,
    an array or a Series to match. Suction is in cm, θ in cm³/cm³, K in cm/day."""

    evidence: Evidence
    flags: tuple[str, ...]
    """Reasons to trust it less, as named in `FLAGS`."""
    _prior: Prior
    _summary: Summary
    _doubt: float
    _covariance: Floats | None
    """Of the retention curve. A large batch does not keep it."""

    def theta(self, suction_cm: ArrayLike) -> Any:
        """Water content."""
        return shaped_like(self._summary.theta(as_suction(suction_cm)), suction_cm)

    def conductivity(self, suction_cm: ArrayLike) -> Any:
        """K in cm/day. At zero suction it is Ks, macropores included."""
        log_k = CURVE.at(self._conductivity.curve.mean, as_suction(suction_cm))
        return shaped_like(10**log_k, suction_cm)

    def interval(
        self,
        suction_cm: ArrayLike,
        of: Literal["theta", "conductivity"] = "theta",
        level: float = 0.95,
    ) -> tuple[Any, Any]:
        """The low and high value between which that share of new measurements would fall."""
        if of not in _CURVES:
            raise unknown("curve", of, _CURVES)
        h = as_suction(suction_cm)
        if of == "theta":
            low, high = self._summary.interval(h, level)
        else:
            flow = self._conductivity
            variance = variance_in_band(flow.curve.covariance) + flow.noise
            reach = spreads_for(level) * np.sqrt(variance)
            edges = band(flow.curve.mean, reach, reach)
            low, high = (10 ** BAND.at(edge, h) for edge in edges)
        return shaped_like(low, suction_cm), shaped_like(high, suction_cm)

    def water_holding(
        self, field_capacity_cm: float = FIELD_CAPACITY_CM, level: float = 0.95
    ) -> WaterHolding[float]:
        """Field capacity, the wilting point at 15,000 cm, and the water between them."""
        found = self._summary.water_holding(field_capacity_cm, level)
        return WaterHolding(**{name: float(value) for name, value in vars(found).items()})

    @property
    def rests_on(self) -> str:
        return describing.rests_on(self.evidence)

    @property
    def measured_range_cm(self) -> tuple[float, float] | None:
        """The lowest and highest suction with a measured θ, if there is one."""
        suction_cm, _ = self.evidence.retention
        return (float(suction_cm[0]), float(suction_cm[-1])) if len(suction_cm) else None

    def as_model(self, name: str = "vg_mualem") -> NearestModel:
        """The model of that family nearest to the predicted curves, with `ks` and `l`."""
        curves = central_curves(self)
        return nearest_models(name, curves.wet[None], curves.log_k[None])[0]

    def sample(self, n: int, seed: int = 0, model: str = "vg_mualem") -> list[NearestModel]:
        """Plausible soils, each the model nearest to a draw of θ(h) with its K(h).

        They spread as the soil's curves may, which is less than its measurements would.
        """
        for name, value in (("n", n), ("seed", seed)):
            if not isinstance(value, Integral) or value < 0:
                raise InputError(f"{name} must be a whole number, zero or more, not {value!r}.")
        return nearest_models(model, *self._draw(n, np.random.default_rng(seed)))

    def _draw(self, n: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Rows of the coefficients of wetness and of log K."""
        scores = random.standard_normal((n, 2, CURVE.size))
        retention, flow = self._retention, self._conductivity
        wet = retention.mean + scores[:, 0] @ root(retention.covariance).T
        variances, axes = np.linalg.eigh(
            flow.curve.covariance - flow.by_retention @ flow.by_retention.T
        )
        own = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        log_k = flow.curve.mean + scores[:, 0] @ flow.by_retention.T + scores[:, 1] @ own
        # A draw that rises must give way where little is known, and not at a measured point.
        for row in range(n):
            wet[row] = likeliest_falling(wet[row], retention.covariance, LEAST_WET_SLOPE)
        return physical(wet), falling(log_k, LEAST_SLOPE)

    @cached_property
    def _retention(self) -> Gaussian:
        covariance = self._covariance
        if covariance is None:
            (curves,) = curves_of(self._prior.mixture, observe([self.evidence]))
            covariance = self._doubt**2 * curves.covariance[0]
        return Gaussian(self._summary.coefficients, covariance)

    @cached_property
    def _conductivity(self) -> Conductivity:
        return conductivity_of(self._prior.flow, self.evidence, self._retention, self._doubt)

    def _water_rows(self) -> list[tuple[str, str, str]]:
        held, rows = vars(self.water_holding()), []
        for name in ("field_capacity", "wilting_point", "available_water"):
            value, low, high = (held[name + end] for end in ("", "_low", "_high"))
            rows.append((name.replace("_", " "), f"{value:.3f}", f"{low:.3f} to {high:.3f}"))
        return rows

    def __repr__(self) -> str:
        lines = [f"<Prediction from {self.rests_on}"]
        lines += [f"  {name:17}{value}   95%: {span}" for name, value, span in self._water_rows()]
        if self.flags:
            lines.append(f"  flags: {', '.join(self.flags)}")
        return "\n".join(lines) + ">"

    def _repr_html_(self) -> str:
        return html_table(
            f"Prediction from {self.rests_on}",
            ("", "θ (cm³/cm³)", "95% interval"),
            self._water_rows(),
            (f"{name}: {FLAGS[name]}." for name in self.flags),
        )


def central_curves(prediction: Prediction) -> SplineCurves:
    return SplineCurves(prediction._summary.coefficients, prediction._conductivity.curve.mean)


def drawn_curves(prediction: Prediction, n: int, random: np.random.Generator) -> list[SplineCurves]:
    return list(map(SplineCurves, *prediction._draw(n, random)))
