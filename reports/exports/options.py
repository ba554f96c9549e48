"""What a user can ask of an export."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

from matric.hydraulics import units
from matric.hydraulics.errors import InputError
from matric.hydraulics.registry import definition_of

MOST_SAMPLES = 10_000
_OF_FITS = ("recommended", "objective", "config", "setting", "branch")


@dataclass(frozen=True)
class ExportOptions:
    """Each field is the command-line option of the same name; see docs/exports.md."""

    soils: Sequence[str] = ()
    dataset: str | None = None
    model: str | None = None
    recommended: bool = False
    objective: str | None = None
    config: str | None = None
    setting: str | None = None
    branch: str | None = None
    ks: float | None = None
    bulk_density: float | None = None
    tabulated: bool = False
    suctions: Sequence[float | str] = ()
    suction_unit: str = "cm"
    theta_unit: str = "fraction"
    k_unit: str = "cm/day"
    predicted: bool = False
    samples: int | None = None
    seed: int = 0
    table: str | Path | None = None
    block: str | None = None
    field_capacity_cm: float | None = None
    unchanged: bool = False
    profile: str | None = None
    depths: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The top and bottom in cm, by the soil's code."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "soils", list(map(str, self.soils)))
        if self.model:
            object.__setattr__(self, "model", definition_of(self.model).name)
        if self.model and self.recommended:
            raise InputError("Choose --model or --recommended, not both.")
        numbers = {
            "--ks": self.ks,
            "--bulk-density": self.bulk_density,
            "--field-capacity": self.field_capacity_cm,
        }
        for flag, value in numbers.items():
            if value is not None and not 0 < value < float("inf"):
                raise InputError(f"{flag} must be above zero, not {value:g}.")
        if self.profile and self.soils:
            raise InputError("Choose --profile or --soil, not both.")
        self._check_prediction()

    def choice(self) -> dict[str, str]:
        names = ("dataset", "model", "objective", "config", "setting", "branch")
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    @property
    def ks_cm_day(self) -> float | None:
        return self.ks and self.ks * units.cm_per_day(units.rate_unit(self.k_unit))

    @property
    def of_fits(self) -> list[str]:
        """The options given that only choose among fits."""
        return [f"--{name}" for name in _OF_FITS if getattr(self, name)]

    @property
    def predicted_instead(self) -> str:
        """The remedy for a soil that has no fit."""
        if not self.of_fits:
            return "--predicted"
        return f"--predicted in place of {' and '.join(self.of_fits)}"

    def _check_prediction(self) -> None:
        if self.samples is not None:
            if not isinstance(self.samples, Integral) or not 1 <= self.samples <= MOST_SAMPLES:
                raise InputError(f"--samples is from 1 to {MOST_SAMPLES:,}, not {self.samples!r}.")
            object.__setattr__(self, "predicted", True)
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"--seed is a whole number, zero or more, not {self.seed!r}.")
        if self.predicted and self.of_fits:
            raise InputError(
                f"{self.of_fits[0]} chooses among fits, so it does not go with --predicted or "
                "--samples."
            )
