"""HYDRUS-1D 4.x. It skips label lines by position, so each must be there, and only once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats
from matric.hydraulics.errors import InputError
from matric.hydraulics.model import model
from matric.reports.exports import demands
from matric.reports.exports.materials import Material
from matric.reports.exports.options import ExportOptions
from matric.reports.exports.tabulation import Table, tabulate

MOST_MATERIALS, MOST_ROWS = 20, 100
DRIEST_ROW_CM = 9e5
"""Beyond its last row HYDRUS draws a line to 10⁶ cm, and divides by the distance."""

TABLE_CHECKS = (
    demands.conducts,
    demands.keeps_conductivity(0.9),
    demands.not_too_steep(n=5, lam=4, sigma=0.35),
    demands.holds_water_when_drained,
    demands.drains_at_all,
)
CHECKS = (
    *TABLE_CHECKS,
    demands.has_water_to_lose,
    demands.air_entry_can_be_computed,
    demands.air_entry_survives_single_precision,
    demands.negative_l_can_be_computed,
)

_PONDS_BELOW_CM_DAY = 4.0
_Values = dict[str, float]


@dataclass(frozen=True)
class Units:
    """A project's units, as the cm and days that they are."""

    name: str
    cm: float
    days: float

    @classmethod
    def of(cls, options: ExportOptions) -> "Units":
        name = units.rate_unit(options.k_unit)
        length, time = name.split("/")
        if length not in ("mm", "cm", "m"):
            raise InputError(f"HYDRUS knows only mm, cm and m. Give --k-unit cm/{time}.")
        return cls(name, units.LENGTHS[length], units.TIMES[time])

    @property
    def cm_per_day(self) -> float:
        return self.cm / self.days


def _van_genuchten(p: _Values, alpha: str = "alpha", n: str = "n") -> _Values:
    return {
        "thr": p["theta_r"],
        "ths": p["theta_s"],
        "Alfa": p[alpha],
        "n": p[n],
        "Ks": p["ks"],
        "l": p["l"],
    }


def _theta_m(p: _Values) -> float:
    """Where the curve would end at zero suction, had it no air entry."""
    shape = model("vg_mualem", theta_r=0, theta_s=1, alpha=p["alpha"], n=p["n"])
    return p["theta_r"] + (p["theta_s"] - p["theta_r"]) / float(shape.theta(p.get("h_e", 0)))


def _vogel_cislerova(p: _Values) -> _Values:
    rest = {"thm": _theta_m(p), "tha": p["theta_r"], "thk": p["theta_s"], "Kk": p["ks"]}
    return _van_genuchten(p) | rest


def _hysteretic(material: Material) -> _Values:
    p = material.values
    alpha_w = p["alpha"] * (material.alpha_ratio or 1)
    rest = {"thm": _theta_m(p), "thsW": p["theta_s"], "AlfaW": alpha_w, "KsW": p["ks"]}
    return _van_genuchten(p) | rest


def _brooks_corey(p: _Values) -> _Values:
    if "theta_r" not in p:
        # Campbell's Se^(l + 1 + 2/λ) is HYDRUS's Se^(l + 2 + 2/λ) with l less one.
        p = p | {"theta_r": 0.0, "l": p["l"] - 1}
    return _van_genuchten(p | {"alpha": 1 / p["h_b"]}, n="lam")


def _durner(p: _Values) -> _Values:
    if "w1" not in p:
        return _van_genuchten(p) | {"w2": 0.0, "Alfa2": p["alpha"], "n2": p["n"]}
    second = {"w2": 1 - p["w1"], "Alfa2": p["alpha2"], "n2": p["n2"]}
    return _van_genuchten(p, "alpha1", "n1") | second


@dataclass(frozen=True)
class _Kind:
    """One value of iModel, which serves all the materials of a project."""

    number: int
    models: tuple[str, ...]
    row: Callable[[_Values], _Values]


_KINDS = (
    _Kind(0, ("vg_mualem",), _van_genuchten),
    _Kind(1, ("vg_mualem", "vogel_cislerova"), _vogel_cislerova),
    _Kind(2, ("brooks_corey", "campbell"), _brooks_corey),
    _Kind(4, ("kosugi",), lambda p: _van_genuchten(p, "h_m", "sigma")),
    _Kind(5, ("vg_mualem", "dual_vg"), _durner),
)
_TWO_CM = _Kind(3, ("vogel_cislerova",), _van_genuchten)
_KOSUGI, _TABLES = 4, 10
MODELS = tuple(dict.fromkeys(name for kind in _KINDS for name in kind.models))


def _kind(chosen: Sequence[Material]) -> _Kind | None:
    names = {material.name for material in chosen}
    if names == set(_TWO_CM.models) and all(
        m.values["h_e"] == demands.AIR_ENTRY_CM and not m.alpha_ratio for m in chosen
    ):
        return _TWO_CM
    return next((kind for kind in _KINDS if names <= set(kind.models)), None)


def can_mix(chosen: Sequence[Material]) -> bool:
    return _kind(chosen) is not None


def needs_table(material: Material) -> str | None:
    """Why the same curve is safer as a table, whose capacity can be smoothed."""
    p = material.values
    is_sharp = "h_b" in p or p.get("h_e", 0) * p.get("alpha", 0) > 1
    if is_sharp and p["ks"] < _PONDS_BELOW_CM_DAY:
        return "with so sharp an air entry and so low a Ks, HYDRUS often stops where ponding ends"
    return None


def with_remarks(material: Material, options: ExportOptions) -> Material:
    why = needs_table(material)
    return material.noting(f"Prefer --tabulated: {why}") if why else material


def _table(material: Material) -> Table:
    return tabulate(material.curves, most=MOST_ROWS + 1, even=19, driest_cm=DRIEST_ROW_CM)


def _steering_capacity(material: Material, table: Table) -> Floats:
    """C only steers the iterations, since θ comes from the table. They fail where a ponded soil
    begins to drain if C is zero up to the air entry and then leaps, so there it is raised."""
    h, own = table.suction_cm, material.curves.capacity(table.suction_cm)
    peak = int(np.argmax(own * (h >= 1)))
    least = own[peak] * np.maximum(0.003, np.minimum(h / h[peak], 1) ** 8) * (h < h[peak])
    return np.asarray(np.maximum(table.capacity_per_cm, least))


def _checked_units(chosen: Sequence[Material], options: ExportOptions) -> Units:
    if len(chosen) > MOST_MATERIALS:
        remedy = "Give --out FOLDER, for a file each" if options.samples else "Choose with --soil"
        raise InputError(
            f"HYDRUS-1D takes {MOST_MATERIALS} materials, not {len(chosen)}. {remedy}."
        )
    return Units.of(options)


def _row(values: Sequence[float]) -> str:
    return " ".join(f"{value:16.9g}" for value in values)


def _block(
    chosen: Sequence[Material], unit: Units, number: int, rows: list[_Values], *, hysteresis: bool
) -> str:
    inverse_length = 1 / unit.cm if number == _KOSUGI else unit.cm  # Kosugi's column holds h_m.
    scales = dict.fromkeys(("Alfa", "Alfa2", "AlfaW"), inverse_length)
    scales |= dict.fromkeys(("Ks", "Kk", "KsW"), 1 / unit.cm_per_day)
    labels = " | ".join(material.label for material in chosen)
    lines = [
        f"    hTab1   hTabN   ! K in {unit.name}; soils: {labels}",
        # With two zeros HYDRUS uses the equations, and not a table that cuts their corners.
        "        0       0",
        "    Model   Hysteresis",
        f"    {number:5d}   {int(hysteresis)}",
    ]
    if hysteresis:
        lines += ["    iKappa (-1 starts on the main drying curve, and 1 on the wetting one)", "-1"]
    lines.append(" ".join(f"{name:>16}" for name in rows[0]))
    lines += [_row([value * scales.get(name, 1) for name, value in row.items()]) for row in rows]
    return "\n".join(lines) + "\n"


def material_block(chosen: Sequence[Material], options: ExportOptions) -> str:
    """The end of block B of SELECTOR.IN, from the line with hTab1, with a row for each soil."""
    unit, kind = _checked_units(chosen, options), _kind(chosen)
    assert kind
    hysteresis = any(material.alpha_ratio for material in chosen)
    rows = [_hysteretic(m) if hysteresis else kind.row(m.values) for m in chosen]
    return _block(chosen, unit, kind.number, rows, hysteresis=hysteresis)


def tabulated_block(chosen: Sequence[Material], options: ExportOptions) -> str:
    """The block that goes with Mater.in: the ends of each table."""
    unit = _checked_units(chosen, options)
    rows = [
        {"thr": table.theta[-1], "ths": table.theta[0], "Ks": table.k_cm_day[0]}
        for table in map(_table, chosen)
    ]
    return _block(chosen, unit, _TABLES, rows, hysteresis=False)


def mater_in(chosen: Sequence[Material], options: ExportOptions) -> str:
    """Mater.in: for each soil, rows of θ, h, K and C from wet to dry. Saturation is in the
    block."""
    unit, lines = _checked_units(chosen, options), ["iCap", "1"]
    for material in chosen:
        table = _table(material)
        columns = (
            table.theta,
            -table.suction_cm / unit.cm,
            table.k_cm_day / unit.cm_per_day,
            _steering_capacity(material, table) * unit.cm,
        )
        rows = list(zip(*columns, strict=True))[1:]
        lines += [
            f"NTab of soil {material.label}. K in {unit.name}",
            str(len(rows)),
            " ".join(f"{name:>16}" for name in ("theta", "h", "K", "C")),
            *map(_row, rows),
        ]
    return "\n".join(lines) + "\n"
