"""The prior and the field capacity: what a run is given, and what the store remembers.

The store keeps a copy of a prior's file, so that later runs need neither the option nor the file.
Every command reads its options, so the prediction and the store are imported only when needed.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from matric.hydraulics.errors import InputError
from matric.hydraulics.flags import FIELD_CAPACITY_CM

if TYPE_CHECKING:
    import sqlalchemy as sa

    from matric.prediction import Prior

BUILT_IN = "built-in"
FIELD_CAPACITIES_CM = (60, 100, 330)


@dataclass(frozen=True)
class Choice:
    """Each field is kept in `store_options` under its name."""

    prior: str = BUILT_IN
    """The file's name."""
    prior_document: str = ""
    field_capacity_cm: float = FIELD_CAPACITY_CM

    @classmethod
    def stored(cls, connection: "sa.Connection") -> "Choice":
        from matric.schema import frames

        return cls(
            frames.option(connection, "prior") or BUILT_IN,
            frames.option(connection, "prior_document") or "",
            float(frames.option(connection, "field_capacity_cm") or FIELD_CAPACITY_CM),
        )

    def keep(self, connection: "sa.Connection") -> None:
        from matric.schema import frames

        for name, value in vars(self).items():
            frames.set_option(connection, name, value)

    def load_prior(self) -> "Prior":
        from matric.prediction import Prior

        if not self.prior_document:
            return Prior.built_in()
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "prior.json")
            copy.write_text(self.prior_document, encoding="utf-8")
            try:
                return Prior.read(copy)
            except InputError:
                raise InputError(
                    f"The store's prior, {self.prior}, cannot be read by this release. Learn it "
                    f"again and give it with --prior, or go back with --prior {BUILT_IN}."
                ) from None


@dataclass(frozen=True)
class PredictOptions:
    """Each field is a command-line option. None stands for what the store used last."""

    prior: str | None = None
    field_capacity_cm: float | None = None
    no_prediction: bool = False

    def __post_init__(self) -> None:
        if self.no_prediction and (self.prior or self.field_capacity_cm):
            raise InputError("--no-prediction does not go with --prior or --field-capacity.")
        if self.field_capacity_cm not in (None, *FIELD_CAPACITIES_CM):
            hint = " 6, 10 and 33 kPa are about those." if self.field_capacity_cm else ""
            raise InputError(
                "--field-capacity is a suction of 60, 100 or 330 cm, "
                f"not {self.field_capacity_cm!r}.{hint}"
            )

    def check(self) -> None:
        """Refuse a file that is no prior, before any work is done."""
        if self.prior not in (None, BUILT_IN):
            from matric.prediction import Prior

            Prior.read(str(self.prior))

    def applied_to(self, stored: Choice) -> Choice:
        suction_cm = float(self.field_capacity_cm or stored.field_capacity_cm)
        if self.prior is None:
            return Choice(stored.prior, stored.prior_document, suction_cm)
        if self.prior == BUILT_IN:
            return Choice(field_capacity_cm=suction_cm)
        self.check()
        file = Path(self.prior)
        return Choice(file.name, file.read_text(encoding="utf-8"), suction_cm)
