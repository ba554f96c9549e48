"""The unit of each column of the results, and the same columns in the units that were asked for.

A column whose values change gets another name, so that no program reads kPa as cm.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from matric.hydraulics import units
from matric.hydraulics.errors import unknown

THETA, SUCTION, INVERSE_SUCTION, RATE = "cm³/cm³", "cm", "1/cm", "cm/day"
"""The units of parameters, as the store spells them."""

_WATER_CONTENT = re.compile(
    r"theta(_.*)?|(\w+_)?rmse_theta|bias_theta|porosity"
    r"|(field_capacity|wilting_point|available_water)(_low|_high)?"
)
_PLACE_ON_CURVE = re.compile(r"((initial_)?suction|(k_)?measured_(from|to)|field_capacity)_cm")
_SUCTION = re.compile(r"psi_\w+_cm")
_RATE = re.compile(r"(ks?(?:_\w+)?)_cm_(day|min)")
_ESTIMATE = ("value", "std_error", "ci_low", "ci_high")
_NEVER_CONVERTED = {
    r"depth(_\w+)?_cm": "cm",
    "diffusivity_cm2_day": "cm²/day",
    "time_day": "day",
    r"\w+_g_cm3": "g/cm³",
    r"\w+_fraction": "g/g",
    r"\w+_deg": "degrees",
    r"sorptivity\w*": "cm/√min",
    r"(\w+_)?rmse_log10_k": "decades",
    r"ssq_\w+": "(cm³/cm³)²",
    "ssq": "(cm³/cm³)² for retention",
    "temperature_c": "°C",
}


@dataclass(frozen=True)
class Column:
    values: "pd.Series[float]"
    unit: str
    """Empty for a text or a plain number."""
    standard_name: str
    """What the views call it."""


@dataclass(frozen=True)
class Scale:
    """A unit, with what a value in the store's unit is multiplied by."""

    unit: str
    factor: float
    suffix: str
    """How it is spelled in a column's name."""


@dataclass(frozen=True)
class Units:
    suction: str
    theta: str
    k: str
    scales: Mapping[str, Scale] = field(init=False)
    """By the store's unit."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "suction", units.suction_unit(self.suction))
        object.__setattr__(self, "k", units.rate_unit(self.k))
        water = {"fraction": Scale(THETA, 1, ""), "percent": Scale("% by volume", 100, "percent")}
        if self.theta not in water:
            raise unknown("--theta-unit", self.theta, water)
        # An error, a mean or an inverse has no pF, so these stay in cm.
        linear = "cm" if self.suction == "pF" else self.suction
        cm = units.SUCTIONS[linear]
        inverse = f"1/({linear})" if "/" in linear else f"1/{linear}"
        scales = {
            THETA: water[self.theta],
            SUCTION: Scale(linear, 1 / cm, _suffix(linear)),
            INVERSE_SUCTION: Scale(inverse, cm, f"per_{_suffix(linear)}"),
            RATE: Scale(self.k, 1 / units.cm_per_day(self.k), _suffix(self.k)),
        }
        object.__setattr__(self, "scales", scales)

    def scale(self, stored_unit: str) -> Scale:
        return self.scales.get(stored_unit) or Scale(stored_unit, 1, "")

    def columns(self, rows: pd.DataFrame) -> dict[str, Column]:
        """The columns of a view, by the names that they get."""
        return dict(self._column(str(name), values) for name, values in rows.items())

    def _column(self, name: str, values: "pd.Series[float]") -> tuple[str, Column]:
        if name == "theta_curve":
            return name, Column(values, "", name)
        if _PLACE_ON_CURVE.fullmatch(name) and self.suction == "pF":
            pf = units.suction_from_cm(np.asarray(values, np.float64), "pF")
            return f"{name.removesuffix('cm')}pf", Column(pd.Series(pf, values.index), "pF", name)
        if _PLACE_ON_CURVE.fullmatch(name) or _SUCTION.fullmatch(name):
            scale = self.scales[SUCTION]
            renamed = name.removesuffix("cm") + scale.suffix
        elif _WATER_CONTENT.fullmatch(name):
            scale = self.scales[THETA]
            renamed = name
            if scale.suffix:
                renamed = re.sub(r"(_low|_high)?$", rf"_{scale.suffix}\1", name, count=1)
        elif rate := _RATE.fullmatch(name):
            scale, renamed = Scale(f"cm/{rate[2]}", 1, ""), name
            if self.k != RATE:
                to_days = units.cm_per_day(scale.unit)
                chosen = self.scales[RATE]
                scale = Scale(chosen.unit, to_days * chosen.factor, chosen.suffix)
                renamed = f"{rate[1]}_{scale.suffix}"
        else:
            fixed = (unit for form, unit in _NEVER_CONVERTED.items() if re.fullmatch(form, name))
            return name, Column(values, next(fixed, ""), name)
        return renamed, Column(values * scale.factor, scale.unit, name)

    def long_parameters(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Rows of parameters, each of which states its own unit."""
        scales = {unit: self.scale(unit) for unit in rows.unit.unique()}
        factors = rows.unit.map({unit: scale.factor for unit, scale in scales.items()})
        numbers = [name for name in _ESTIMATE if name in rows]
        return rows.assign(
            unit=rows.unit.map({unit: scale.unit for unit, scale in scales.items()}),
            **{name: rows[name] * factors.astype(float) for name in numbers},
        )

    def wide_parameters(self, rows: pd.DataFrame, key: str) -> dict[str, Column]:
        """A column for each parameter, indexed by `key`, from rows in the store's units.

        The name ends in the unit. The bare name stays too, for the values that are as in the views.
        """
        bare: dict[str, Column] = {}
        with_unit: dict[str, Column] = {}
        for (parameter, unit), own in rows.groupby(["name", "unit"], sort=False):
            name, scale = str(parameter), self.scale(str(unit))
            values = own.set_index(key).value * scale.factor
            column = Column(values, "" if scale.unit == "-" else scale.unit, name)
            if scale.suffix:
                with_unit[f"{name}_{scale.suffix}"] = column
            if scale.unit == unit and name in bare:
                # Such as `a`, which is a suction in one model and an exponent in another.
                column = Column(pd.concat([bare[name].values, values]), "by model", name)
            if scale.unit == unit:
                bare[name] = column
        return bare | with_unit

    def estimates(self, rows: pd.DataFrame, key: str) -> dict[str, Column]:
        """As `wide_parameters`, with each error and limit beside its value, and no bare names."""
        columns = {}
        for (parameter, unit), own in rows.groupby(["name", "unit"], sort=False):
            scale = self.scale(str(unit))
            name = f"{parameter}_{scale.suffix}" if scale.suffix else str(parameter)
            for part in _ESTIMATE:
                values = own.set_index(key)[part] * scale.factor
                column = Column(values, "" if scale.unit == "-" else scale.unit, str(parameter))
                columns[name if part == "value" else f"{name}_{part}"] = column
        return columns


def _suffix(unit: str) -> str:
    return unit.lower().replace("/", "_")
