"""Columns as numbers in the product's units. A unit is read or given, and never guessed."""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction

import numpy as np
import pandas as pd

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats
from matric.ingest import numbers
from matric.ingest.collector import Collector
from matric.ingest.columns import Columns
from matric.ingest.headers import interpret

_SHARES = {"fraction": 1.0, "percent": 100.0, "per mille": 1000.0}
_LARGEST_PF = 8


class Quantities:
    """Reads a table's columns, and tells the collector what was read as what."""

    def __init__(self, columns: Columns, collector: Collector, codes: Sequence[str]) -> None:
        self.table, self.meanings, self.codes = columns.table, columns.meanings, codes
        self.collector, self.options = collector, collector.options
        self.is_quiet = False

    def without_headers(self) -> "Quantities":
        """A reader of the same columns that takes no unit from their headers, and says nothing."""
        other = copy(self)
        other.meanings, other.is_quiet = [interpret("")] * len(self.meanings), True
        return other

    def say(self, what: str, columns: Sequence[int], unit: str = "") -> None:
        if self.is_quiet:
            return
        labels = [self.table.label(column) for column in columns]
        listed = f"columns {labels[0]} to {labels[-1]}" if len(labels) > 5 else " + ".join(labels)
        listed = f"column {listed}" if listed.isdigit() else listed
        self.collector.readings.append(f"{what}: {listed}{', ' * bool(unit)}{unit}")

    def issue(self, row: int, column: int, message: str) -> None:
        source = self.table.grid.source.name
        self.collector.issue(self.codes[row], source, self.table.location(row, column), message)

    def warn(self, column: int, message: str) -> None:
        self.collector.warn(
            self.table.grid.source.name, f"column {self.table.label(column)}", message
        )

    def numbers(
        self, column: int, *, is_required: bool = True, may_be_negative: bool = False
    ) -> Floats:
        table, cells = self.table, self.table.columns[column]
        try:
            values, unreadable = numbers.parse(cells, table.decimal_signs, self.options.decimal)
        except numbers.AmbiguousNumberError as error:
            problem = f"{error.cell!r} can be read in two ways. Add --decimal , or --decimal ."
            raise table.error(problem, column, error.row) from None
        if is_required and len(unreadable) > np.isfinite(values).sum():
            problem = (
                f"{str(cells[unreadable[0]])[:40]!r} is not a number, nor are most in the column."
            )
            raise table.error(problem, column, unreadable[0])
        for row in unreadable:
            self.issue(row, column, f"{str(cells[row])[:40]!r} is not a number; set aside")
        is_sentinel = np.isin(values, numbers.SENTINELS)
        if may_be_negative and (values[~is_sentinel] < 0).any():
            for row in np.flatnonzero(is_sentinel & (values <= -999)).tolist():
                self.issue(
                    row, column, f"{values[row]:g} may mean missing; kept as a pressure head"
                )
            return values
        for row in np.flatnonzero(is_sentinel).tolist():
            self.issue(row, column, f"{values[row]:g} is taken to mean a missing value")
        return np.where(is_sentinel, np.nan, values)

    def labels(self, columns: Sequence[int]) -> Floats:
        """The numbers in the headers of a wide table."""
        texts = [self.meanings[column].label or "" for column in columns]
        try:
            values, _ = numbers.parse(texts, self.table.decimal_signs, self.options.decimal)
        except numbers.AmbiguousNumberError as error:
            problem = "its number can be read in two ways. Add --decimal , or --decimal ."
            raise self.table.error(problem, columns[error.row]) from None
        for i in np.flatnonzero(np.isnan(values)).tolist():
            try:
                values[i] = Fraction(texts[i])
            except (ValueError, ZeroDivisionError):
                raise self.table.error(f"{texts[i]!r} is not a number.", columns[i]) from None
        return values

    def chosen(self, column: int, option: str, stated: str | None, given: str | None) -> str | None:
        """The option's value if there is one, with a warning if the header says otherwise."""
        if given and stated and given != stated:
            self.warn(column, f"the header says {stated}, but {option} says {given}, which is used")
        return given or stated

    def suction_unit(self, column: int, stated: str | None) -> str:
        unit = self.chosen(column, "--suction-unit", stated, self.options.suction_unit)
        if unit is None:
            problem = (
                "the suction has no unit. Add --suction-unit cm, m, hPa, kPa, MPa, bar, pF or J/kg."
            )
            raise self.table.error(problem, column)
        return unit

    def suction(self, column: int, what: str = "suction") -> Floats:
        meaning = self.meanings[column]
        self._refuse_factor(column)
        unit = self.suction_unit(column, meaning.suction_unit)
        logarithm = meaning.logarithm if unit != "pF" else None
        is_signed = unit != "pF" and not logarithm
        values, note = self.numbers(column, may_be_negative=is_signed), ""
        if is_signed and self._is_pressure_head(column, values):
            values, note = 0.0 - values, ", as negative pressure heads"
        self.say(what, [column], f"{logarithm or ''} {unit}{note}".strip())
        return self.in_cm(column, _unlogged(values, logarithm), unit)

    def _refuse_factor(self, column: int) -> None:
        if self.meanings[column].has_factor:
            problem = "its power of ten can be read in two ways. Multiply it into the values."
            raise self.table.error(problem, column)

    def in_cm(self, column: int, values: Floats, unit: str) -> Floats:
        if unit == "pF" and (values > _LARGEST_PF).any():
            problem = f"pF {np.nanmax(values):g} is beyond oven dryness. Check --suction-unit."
            raise self.table.error(problem, column)
        return units.suction_to_cm(values, unit)

    def _is_pressure_head(self, column: int, values: Floats) -> bool:
        negative, positive = np.flatnonzero(values < 0), np.flatnonzero(values > 0)
        if negative.size and positive.size and not self.options.suction_sign:
            row = int(min(negative, positive, key=len)[0])
            raise self.table.error(
                f"{values[row]:g} has another sign than most of the column. Are these suctions "
                "(--suction-sign positive) or pressure heads (--suction-sign negative)? Values of "
                "the other sign are then set aside.",
                column,
                row,
            )
        return (
            self.options.suction_sign == "negative"
            if self.options.suction_sign
            else bool(negative.size)
        )

    def water(self, columns: Sequence[int], what: str = "theta") -> tuple[Floats, str]:
        """Water contents as fractions by [column, row], and what they are fractions of."""
        values = np.array([self.numbers(column) for column in columns])
        first, is_holtan = columns[0], self.options.format == "holtan"
        stated = [self._share_unit(column) for column in columns]
        bases = {self.meanings[column].basis for column in columns} - {None}
        common = next(filter(None, stated), None)
        basis = self.chosen(
            first, "--theta-basis", next(iter(bases), None), self.options.theta_basis
        )
        unit = self.chosen(first, "--theta-unit", common, self.options.theta_unit)
        known = values[np.isfinite(values)]
        is_mostly_above_one = (known > 1).sum() > known.size / 2
        if unit is None and basis == "volume" and is_mostly_above_one:
            unit = "percent"
        if unit in (None, "fraction") and is_mostly_above_one and not is_holtan:
            if basis != "weight" or (unit is None and known.max() > 1):
                swap = (
                    ""
                    if any(self.table.headers)
                    else " If θ comes first, add --column theta=1 --column suction=2."
                )
                problem = (
                    f"most water contents are above 1. For percent, add --theta-unit percent.{swap}"
                )
                raise self.table.error(problem, first)
        elif unit == "percent" and known.size and known.max() <= 1 and not self.options.theta_unit:
            problem = (
                "it says percent, yet no value is above 1. Add --theta-unit fraction or percent."
            )
            raise self.table.error(problem, first)
        unit = unit or ("percent" if is_holtan and (known > 1).any() else "fraction")
        basis = basis or ("weight" if is_holtan else "volume")
        if unit == "percent" and (known <= 1).any():
            self._doubt_percent(first, values)
        each = [self.options.theta_unit or own or unit for own in stated]
        self.say(
            what,
            columns,
            f"{unit} of saturation" if basis == "saturation" else f"{unit} by {basis}",
        )
        return values / np.array([[_SHARES[own]] for own in each]), basis

    def _doubt_percent(self, column: int, values: Floats) -> None:
        rows = pd.DataFrame({"code": self.codes, "theta": np.fmax.reduce(values)})
        wettest = rows.groupby("code").theta.max()
        if (wettest <= 1).any() and (wettest > 1).any():
            self.warn(column, f"soil {wettest.idxmin()!r} is never above 1%; is it in fractions?")

    def _share_unit(self, column: int) -> str | None:
        has_signs = any(
            str(cell).rstrip().endswith("%") for cell in self.table.columns[column][:50]
        )
        return "percent" if has_signs else self.meanings[column].share_unit

    def share(self, what: str, columns: Sequence[int]) -> list[Floats]:
        """Soil properties such as porosity, which cannot be mistaken between fraction and
        percent."""
        values = [self.numbers(column, is_required=False) for column in columns]
        totals = np.nansum(values, axis=0)
        is_percent = (totals > 1.5).sum() > (totals > 0).sum() / 2
        if what in ("sand", "silt", "clay"):  # Alone, 0.8 may well be 0.8%.
            is_percent |= self.meanings[columns[0]].share_unit == "percent"
        unit = "percent" if is_percent else "fraction"
        unit = "per mille" if self.meanings[columns[0]].share_unit == "per mille" else unit
        self.say(what, columns, unit)
        return [column / _SHARES[unit] for column in values]

    def density(self, what: str, column: int) -> Floats:
        values, factor = (
            self.numbers(column, is_required=False),
            self.meanings[column].density_factor,
        )
        factor = factor or (0.001 if (values > 50).sum() > np.isfinite(values).sum() / 2 else 1.0)
        self.say(what, [column], "g/cm³" if factor == 1 else "kg/m³")
        return values * factor

    def rate_unit(self, column: int, *, yields_to_option: bool) -> str | None:
        """The unit of a conductivity, as `ReadOptions.k_unit` spells it."""
        meaning, given = self.meanings[column], self.options.k_unit
        stated = meaning.rate_unit
        if not yields_to_option:
            given = (
                None if stated or given == "relative" else given and given.removeprefix("log10 ")
            )
        if meaning.logarithm:
            stated = stated and f"{meaning.logarithm} {stated}"
            given = given and f"{meaning.logarithm} {given.removeprefix('log10 ')}"
        return self.chosen(column, "--k-unit", stated, given)

    def rate(self, what: str, column: int, unit: str, power: int = 1) -> Floats:
        """A conductivity in cm/day, or with power 2 a diffusivity in cm²/day."""
        self._refuse_factor(column)
        logarithm, _, rate = unit.rpartition(" ")
        values = _unlogged(self.numbers(column, is_required=what != "ks"), logarithm)
        self.say(what, [column], unit.replace("/", "²/") if power == 2 else unit)
        return values if rate == "relative" else values * units.cm_per_day(rate, power)


def _unlogged(values: Floats, logarithm: str | None) -> Floats:
    values = -values if logarithm == "-log10" else values
    with np.errstate(over="ignore"):
        return np.exp(values) if logarithm == "ln" else 10**values if logarithm else values
