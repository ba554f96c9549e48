"""From one row's numbers to its model."""

import math
from collections.abc import Collection, Mapping

from matric.hydraulics.definition import Definition
from matric.hydraulics.errors import InputError
from matric.hydraulics.model import Model, model
from matric.hydraulics.registry import definition_of

Row = Mapping[str, float]
"""By parameter, in matric's units. What the row leaves empty is absent."""

_STANDS_FOR = {
    "alpha1": ("alpha",),
    "n1": ("n",),
    "h_m1": ("h_m",),
    "sigma1": ("sigma",),
    "h_b": ("psi_s", "h_e", "alpha"),
    "psi_s": ("h_b", "h_e"),
    "h_e": ("h_b",),
    "lam": ("b", "n"),
    "b": ("lam",),
    "l": ("lam",),
    "w1": ("w2",),
    "w2": ("w3",),
}
"""Where a table lacks a parameter, the columns that can give it. HYDRUS keeps Brooks and Corey's
1/h_b and λ under α and n, and many call Mualem's l λ."""
_INVERSES = ({"h_b", "alpha"}, {"lam", "b"})
_CHANGES_THE_CURVE = ("theta_r", "h_e", "alpha2", "h_m2", "alpha3", "omega", "h_r")
_OF_VAN_GENUCHTEN = (
    "vg_mualem",
    "vg_burdine",
    "vg_free",
    "vogel_cislerova",
    "dual_vg",
    "triple_vg",
)
"""The rows of one table may be of any of these."""
_ROUNDING_OF_M = 0.006
"""Two decimals of m, and two of n."""


def likely_models(row: Row, columns: Collection[str]) -> list[str]:
    """Those whose shape the row has: mostly one, and two if they stand side by side."""
    found = []
    if row.keys() & {"alpha", "alpha1"} and row.keys() & {"n", "n1"}:
        found.append(van_genuchten(row))
    if row.keys() & {"h_m", "h_m1"} and row.keys() & {"sigma", "sigma1"}:
        with_entry = "kosugi_air_entry" if row.get("h_e") else "kosugi"
        found.append("dual_kosugi" if row.get("h_m2") else with_entry)
    has_entry = row.keys() & {"h_b", "psi_s"} or (row.keys() & {"h_e", "alpha"} and not found)
    if has_entry and row.keys() & {"lam", "b"}:
        has_residual = "theta_r" in columns and "lam" in row
        found.append("brooks_corey" if has_residual else "campbell")
    # With m = 1 - 1/n, an `a` is rather van Genuchten's α.
    if row.keys() >= {"a", "n", "m"} and not found and not _has_m(row, 1):
        found.append("fredlund_xing+fx_correction" if "h_r" in row else "fredlund_xing")
    return found


def van_genuchten(row: Row) -> str:
    """Which of his curves the row's further parameters make it."""
    if row.get("alpha2"):
        return "triple_vg" if row.get("alpha3") else "dual_vg"
    if row.get("h_e"):
        return "vogel_cislerova"
    if "m" not in row or _has_m(row, 1):
        return "vg_mualem"
    return "vg_burdine" if _has_m(row, 2) else "vg_free"


def _has_m(row: Row, k: int) -> bool:
    """Whether m = 1 - k/n."""
    return bool(row.get("n")) and abs(row["m"] - (1 - k / row["n"])) < (k + 1) * _ROUNDING_OF_M


def sources(definition: Definition, present: Collection[str]) -> dict[str, str]:
    """For each of the model's parameters that can be had, the column that gives it."""
    own = [p.name for p in (*definition.parameters, *definition.conductivity_parameters)]
    found = {}
    for name in own:
        others = [other for other in _STANDS_FOR.get(name, ()) if other not in own]
        if name == "l" and ("b" in own or {"h_b", "psi_s"}.intersection(present)):
            others = []  # Beside an air entry, λ is Brooks and Corey's.
        if source := next((one for one in (name, *others) if one in present), None):
            found[name] = source
    if definition.n_modes == 3 and "w1" not in present and {"w2", "w3"} <= set(present):
        found["w1"] = "w3"
    return found


def needed_columns(names: Collection[str], present: Collection[str]) -> set[str]:
    """Those that these models take, or that a row must be checked against."""
    needed = {*_CHANGES_THE_CURVE, "theta_m", "theta_k", "m"}
    if not set(names).isdisjoint(_OF_VAN_GENUCHTEN):
        names = {*names, *_OF_VAN_GENUCHTEN}
    for definition in map(definition_of, names):
        needed.update(sources(definition, present).values())
        if {"h_b", "psi_s"}.intersection(definition.names):
            needed.update(("lam", "b"))
    return needed


def model_of(name: str, row: Row, *, is_alone: bool) -> Model:
    """`is_alone` is whether no other model is made of the same row."""
    definition = definition_of(name)
    own = sources(definition, row)
    values = {parameter: _value(parameter, source, row) for parameter, source in own.items()}
    if missing := [parameter for parameter in definition.names if parameter not in values]:
        hint = " If its l is λ, add --column lam=l." if "lam" in missing and "l" in row else ""
        raise InputError(f"{name} also needs {', '.join(missing)}.{hint}")
    if is_alone:
        _refuse_leftovers(definition, row, own.values())
    return model(name, theory=None, **values)


def _value(name: str, source: str, row: Row) -> float:
    if name != source and name.startswith("w"):
        return 1 - sum(row.get(other, 0) for other in ("w1", "w2", "w3") if other != name)
    if {name, source} in _INVERSES:
        return 1 / row[source] if row[source] else math.inf
    return row[source]


def _refuse_leftovers(definition: Definition, row: Row, used: Collection[str]) -> None:
    """Without them the curve would not be the one that the table means."""
    left = [name for name in _CHANGES_THE_CURVE if row.get(name) and name not in used]
    left += [name for name in ("theta_m", "theta_k") if row.get(name, 0) not in (0, row["theta_s"])]
    if "m" in row and "m" not in used and "n" in used:
        is_burdine = "vg_burdine" in definition.name
        if not _has_m(row, 2 if is_burdine else 1):
            left.append("m")
    if left:
        raise InputError(
            f"{definition.name} has no place for its {left[0]}. Choose another --model, or leave "
            f"it out with --column {left[0]}=none."
        )
    has_both = row.keys() >= {"lam", "b"} and {"h_b", "psi_s"}.intersection(definition.names)
    if has_both and not math.isclose(row["lam"] * row["b"], 1, rel_tol=0.05):
        raise InputError(
            "its b is not 1/λ. Leave one out, with --column b=none or --column lam=none."
        )
