"""The options that several commands share, in groups that are declared once."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from matric.hydraulics.errors import InputError

F = TypeVar("F", bound=Callable[..., None])
Group = dict[str, Any]
"""Annotations by the name of the Python argument that each option becomes."""


def option(kind: Any, flag: str, metavar: str | None, text: str, **more: Any) -> Any:
    return Annotated[
        kind | None, typer.Option(flag, metavar=metavar, help=text, show_default=False, **more)
    ]


def _complete_model(incomplete: str) -> list[str]:
    from matric.hydraulics.composition.names import PARTS
    from matric.hydraulics.registry import MODELS

    before, plus, _ = incomplete.rpartition("+")
    names = [f"{before}+{part}" for part in PARTS] if plus else MODELS
    return [name for name in names if name.startswith(incomplete)]


STORE: Group = {
    "db": option(str, "--db", "PATH_OR_URL", "The store. Default: MATRIC_DB, or matric.duckdb."),
}
REPORT: Group = {
    "out": option(str, "--out", "DIR", "The report's folder. Default: matric-report."),
    "group_by": option(
        list[str], "--group-by", "PROPERTY", "Compare by treatment, depth, texture... Repeatable."
    ),
}
DATASET: Group = {
    "dataset": option(str, "--dataset", "NAME", "The dataset to load into, or to choose.")
}
READING: Group = {
    "columns": option(
        list[str],
        "--column",
        "ROLE=HEADER",
        "Name a column: soil, suction, theta, k... Repeatable.",
    ),
    "suction_unit": option(
        str, "--suction-unit", "UNIT", "cm, m, mm, hPa, mbar, kPa, MPa, bar, pF or J/kg."
    ),
    "suction_sign": option(
        str, "--suction-sign", "SIGN", "positive or negative, where signs are mixed."
    ),
    "theta_unit": option(str, "--theta-unit", "UNIT", "fraction or percent."),
    "theta_basis": option(
        str, "--theta-basis", "BASIS", "volume, weight, wet_weight, saturation or wet_mass."
    ),
    "k_unit": option(str, "--k-unit", "UNIT", "Such as cm/day, m/s, 'log10 cm/day' or relative."),
    "time_unit": option(str, "--time-unit", "UNIT", "Of drainage data: day, h, min or s."),
    "depth_unit": option(str, "--depth-unit", "UNIT", "cm, m or mm."),
    "bulk_density": option(float, "--bulk-density", "G_CM3", "For soils that the file gives none."),
    "porosity": option(float, "--porosity", "FRACTION", "For soils that the file gives none."),
    "setting": option(str, "--setting", "SETTING", "lab or field, if the file does not say."),
    "branch": option(str, "--branch", "BRANCH", "drying or wetting, if the file does not say."),
    "properties": option(
        str, "--properties", "FILE", "A table of soil properties to join by soil."
    ),
    "sheet": option(str, "--sheet", "NAME", "Read this sheet of a workbook only."),
    "encoding": option(str, "--encoding", "NAME", "The code page of a text file, such as cp1250."),
    "decimal": option(str, "--decimal", "SIGN", "The decimal sign, where 1,500 could mean either."),
    "suction_of": option(
        list[str],
        "--suction-of",
        "HEADER=SUCTION",
        "A column at one suction: FC=33kPa. Repeatable.",
    ),
    "code": option(str, "--code", "NAME", "The soil's code; or what goes before the file's own."),
    "accept": option(
        list[str], "--accept", "CHECK", "Load data that fail this check, or all. Repeatable."
    ),
    "reading": option(str, "--reading", "FILE", "Read as this saved reading says."),
    "save_reading": option(
        str,
        "--save-reading",
        "FILE",
        "Write how the file was read, as TOML, even if it is refused.",
    ),
}
STORING: Group = {
    "replace": option(bool, "--replace", None, "Take over soils that another file holds."),
    "without_points": option(
        bool, "--without-points", None, "Also load soils that have no points, to predict them."
    ),
}
_LAYOUTS = (
    "table, wide, pairs, blocks, transposed, holtan, mualem, drainage, hysteresis, hyprop or "
    "unsoda. Default: detected."
)
LAYOUT: Group = {"format": option(str, "--format", "FORMAT", _LAYOUTS)}
INPUT_LAYOUT: Group = {"input_format": option(str, "--input-format", "FORMAT", _LAYOUTS)}
SETTINGS: Group = {
    "models": option(
        list[str],
        "--model",
        "MODEL",
        "See `matric models`. Repeatable.",
        autocompletion=_complete_model,
    ),
    "objectives": option(
        list[str], "--objective", "NAME", "retention, joint, matched... Repeatable."
    ),
    "fix": option(
        list[str], "--fix", "NAME=VALUE", "Such as theta_r=0 or theta_s=measured. Repeatable."
    ),
    "bounds": option(list[str], "--bound", "NAME=LOW:HIGH", "Such as n=1.1:8. Repeatable."),
    "loss": option(str, "--loss", "NAME", "linear (default), soft_l1, huber or cauchy."),
    "loss_scale": option(
        float, "--loss-scale", "THETA", "Where a robust loss sets in. Default: 0.01."
    ),
    "weighting": option(str, "--weighting", "NAME", "Of K against θ: default or retc."),
    "k_scale": option(str, "--k-scale", "SCALE", "Fit log (default) or linear K."),
    "balance": option(bool, "--balance", None, "Weight each range of suction alike."),
    "limits": option(str, "--limits", "KIND", "linear (default), or profile likelihood."),
}
SOILS: Group = {"soils": option(list[str], "--soil", "CODE", "Only this soil. Repeatable.")}
FITTING: Group = (
    SETTINGS
    | SOILS
    | {
        "config": option(
            str, "--config", "NAME", "Store the settings under this name, or use them again."
        ),
        "cross_validate": option(
            bool, "--cross-validate", None, "Also rank the models on points left out."
        ),
        "inflection_wetness": option(
            float, "--inflection-wetness", "W", "For ψf; kept by the store. At first 0.92."
        ),
        "initial_suction_cm": option(
            float, "--initial-suction", "CM", "For sorptivity; kept by the store. At first 500."
        ),
        "workers": option(int, "--workers", "N", "Batches fitted at once. Default: every core."),
        "dask": option(str, "--dask", "ADDRESS", "Fit on the workers of this Dask scheduler."),
    }
)
PREDICTING: Group = {
    "prior": option(
        str, "--prior", "FILE", "Predict with this prior, or built-in; kept by the store."
    ),
    "field_capacity_cm": option(
        float,
        "--field-capacity",
        "CM",
        "Of the predictions: 60, 100 or 330; kept by the store. At first 330.",
    ),
    "no_prediction": option(bool, "--no-prediction", None, "Only fit; predict in a later run."),
}


def with_options(*groups: Group) -> Callable[[F], F]:
    """Show Typer the groups' options in place of a command's `**options`."""

    def decorate(command: F) -> F:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        shared = {name: annotation for group in groups for name, annotation in group.items()}
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
            for name, annotation in shared.items()
        ]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        return command

    return decorate


def examples(*commands: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  matric {command}" for command in commands)


def parsed(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, with NAME=VALUE texts as Python takes them."""
    given = {name: value for name, value in options.items() if value is not None}
    if "columns" in given:
        given["columns"] = _pairs("--column", "ROLE=HEADER", given["columns"])
    if "suction_of" in given:
        # The header may have an = of its own, as in pF=2.
        texts = [text.rpartition("=") for text in given["suction_of"]]
        if not all(header and suction for header, _, suction in texts):
            raise InputError("--suction-of takes HEADER=SUCTION, as in FC=33kPa.")
        given["suction_of"] = [(header.strip(), suction.strip()) for header, _, suction in texts]
    if "fix" in given:
        given["fix"] = _once("--fix", _pairs("--fix", "NAME=VALUE", given["fix"]))
    if "bounds" in given:
        ranges = _once("--bound", _pairs("--bound", "NAME=LOW:HIGH", given["bounds"]))
        for name, text in ranges.items():
            if text.count(":") != 1:
                raise InputError(f"--bound takes NAME=LOW:HIGH, not '{name}={text}'.")
        given["bounds"] = {name: text.split(":") for name, text in ranges.items()}
    return given


def _pairs(flag: str, form: str, texts: list[str]) -> list[tuple[str, str]]:
    pairs = [(name.strip(), value.strip()) for name, _, value in (t.partition("=") for t in texts)]
    for text, pair in zip(texts, pairs, strict=True):
        if not all(pair):
            raise InputError(f"{flag} takes {form}, not {text!r}.")
    return pairs


def _once(flag: str, pairs: list[tuple[str, str]]) -> dict[str, str]:
    chosen = dict(pairs)
    for name, value in pairs:
        if chosen[name] != value:
            raise InputError(f"{flag} gives {name} twice, as {value} and as {chosen[name]}.")
    return chosen
