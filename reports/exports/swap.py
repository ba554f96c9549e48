"""SWAP 4.2, in cm and days."""

from collections.abc import Sequence

import numpy as np

from matric.reports.exports import tabulation
from matric.reports.exports.materials import ExportOptions, Material, require_one_model

MOST_ROWS, HIGHEST_TABLE_K = 1000, 1e4
_LIMITS = {
    "ALFA": (1e-4, 100, "alpha"),
    "ALFA_2": (1e-4, 100, "alpha"),
    "NPAR": (1.001, 9, "n"),
    "NPAR_2": (1.001, 9, "n"),
    "KSATFIT": (1e-5, 1e5, "ks"),
    "LEXP": (-25, 25, "l"),
    "H_ENPR": (-40, 0, "h_e"),
}
"""What SWAP accepts, and the parameter to bound for it."""


def _layer(material: Material) -> dict[str, float]:
    p, mode = material.values, "1" if material.fit.name == "dual_vg" else ""
    if material.bulk_density_g_cm3 is None:
        raise material.refusal(
            "it has no bulk density, which SWAP needs. Give --bulk-density in g/cm³."
        )
    layer = {
        "ORES": p["theta_r"],
        "OSAT": p["theta_s"],
        "ALFA": p[f"alpha{mode}"],
        "NPAR": p[f"n{mode}"],
        "KSATFIT": p["ks"],
        "LEXP": p["l"],
        "ALFAW": min(2 * p[f"alpha{mode}"], 100),
        "H_ENPR": 0.0 - p.get("h_e", 0),
        "KSATEXM": p["ks"],
        "BDENS": 1000 * material.bulk_density_g_cm3,
    }
    if mode:
        layer |= {"ALFA_2": p["alpha2"], "NPAR_2": p["n2"], "OMEGA_1": p["w1"]}
    for column, (low, high, name) in _LIMITS.items():
        if not low <= layer.get(column, low) <= high:
            bound = "0.01:40" if name == "h_e" else f"{low:g}:{high:g}"
            raise material.refusal(
                f"{column} ({name}) is {layer[column]:.4g}, and SWAP takes {low:g} to {high:g}. "
                f"Refit with --bound {name}={bound} --config swap and export that --config, or "
                "use swap-table."
            )
    return layer


def parameters(chosen: Sequence[Material], options: ExportOptions) -> str:
    """The table of soil hydraulic parameters, with a row for each soil in order."""
    name = require_one_model(
        chosen, ("vg_mualem", "vogel_cislerova", "dual_vg"), "or use swap-table"
    )
    layers = [_layer(material) for material in chosen]
    lines = [
        f"* Layer {i}: soil {m.label}, {name}, Ks {m.fit.ks_source}"
        for i, m in enumerate(chosen, 1)
    ]
    lines.append("* ALFAW is 2 ALFA, the rule of thumb; SWAP uses it only with hysteresis.")
    lines += ["* Set iHWCKmodel to 3 for these layers."] * (name == "dual_vg")
    lines.append(" ".join(f"{column:>15}" for column in layers[0]))
    # SWAP's reader takes a number without a decimal point for an integer.
    lines += [" ".join(f"{value:#15.9g}" for value in layer.values()) for layer in layers]
    return "\n".join(lines) + "\n"


def table(chosen: Sequence[Material], options: ExportOptions) -> str:
    """One soil's rows from dry to wet, ending at saturation. All three columns rise strictly."""
    (material,) = chosen
    h = np.append(tabulation.suctions(material, MOST_ROWS - 1, 2e-8, 2e-20)[::-1], 0)
    fit = material.fit
    if fit.parameters["ks"] > HIGHEST_TABLE_K:
        raise material.refusal(
            f"Ks is {fit.parameters['ks']:.4g} cm/day, and SWAP's tables take "
            f"{HIGHEST_TABLE_K:g}. Refit with --objective joint --bound ks=:{HIGHEST_TABLE_K:g}, "
            "and export that."
        )
    rows = zip(0.0 - h, fit.theta(h), fit.conductivity(h), strict=True)
    lines = [
        f"* Soil {material.label}, {fit.name}, Ks {fit.ks_source}",
        "headtab,thetatab,conductab",
    ]
    return "\n".join(lines + [",".join(f"{value:.12e}" for value in row) for row in rows]) + "\n"
