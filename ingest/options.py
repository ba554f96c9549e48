"""What the user may say about a file."""

import codecs
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from matric.hydraulics import units
from matric.hydraulics.errors import InputError, unknown
from matric.ingest.headers import ROLES

FORMATS = ("table", "wide", "holtan", "mualem", "drainage", "hysteresis", "hyprop", "unsoda")
_CHOICES = {
    "format": FORMATS,
    "theta_unit": ("fraction", "percent"),
    "theta_basis": ("volume", "weight", "saturation"),
    "suction_sign": ("positive", "negative"),
    "depth_unit": tuple(units.LENGTHS),
    "decimal": (".", ","),
    "setting": ("lab", "field"),
    "branch": ("drying", "wetting"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of the same name; see docs/input.md."""

    dataset: str | None = None
    format: str | None = None
    columns: Sequence[tuple[str, str]] = ()
    """Pairs of a role and a header."""
    suction_unit: str | None = None
    suction_sign: str | None = None
    theta_unit: str | None = None
    theta_basis: str | None = None
    k_unit: str | None = None
    time_unit: str | None = None
    depth_unit: str | None = None
    bulk_density: float | None = None
    porosity: float | None = None
    setting: str | None = None
    branch: str | None = None
    properties: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, known in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in known:
                raise unknown(f"--{name.replace('_', '-')}", value, known)
        for name, standard in (
            ("suction_unit", units.suction_unit),
            ("time_unit", units.time_unit),
            ("k_unit", _k_unit),
        ):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, standard(getattr(self, name)))
        roles = [role for role, _ in self.columns]
        for role in roles:
            if role not in ROLES:
                raise unknown("column role", role, ROLES)
            if role != "soil" and roles.count(role) > 1:
                raise InputError(f"--column {role}= is given twice; only soil may be repeated.")
        if self.dataset is not None and not self.dataset.strip():
            raise InputError("--dataset must not be empty.")
        if self.bulk_density is not None and not 0 < self.bulk_density < 3:
            raise InputError(f"--bulk-density is in g/cm³, below 3, not {self.bulk_density:g}.")
        if self.porosity is not None and not 0 < self.porosity <= 1:
            raise InputError(f"--porosity is a fraction, up to 1, not {self.porosity:g}.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"Unknown --encoding {self.encoding!r}. Try cp1252 or utf-16."
            ) from None

    def to_json(self) -> str:
        return json.dumps({key: value for key, value in asdict(self).items() if value})


def _k_unit(name: str) -> str:
    """`relative`, a rate such as cm/day, or `log10 ` before a rate."""
    plain = name.strip().lower()
    if plain == "relative":
        return plain
    rate = plain.removeprefix("log10").removeprefix("log").strip(" :_()")
    return "log10 " * plain.startswith("log") + units.rate_unit(rate)
