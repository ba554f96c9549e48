"""Giving a material the wetting curve that was fitted beside its drying one."""

from collections.abc import Sequence
from dataclasses import replace

from matric.hydraulics.model import Model
from matric.pipeline.exporting.adapting import first_demand
from matric.pipeline.exporting.fitted import FittedSource
from matric.reports.exports.demands import Check
from matric.reports.exports.materials import Material

MODELS = ("vg_mualem", "vogel_cislerova")
"""The simulators have hysteresis only if every layer is one of these."""


def with_hysteresis(material: Material, source: FittedSource, checks: Sequence[Check]) -> Material:
    """The fit to both branches takes the place of a plain one. Any other keeps its drying curve,
    and gets the fitted ratio of the two α."""
    both = source.knowledge.hysteresis(source.soil, source.setting)
    if both is None or source.branch != "drying":
        return material
    ratio = both["alpha_ratio"]
    if ratio <= 1:
        return material.noting("Its wetting curve lies above the drying one, and is left out")
    remedy = "--branch drying leaves it out"
    is_plain = (material.name, source.fit.objective, source.config) == (
        "vg_mualem",
        "retention",
        "default",
    )
    if is_plain and not material.is_refitted:
        shape = {name: both[name] for name in ("theta_r", "theta_s", "n")}
        drying = Model("vg_mualem", shape | {"alpha": both["alpha_d"]}, material.model.theory)
        together = replace(material, curves=drying, origin="hysteresis fit")
        together = source.ks_supply.complete(together, {})
        if first_demand(together, checks) is None:
            return replace(together, alpha_ratio=ratio).noting(
                f"Both branches were fitted together, with an RMSE in theta of "
                f"{both['rmse_theta']:.4f}; the wetting alpha is {ratio:.3g} times the drying one "
                f"({remedy})"
            )
    return replace(material, alpha_ratio=ratio).noting(
        f"Its wetting alpha is {ratio:.3g} times the drying one, as in its hysteresis fit "
        f"({remedy})"
    )
