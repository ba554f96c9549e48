"""A profile as DSSAT's .SOL, whose numbers stand in columns of six characters."""

import math
import re
import textwrap
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from matric.hydraulics.flags import WILTING_POINT_CM
from matric.reports.exports.horizons import span_of
from matric.reports.exports.materials import Material, plain
from matric.reports.exports.options import ExportOptions

PLACEHOLDERS = (
    "SALB, SLU1, SLDR, SLRO, SLNF, SLPF and SRGF are not hydraulic properties. DSSAT does not run "
    "without them, so they hold placeholders for you to replace."
)
_SURFACE = {
    "SCOM": None, "SALB": 0.13, "SLU1": 6.0, "SLDR": 0.5, "SLRO": 75.0, "SLNF": 1.0, "SLPF": 1.0,
    "SMHB": "IB001", "SMPX": "IB001", "SMKE": "IB001",
}  # fmt: skip
_NOT_KNOWN = ("SLCF", "SLNI", "SLHW", "SLHB", "SCEC", "SADC")
_LEAST_STEP = 0.01
"""Between the three water contents, as DSSAT itself makes it where two are the same."""
_Cell = float | str | None


def _limits(material: Material, options: ExportOptions) -> tuple[list[float], list[float]]:
    """The lower limit, the drained upper limit and saturation: the curve's, and those written."""
    suctions = np.array([WILTING_POINT_CM, options.field_capacity_cm, 0])
    own = [round(theta, 3) for theta in material.curves.theta(suctions).tolist()]
    lower, upper, saturated = own
    lower = max(0.001, min(lower, saturated - 2 * _LEAST_STEP))
    upper = max(lower + _LEAST_STEP, min(upper, saturated - _LEAST_STEP))
    return own, [round(lower, 3), round(upper, 3), round(max(saturated, upper + _LEAST_STEP), 3)]


def with_remarks(material: Material, options: ExportOptions) -> Material:
    own, written = _limits(material, options)
    if own == written:
        return material
    return material.noting(
        "Its SLLL, SDUL and SSAT of {:.3f}, {:.3f} and {:.3f} are moved above zero and 0.01 apart, "
        "as DSSAT needs".format(*own)
    )


def _cell(value: _Cell) -> str:
    """A blank, and five characters with as many digits as fit."""
    if value is None:
        return "   -99"
    if isinstance(value, str):
        return f" {re.sub(r'[^A-Za-z0-9]', '', value)[:5] or '-99':>5}"
    if 0 < value < 0.001:
        mantissa, exponent = f"{value:.1E}".split("E")
        return f" {mantissa.replace('.', '')}E{max(int(exponent) - 1, -9)}"
    if value < 0.1 and round(value, 3) != round(value, 4):
        return " " + f"{value:.4f}".removeprefix("0")
    texts = (f"{min(value, 99999):.{digits}f}" for digits in (3, 2, 1, 0))
    return f" {next(text for text in texts if len(text) <= 5):>5}"


def _table(rows: Sequence[dict[str, _Cell]]) -> list[str]:
    header = "".join(f"{name:>6}" for name in rows[0])
    return ["@" + header[1:], *("".join(map(_cell, row.values())) for row in rows)]


def _layer(material: Material, options: ExportOptions) -> dict[str, _Cell]:
    soil, (top, bottom) = material.soil, span_of(material.soil)
    lower, upper, saturated = _limits(material, options)[1]
    middle = (top + bottom) / 2
    fractions = {
        "SLOC": soil.organic_carbon_fraction,
        "SLCL": soil.clay_fraction,
        "SLSI": soil.silt_fraction,
    }
    layer: dict[str, _Cell] = {
        "SLB": str(round(bottom)),
        "SLMH": soil.horizon,
        "SLLL": lower,
        "SDUL": upper,
        "SSAT": saturated,
        "SRGF": 1.0 if middle <= 20 else round(math.exp(-0.02 * middle), 3),
        "SSKS": (material.ks_cm_day or material.values["ks"]) / 24,
        "SBDM": soil.bulk_density_g_cm3,
    }
    layer |= {name: None if share is None else 100 * share for name, share in fractions.items()}
    return layer | dict.fromkeys(_NOT_KNOWN)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="! ", subsequent_indent="!   ")


def _profile(layers: Sequence[Material], options: ExportOptions) -> list[str]:
    top = layers[0].soil
    name = re.sub(r"[^A-Z0-9]", "", (top.profile or top.code).upper())
    ending = f"{layers[0].sample:05d}" if layers[0].sample else ""
    identifier = f"MA{name[: 8 - len(ending)]}".ljust(10 - len(ending), "_") + ending
    title = plain(f"{top.dataset} {top.profile or top.code}")
    if any(layer.soil.is_synthetic for layer in layers):
        title = f"synthetic {title}"
    depth = round(span_of(layers[-1].soil)[1])
    site = re.sub(r"\W+", "_", plain(top.site or ""))[:11] or "-99"
    latitude, longitude = (
        "-99" if angle is None else f"{angle:.3f}"
        for angle in (top.latitude_deg, top.longitude_deg)
    )
    lines = [
        f"*{identifier}  {'matric':<11} {'-99':<5} {depth:5d} {title[:50]}",
        "@SITE        COUNTRY          LAT     LONG SCS FAMILY",
        f" {site:<11} {'-99':<11} {latitude:>8} {longitude:>8} -99",
        *_table([_SURFACE]),
        *_table([_layer(layer, options) for layer in layers]),
    ]
    labels = (f"To {span_of(one.soil)[1]:.0f} cm: soil {one.label}" for one in layers)
    return [*(line for label in labels for line in _comment(label)), *lines]


def soil_file(chosen: Sequence[Material], options: ExportOptions) -> str:
    """One profile, or one for each member of an ensemble."""
    lines = [
        "*SOILS: Written by matric",
        *_comment(
            f"SLLL is theta at {WILTING_POINT_CM:g} cm of suction, SDUL at "
            f"{options.field_capacity_cm:g} cm and SSAT at 0. {PLACEHOLDERS}"
        ),
    ]
    for _, layers in groupby(chosen, key=lambda material: material.sample):
        lines += ["", *_profile(list(layers), options)]
    return "\n".join(lines) + "\n"
