"""HYDRUS-1D 4.x. It skips label lines by position, so each must be there, and only once."""

from collections.abc import Callable, Sequence

from matric.hydraulics import units
from matric.hydraulics.errors import InputError
from matric.hydraulics.model import model
from matric.reports.exports import tabulation
from matric.reports.exports.materials import ExportOptions, Material, require_one_model

MOST_MATERIALS, MOST_ROWS = 20, 100
_Values = dict[str, float]


def _van_genuchten(p: _Values, alpha: str = "alpha", n: str = "n") -> _Values:
    return {
        "thr": p["theta_r"],
        "ths": p["theta_s"],
        "Alfa": p[alpha],
        "n": p[n],
        "Ks": p["ks"],
        "l": p["l"],
    }


def _vogel_cislerova(p: _Values) -> _Values:
    gamma = model("vg_mualem", theta_r=0, theta_s=1, alpha=p["alpha"], n=p["n"]).theta(p["h_e"])
    theta_m = p["theta_r"] + (p["theta_s"] - p["theta_r"]) / gamma
    return _van_genuchten(p) | {
        "thm": theta_m,
        "tha": p["theta_r"],
        "thk": p["theta_s"],
        "Kk": p["ks"],
    }


def _brooks_corey(p: _Values) -> _Values:
    return _van_genuchten(p | {"alpha": 1 / p["h_b"]}, n="lam")


_MODELS: dict[str, tuple[int, Callable[[_Values], _Values]]] = {
    "vg_mualem": (0, _van_genuchten),
    "vogel_cislerova": (1, _vogel_cislerova),
    "brooks_corey": (2, _brooks_corey),
    # Campbell's Se^(l + 1 + 2/λ) is HYDRUS's Se^(l + 2 + 2/λ) with l less one.
    "campbell": (2, lambda p: _brooks_corey(p | {"theta_r": 0.0, "l": p["l"] - 1})),
    "kosugi": (4, lambda p: _van_genuchten(p, "h_m", "sigma")),
    "dual_vg": (
        5,
        lambda p: (
            _van_genuchten(p, "alpha1", "n1")
            | {"w2": 1 - p["w1"], "Alfa2": p["alpha2"], "n2": p["n2"]}
        ),
    ),
}


def _project_units(chosen: Sequence[Material], options: ExportOptions) -> tuple[float, float, str]:
    """cm per unit of length, and cm/day per unit of K."""
    if len(chosen) > MOST_MATERIALS:
        raise InputError(
            f"HYDRUS-1D takes {MOST_MATERIALS} materials, not {len(chosen)}. Choose with --soil."
        )
    unit = units.rate_unit(options.k_unit)
    return units.LENGTHS[unit.split("/")[0]], units.cm_per_day(unit), unit


def _row(values: Sequence[float]) -> str:
    return " ".join(f"{value:16.9g}" for value in values)


def material_block(chosen: Sequence[Material], options: ExportOptions) -> str:
    """Block B of SELECTOR.IN, with a row for each soil in order."""
    length, rate, unit = _project_units(chosen, options)
    if options.tabulated:
        number = 10
        for material in chosen:
            material.require_conductivity()
        rows = [
            {
                "thr": m.values.get("theta_r", 0) * m.has_residual,
                "ths": m.values["theta_s"],
                "Ks": m.values["ks"],
            }
            for m in chosen
        ]
    else:
        remedy = "or use hydrus-table with hydrus --tabulated"
        number, convert = _MODELS[require_one_model(chosen, list(_MODELS), remedy)]
        rows = [convert(material.values) for material in chosen]
    # Kosugi's α column holds a length, and the others' an inverse length.
    scales = {
        "Alfa": length if number != 4 else 1 / length,
        "Alfa2": length,
        "Ks": 1 / rate,
        "Kk": 1 / rate,
    }
    soils = ", ".join(f"{material.label} (Ks {material.fit.ks_source})" for material in chosen)
    lines = [
        f"*** BLOCK B: MATERIAL INFORMATION *** K in {unit}; soils: {soils}",
        "    hTab1   hTabN",
        f"    {1e-6 / length:g}   {1e4 / length:g}",
        "    Model   Hysteresis",
        f"    {number:5d}   0",
        " ".join(f"{name:>16}" for name in rows[0]),
        *(_row([value * scales.get(name, 1) for name, value in row.items()]) for row in rows),
    ]
    return "\n".join(lines) + "\n"


def mater_in(chosen: Sequence[Material], options: ExportOptions) -> str:
    """Mater.in: for each soil, rows of θ, h, K and C from wet to dry."""
    length, rate, unit = _project_units(chosen, options)
    lines = ["iCap", "1"]
    for material in chosen:
        fit, h = material.fit, tabulation.suctions(material, MOST_ROWS, 1e-6, 0)
        columns = (fit.theta(h), -h / length, fit.conductivity(h) / rate, fit.capacity(h) * length)
        lines += [
            f"NTab of soil {material.label}: {fit.name}, Ks {fit.ks_source}, K in {unit}",
            str(len(h)),
            " ".join(f"{name:>16}" for name in ("theta", "h", "K", "C")),
            *map(_row, zip(*columns, strict=True)),
        ]
    return "\n".join(lines) + "\n"
