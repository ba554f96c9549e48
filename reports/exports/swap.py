"""SWAP 4.2, in cm and days."""

import re
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from matric.reports.exports import demands, swap_pdi
from matric.reports.exports.materials import Material
from matric.reports.exports.options import ExportOptions
from matric.reports.exports.tabulation import tabulate

MOST_ROWS, HIGHEST_TABLE_K = 1000, 1e4
DRIEST_ROW_CM = 6e6
_MODEL_NUMBERS = {"vg_mualem": 1, "vogel_cislerova": 1, "dual_vg": 3, "pdi": 9}
"""iHWCKmodel. Without that column SWAP takes every layer for van Genuchten's."""
MODELS = tuple(_MODEL_NUMBERS)
_LIMITS = {
    "alpha": (1e-4, 100),
    "n": (1.001, 9),
    "ks": (1e-5, 1e5),
    "l": (-25, 25),
    "h_e": (0.01, 40),
    "w1": (1e-4, 0.9999),
    "omega": (0, 0.1),
}

TABLE_CHECKS = (demands.conducts, demands.keeps_conductivity(0.45))
CHECKS = (
    *TABLE_CHECKS,
    demands.has_water_to_lose,
    demands.within("SWAP", _LIMITS),
    demands.air_entry_can_be_computed,
    demands.negative_l_can_be_computed,
)

_UNUSED = {
    "ALFA_2": 1.0, "NPAR_2": 2.0, "OMEGA_1": 0.5,
    "H0": -1e7, "HA": -100.0, "APAR": -1.5, "OMEGA_K": 1e-4, "SWVAPOR": 0,
}  # fmt: skip
"""SWAP wants a column filled in every layer if one layer's model uses it."""


def with_remarks(material: Material, options: ExportOptions) -> Material:
    if material.name == "pdi":
        return material.noting(swap_pdi.convert(material.model).remark)
    return material


def with_table_remarks(material: Material, options: ExportOptions) -> Material:
    ks = float(material.curves.conductivity(np.zeros(1))[0])
    if ks <= HIGHEST_TABLE_K:
        return material
    return material.noting(
        f"Its Ks is {ks:.5g} cm/day, so K is cut off at the {HIGHEST_TABLE_K:g} that SWAP's "
        "tables take"
    )


def _layer(material: Material, usual_ratio: float) -> dict[str, float]:
    p, more = material.values, {}
    if material.name == "dual_vg":
        more = {"ALFA_2": p["alpha2"], "NPAR_2": p["n2"], "OMEGA_1": p["w1"]}
        p |= {"alpha": p["alpha1"], "n": p["n1"]}
    elif material.name == "pdi":
        own = swap_pdi.convert(material.model)
        p, more = own.values, own.columns
    layer = {
        "ORES": p["theta_r"],
        "OSAT": p["theta_s"],
        "ALFA": p["alpha"],
        "NPAR": p["n"],
        "KSATFIT": p["ks"],
        "LEXP": p["l"],
        "ALFAW": min(p["alpha"] * (material.alpha_ratio or usual_ratio), _LIMITS["alpha"][1]),
        "H_ENPR": 0.0 - p.get("h_e", 0),
        "KSATEXM": p["ks"],
    }
    if material.soil.bulk_density_g_cm3:
        layer["BDENS"] = 1000 * material.soil.bulk_density_g_cm3
    return layer | {"iHWCKmodel": _MODEL_NUMBERS[material.name]} | more


def comment(text: str) -> list[str]:
    return textwrap.wrap(text, 110, initial_indent="* ", subsequent_indent="*   ")


def layer_comments(chosen: Iterable[Material]) -> list[str]:
    labels = (f"Layer {number}: soil {m.label}" for number, m in enumerate(chosen, 1))
    return [line for label in labels for line in comment(label)]


def _cell(column: str, value: float) -> str:
    # SWAP's reader tells whole numbers from others by the decimal point.
    return f"{int(value):15d}" if column in ("iHWCKmodel", "SWVAPOR") else f"{value:#15.9g}"


def parameters(chosen: Sequence[Material], options: ExportOptions) -> str:
    """The table of soil hydraulic parameters, with a row for each soil in order."""
    has_hysteresis = any(material.alpha_ratio for material in chosen)
    layers = [_layer(material, 1 if has_hysteresis else 2) for material in chosen]
    columns = list(dict.fromkeys(column for layer in layers for column in layer))
    lines = layer_comments(chosen)
    if has_hysteresis:
        lines += comment("ALFAW is fitted where a layer says so, and else ALFA. Set SWHYST to 2.")
    else:
        lines += comment("ALFAW is 2 ALFA, the rule of thumb; SWAP uses it only with hysteresis.")
    if not all(100 <= layer.get("BDENS", 0) <= 10_000 for layer in layers):
        columns = [column for column in columns if column != "BDENS"]
        lines += comment("BDENS is not known for every layer. Water flow does not need it.")
    if all(layer["iHWCKmodel"] == 1 for layer in layers):
        columns.remove("iHWCKmodel")
    lines.append(" ".join(f"{column:>15}" for column in columns))
    lines += [" ".join(_cell(c, (_UNUSED | layer)[c]) for c in columns) for layer in layers]
    return "\n".join(lines) + "\n"


def table(material: Material) -> str:
    """One soil's rows from dry to wet, ending at saturation.

    SWAP lays a spline through them, which overshoots in a gap, so most rows are evenly spaced.
    """
    found = tabulate(
        material.curves,
        most=MOST_ROWS,
        even=400,
        driest_cm=DRIEST_ROW_CM,
        highest_k=HIGHEST_TABLE_K,
    )
    rows = np.column_stack([0.0 - found.suction_cm, found.theta, found.k_cm_day])[::-1]
    lines = [*comment(f"Soil {material.label}"), "headtab,thetatab,conductab"]
    return "\n".join(lines + [",".join(f"{value:.12e}" for value in row) for row in rows]) + "\n"


def tables(chosen: Sequence[Material], options: ExportOptions) -> dict[str, str]:
    """A file for each layer. On Linux, SWAP opens only names in lower case."""
    return {
        f"{number}-{re.sub(r'[^a-z0-9_-]', '_', one.soil.code.lower())[:60]}.csv": table(one)
        for number, one in enumerate(chosen, 1)
    }
