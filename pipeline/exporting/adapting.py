"""Bringing a soil's curves into a form that the simulator takes and converges with."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from matric.hydraulics.definition import Bounds
from matric.hydraulics.model import Model, lacking_for_conductivity
from matric.hydraulics.registry import definition_of
from matric.reports.exports.demands import Check, Demand
from matric.reports.exports.materials import Material
from matric.reports.exports.options import ExportOptions

MOST_REFITS = 12


class Source(Protocol):
    """Where a material's curves come from."""

    def material(self) -> Material: ...

    def refit(self, name: str, held: Bounds) -> Material | None: ...

    @property
    def refitted_to(self) -> str: ...


def require_curves(material: Material, options: ExportOptions) -> None:
    """Refuse what no refit can mend."""
    if material.problem:
        raise material.refusal(
            f"its fit was {material.problem}. Give {options.predicted_instead}, or choose other "
            "soils with --soil."
        )
    if not isinstance(material.curves, Model):
        return
    definition = definition_of(material.name)
    if definition.has_vapour:
        liquid = material.name.removesuffix("+vapour")
        raise material.refusal(
            "with vapour flow K can rise with suction, which a simulator's table cannot. Fit "
            f"{liquid} too, and give --model {liquid}."
        )
    if lacking_for_conductivity(definition, material.values):
        raise material.refusal("its K does not follow from retention. Give --objective joint.")


def first_demand(
    material: Material, checks: Sequence[Check], *, is_unchanged: bool = False
) -> Demand | None:
    """With `is_unchanged`, only what the simulator would reject or misread counts."""
    if not isinstance(material.curves, Model):
        return None
    demands = (check(material.curves) for check in checks)
    return next((one for one in demands if one and (one.is_absolute or not is_unchanged)), None)


def adapted(
    source: Source, material: Material, checks: Sequence[Check], options: ExportOptions
) -> Material:
    """The material, fitted again until it meets every demand, with a note of what was done."""
    name, held, reasons = material.name, dict[str, tuple[float, float]](), list[str]()
    found: Material | None = material
    for _ in range(MOST_REFITS):
        if found is None:
            break
        demand = first_demand(found, checks)
        if demand is None:
            return _explained(found, source, reasons, held) if reasons else found
        if demand.model not in (None, name):
            name = demand.model or name
            held = {key: ends for key, ends in held.items() if key in ("ks", "l")}
        for key, (low, high) in demand.held.items():
            old_low, old_high = held.get(key, (low, high))
            held[key] = (max(low, old_low), min(high, old_high))
        reasons.append(demand.why)
        is_possible = all(low <= high for low, high in held.values())
        found = source.refit(name, held) if is_possible else None
    remedy = "--model vg_mualem" if options.predicted else options.predicted_instead
    raise material.refusal(f"{_joined(reasons)}, and no refit mends that. Give {remedy}.")


def as_it_is(material: Material, checks: Sequence[Check]) -> Material:
    """For --unchanged: a refusal or a warning in place of a refit."""
    if demand := first_demand(material, checks, is_unchanged=True):
        raise material.refusal(f"{demand.why}. Leave out --unchanged.")
    if demand := first_demand(material, checks):
        return material.noting(f"Since {demand.why}, the simulator may fail or lose water")
    return material


def _explained(found: Material, source: Source, reasons: list[str], held: Bounds) -> Material:
    limits = " and ".join(_in_words(name, *ends) for name, ends in held.items())
    note = f"Since {_joined(reasons)}, {found.name} was fitted to {source.refitted_to}"
    found = replace(found, is_refitted=True)
    return found.noting(f"{note} with {limits}" if limits else note, is_first=True)


def _joined(reasons: list[str]) -> str:
    return " and ".join(dict.fromkeys(reasons))


def _in_words(name: str, low: float, high: float) -> str:
    if low == high:
        return f"an air entry of {low:g} cm" if name == "h_e" else f"{name} = {low:g}"
    if math.isinf(high):
        return f"{name} at least {low:g}"
    return f"{name} from {low:g} to {high:g}" if low else f"{name} at most {high:g}"
