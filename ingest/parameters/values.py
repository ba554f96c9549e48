"""The parameters' columns as numbers in matric's units. No unit and no logarithm is guessed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats
from matric.ingest.detection.headers import interpret
from matric.ingest.parameters.columns import ColumnSet
from matric.ingest.parameters.names import CONTENT, INVERSE_SUCTION, RATE, SUCTION, UNITS
from matric.ingest.parameters.options import ParameterOptions
from matric.ingest.questions import Question, Remedy
from matric.ingest.reading.model import NONE, SHARES, Column
from matric.ingest.reading.quantities import Quantities

_HIGHEST_LOG_KS = 5
"""No soil has a Ks of 10⁵ cm/day, so values that all lie below 5 may be logarithms."""
_ROUNDING = 0.011
_USUAL_SUCTION_CM = (2.5, 2000)
_USUAL_KS_CM_DAY = (1e-3, 1e5)


class Values:
    """One set of columns. A doubt is a `Question`, with options to try."""

    def __init__(
        self,
        quantities: Quantities,
        columns: Mapping[str, Column],
        own: ColumnSet,
        options: ParameterOptions,
        unitless: frozenset[str],
    ) -> None:
        """`unitless` are the parameters that have a unit in other models only."""
        self.quantities, self.columns, self.options = quantities, columns, options
        self.headers = {name: own.columns[name].header for name in columns}
        self.kinds = {name: "-" if name in unitless else UNITS[name] for name in columns}
        self.raw = {name: quantities.numbers(column) for name, column in columns.items()}

    def converted(self) -> dict[str, Floats]:
        for name in self.raw:
            self._check_header(name)
        self._refuse_logarithms()
        plain = {name: self._unlogged(name) for name in self.raw}
        self._check_lambda(plain)
        stated = {name: self._unit(name, plain) for name in plain}
        self._refuse_missing_units(stated, plain)
        found = {}
        for name, values in plain.items():
            unit, kind = stated[name] or "", self.kinds[name]
            said = f"1/{unit}" if kind == INVERSE_SUCTION and unit else unit
            if kind == SUCTION and (values < 0).any() and not (values > 0).any():
                values, said = -values, f"{said}, as negative pressure heads"
            self.quantities.say(
                self._role(name), self.columns[name], f"{self._logarithm(name)} {said}".strip()
            )
            found[name] = values * _factor(kind, unit) + 0.0
        self._doubt_units(found)
        return found

    def _role(self, name: str) -> str:
        is_connectivity = name == "lam" and self.raw.keys().isdisjoint(("l", "h_b", "psi_s"))
        return "l" if is_connectivity and "n" in self.raw else name

    def _logarithm(self, name: str) -> str:
        for base in ("log10", "ln"):
            if name in getattr(self.options, base):
                return base
        stated = self.headers[name].logarithm or ""
        return "log10" if stated == "log" else stated

    def _check_header(self, name: str) -> None:
        column, kind, options = self.columns[name], self.kinds[name], self.options
        meaning, table = interpret(column.header), self.quantities.table
        if meaning.has_factor:
            problem = "its power of ten can be read in two ways. Multiply it out in the table."
            raise table.question(problem, column)
        if kind == CONTENT and meaning.basis not in (None, "volume"):
            problem = "a model's water contents are by volume. Convert them in the table."
            raise table.question(problem, column)
        if kind == INVERSE_SUCTION and meaning.suction_unit and not self.headers[name].unit:
            self.quantities.warn(
                column, "its unit is a suction; if it is 1/α, invert it in the table"
            )
        if self.headers[name].logarithm == "log" and name not in (*options.log10, *options.ln):
            self.quantities.warn(column, f"taken for log₁₀; if it is natural, add --ln {name}")

    def _check_lambda(self, plain: Mapping[str, Floats]) -> None:
        """Beside van Genuchten's n, λ is mostly Mualem's l, but some mean n - 1 or m by it."""
        if "lam" not in plain or self._role("lam") != "l":
            return
        n = np.where(plain["n"] > 1, plain["n"], np.nan)
        for formula, values in (("n − 1", n - 1), ("1 − 1/n", 1 - 1 / n)):
            differences = np.abs(plain["lam"] - values)
            if np.isfinite(differences).any() and np.nanmax(differences) < _ROUNDING:
                raise self.quantities.table.question(
                    f"it is {formula} throughout, so it is hardly Mualem's l.",
                    self.columns["lam"],
                    remedies=[Remedy({"columns": (("lam", NONE),)})],
                )

    def _unlogged(self, name: str) -> Floats:
        values, base = self.raw[name], self._logarithm(name)
        with np.errstate(over="ignore"):
            return 10**values if base == "log10" else np.exp(values) if base == "ln" else values

    def _unit(self, name: str, plain: Mapping[str, Floats]) -> str | None:
        options, stated = self.options, self.headers[name].unit
        given = {
            INVERSE_SUCTION: options.alpha_unit and options.alpha_unit.removeprefix("1/"),
            SUCTION: options.suction_unit,
            RATE: options.k_unit,
            CONTENT: options.theta_unit,
        }.get(self.kinds[name])
        if given and stated and given != stated:
            message = f"the header says {stated}, but the option says {given}, which is used"
            self.quantities.warn(self.columns[name], message)
        if self.kinds[name] == CONTENT and not given:
            return stated if stated and name != "theta_s" else self._share_unit(plain)
        if self.kinds[name] == INVERSE_SUCTION:
            return given or stated or options.suction_unit
        # Zero, as for no air entry, is zero in any unit.
        is_zero = self.kinds[name] == SUCTION and not np.nan_to_num(plain[name]).any()
        return given or stated or ("cm" if is_zero else None)

    def _share_unit(self, plain: Mapping[str, Floats]) -> str:
        """A θs of 43 cannot be mistaken, and a θr beside it is in the same unit."""
        if "theta_s" not in plain:
            return "fraction"
        stated, is_large = self.headers["theta_s"].unit, _is_mostly(plain["theta_s"], above=1.5)
        if stated == "percent" and not is_large:
            remedies = [Remedy({"theta_unit": "fraction"})]
            problem = "it says percent, yet its values are those of a fraction."
            raise self.quantities.table.question(problem, self.columns["theta_s"], None, remedies)
        return (
            stated if stated in ("percent", "per mille") else "percent" if is_large else "fraction"
        )

    def _refuse_logarithms(self) -> None:
        plain = {name: values for name, values in self.raw.items() if not self._logarithm(name)}
        evidence = {}
        for name, values in plain.items():
            if self.kinds[name] == INVERSE_SUCTION and _is_mostly(values, below=0):
                evidence[name] = f"{name} is negative"
            elif name in ("n", "n1", "n2") and self._needs_n_above_1():
                if _is_mostly(values, below=1):
                    evidence[name] = f"{name} is below 1"
            elif name == "ks" and len(set(values[values < 0])) > 1:
                evidence[name] = "some ks are negative"
        may_be_logged = "ks" in plain and np.nanmax(plain["ks"], initial=0) < _HIGHEST_LOG_KS
        if may_be_logged and evidence:
            evidence.setdefault("ks", f"every ks is below {_HIGHEST_LOG_KS}")
        elif may_be_logged and any(map(self._logarithm, self.raw)):
            message = "if these are logarithms too, add --log10 ks or --ln ks"
            self.quantities.warn(self.columns["ks"], message)
        if evidence:
            raise Question(
                f"{self.quantities.table.grid.title}: {' and '.join(evidence.values())}, so these "
                "look like logarithms, as Rosetta gives them.",
                [Remedy({"log10": tuple(evidence)})],
                "For natural logarithms use --ln. If n is Brooks and Corey's λ, as in HYDRUS, "
                "give --model brooks_corey.",
            )

    def _needs_n_above_1(self) -> bool:
        model = self.options.model
        return "m" not in self.raw and (not model or "vg" in model or "pdi" in model)

    def _refuse_missing_units(
        self, stated: Mapping[str, str | None], plain: Mapping[str, Floats]
    ) -> None:
        """The remedy has the likeliest units, for the user to confirm."""
        guesses: dict[str, Any] = {}
        labels = []
        for name, values in plain.items():
            kind, middle = self.kinds[name], _median(np.abs(values))
            if stated[name] or kind not in (INVERSE_SUCTION, SUCTION, RATE):
                continue
            labels.append(self.columns[name].label)
            if kind == INVERSE_SUCTION:
                guesses.setdefault("alpha_unit", "1/cm" if middle < 0.3 else "1/m")
            elif kind == SUCTION:
                guesses.setdefault("suction_unit", "cm" if middle > 1.5 else "m")
            else:
                guesses["k_unit"] = "cm/day" if middle > 1e-3 else "m/s"
        if guesses:
            raise Question(
                f"{self.quantities.table.grid.title}: no unit is stated for {', '.join(labels)}.",
                [Remedy(guesses, is_guess=True)],
            )

    def _doubt_units(self, found: Mapping[str, Floats]) -> None:
        for name, values in found.items():
            kind, middle = self.kinds[name], _median(values)
            if name in ("alpha", "h_b", "h_m", "psi_s"):
                low, high = _USUAL_SUCTION_CM
                is_usual = low < (middle if kind == SUCTION else 1 / middle) < high
            else:
                is_usual = name != "ks" or _USUAL_KS_CM_DAY[0] < middle < _USUAL_KS_CM_DAY[1]
            if not is_usual and np.isfinite(middle):
                message = f"the median {name} is {middle:.3g} {kind}, rare in soils; check its unit"
                self.quantities.warn(self.columns[name], message)


def _factor(kind: str, unit: str) -> float:
    if kind == CONTENT:
        return 1 / SHARES[unit]
    if kind in (SUCTION, INVERSE_SUCTION):
        return units.SUCTIONS[unit] ** (1 if kind == SUCTION else -1)
    return units.cm_per_day(unit) if kind == RATE else 1.0


def _median(values: Floats) -> float:
    """Of those above zero."""
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def _is_mostly(values: Floats, *, above: float = -np.inf, below: float = np.inf) -> bool:
    return bool(((values > above) & (values < below)).sum() > np.isfinite(values).sum() / 2)
