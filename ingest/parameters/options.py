"""What the user may say about a table of parameters."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from matric.hydraulics import units
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.registry import definition_of
from matric.ingest.options import ReadOptions
from matric.ingest.parameters import names
from matric.ingest.questions import Remedy, merged
from matric.ingest.reading.model import PROPERTY_ROLES

MODEL_ROLE = "model"
OF_SOIL = tuple(
    role for role in ("soil", "branch", *PROPERTY_ROLES) if role not in ("ks", "theta_sat")
)
"""A table's Ks and θs are its model's, and must not pass for measurements of the soil."""
_OF_FITS = ("default", "balanced")


@dataclass(frozen=True)
class ParameterOptions:
    """Each field is the command-line option of the same name; see docs/parameters.md."""

    dataset: str | None = None
    model: str | None = None
    config: str | None = None
    columns: Sequence[tuple[str, str]] = ()
    """Pairs of a parameter or a role, and a header."""
    alpha_unit: str | None = None
    suction_unit: str | None = None
    theta_unit: str | None = None
    k_unit: str | None = None
    log10: Sequence[str] = ()
    ln: Sequence[str] = ()
    depth_unit: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    replace: bool = False

    def __post_init__(self) -> None:
        standard = {
            "model": lambda name: definition_of(name).name,
            "alpha_unit": names.inverse_unit,
            "suction_unit": units.suction_unit,
            "k_unit": units.rate_unit,
        }
        for name, spelled in standard.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, spelled(getattr(self, name)))
        if self.suction_unit == "pF":
            raise InputError("For a parameter in pF, give --suction-unit cm and --log10 NAME.")
        if self.config is not None and (self.config in _OF_FITS or not self.config.strip()):
            raise InputError(f"--config {self.config!r} cannot name given parameters.")
        roles = [role for role, _ in self.columns]
        for role in roles:
            if role not in (*names.UNITS, MODEL_ROLE, *OF_SOIL):
                raise unknown("column role", role, (*OF_SOIL[:1], MODEL_ROLE, *names.UNITS))
            if role != "soil" and roles.count(role) > 1:
                raise InputError(f"--column {role}= is given twice; only soil may be repeated.")
        for name in (*self.log10, *self.ln):
            if name not in names.UNITS:
                raise unknown("parameter", name, names.UNITS)
            if name in self.log10 and name in self.ln:
                raise InputError(f"Choose --log10 or --ln for {name}, not both.")
        self.of_soils()

    def of_soils(self) -> ReadOptions:
        """Those by which the soils' names and properties are read, as in any other table."""
        shared = ("dataset", "theta_unit", "depth_unit", "sheet", "encoding", "decimal")
        return ReadOptions(
            columns=[pair for pair in self.columns if pair[0] in OF_SOIL],
            **{name: getattr(self, name) for name in shared},
        )

    def with_remedy(self, remedy: Remedy) -> "ParameterOptions":
        both = merged(vars(self), remedy.options)
        both["log10"] = (*self.log10, *remedy.options.get("log10", ()))
        return ParameterOptions(**both)

    def to_json(self) -> str:
        return json.dumps({key: value for key, value in asdict(self).items() if value})
