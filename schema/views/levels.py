"""The rules by which `groups.sql` puts soils into levels, and what it compares between them."""

from collections.abc import Mapping
from dataclasses import dataclass

MOST_LEVELS = 12
"""As many as there are texture classes. More numbers than this are cut into quarters, and more
levels are each compared with one baseline only."""
NOT_RECORDED = "(not recorded)"
CONTROLS = (
    "control", "ctrl", "ck", "check", "untreated", "none", "reference", "kontrolle", "controle",
    "contrôle", "témoin", "testemunha", "testigo",
)  # fmt: skip
"""A level with such a name comes first, so that the others are compared with it."""
STANDARD_TEXTS = ("texture", "texture_recorded", "name", "horizon", "site", "profile", "is_rocky")
STANDARD_NUMBERS = (
    "bulk_density_g_cm3", "particle_density_g_cm3", "porosity", "theta_sat", "ks_cm_day",
    "sand_fraction", "silt_fraction", "clay_fraction", "organic_carbon_fraction", "latitude_deg",
    "longitude_deg",
)  # fmt: skip
"""The columns of `soils` that are properties under their own names."""


@dataclass(frozen=True)
class Quantity:
    name: str
    """Also its column in the rows `group_fits`."""
    label: str
    unit: str = "cm³/cm³"
    is_logarithmic: bool = False
    is_extrapolated: str = "false"
    """A condition on those rows."""


_BEYOND_DRY_END = "is_wilting_point_extrapolated"
QUANTITIES = (
    Quantity(
        "available_water",
        "available water",
        is_extrapolated=f"is_field_capacity_extrapolated OR {_BEYOND_DRY_END}",
    ),
    Quantity("field_capacity", "field capacity", is_extrapolated="is_field_capacity_extrapolated"),
    Quantity("wilting_point", "wilting point", is_extrapolated=_BEYOND_DRY_END),
    Quantity("theta_s", "θs", is_extrapolated="measured_from_cm > 0"),
    Quantity("theta_r", "θr", is_extrapolated=_BEYOND_DRY_END),
    Quantity("alpha", "α", "1/cm", is_logarithmic=True),
    Quantity("n", "n", "-", is_logarithmic=True),
    Quantity("ks_cm_day", "measured Ks", "cm/day", is_logarithmic=True),
)


def quantity_rows() -> str:
    return ", ".join(
        f"('{one.name}', {number}, {one.is_logarithmic})"
        for number, one in enumerate(QUANTITIES, 1)
    )


def quantity_value() -> str:
    """On the scale on which it is averaged."""
    return _by_quantity([f"ln({q.name})" if q.is_logarithmic else q.name for q in QUANTITIES])


def quantity_is_extrapolated() -> str:
    return _by_quantity([one.is_extrapolated for one in QUANTITIES])


def _by_quantity(values: list[str]) -> str:
    cases = (f"WHEN '{q.name}' THEN {value}" for q, value in zip(QUANTITIES, values, strict=True))
    return f"CASE quantity {' '.join(cases)} END"


def standard_texts() -> str:
    return _unpivoted({name: f"CAST({name} AS text)" for name in STANDARD_TEXTS}, "value")


def standard_numbers() -> str:
    return _unpivoted({name: name for name in STANDARD_NUMBERS}, "number")


def _unpivoted(cells: Mapping[str, str], column: str) -> str:
    """A row for each soil and each of these properties."""
    names = ", ".join(f"('{name}')" for name in cells)
    cases = " ".join(f"WHEN '{name}' THEN {cell}" for name, cell in cells.items())
    return f"""SELECT soil_id, property, CASE property {cases} END AS {column}
        FROM soil_records CROSS JOIN (VALUES {names}) AS names (property) WHERE is_current"""


def spelled(number: str) -> str:
    """To four decimals at most. Left alone, the databases would round and spell it differently."""
    rounded = f"CAST(floor(({number}) * 1e4 + 0.5) / 1e4 AS numeric(38, 4))"
    return (
        f"CASE WHEN abs({number}) < 1e30 THEN rtrim(rtrim(CAST({rounded} AS text), '0'), '.') END"
    )


def number_in(text: str) -> str:
    """The number that the text is, with either decimal sign, or else NULL."""
    pattern = "^[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?0?[0-9][0-9]?)?$"
    return f"""CASE WHEN {text} ~ '{pattern}' AND length({text}) < 40
        THEN CAST(replace({text}, ',', '.') AS double precision) END"""
