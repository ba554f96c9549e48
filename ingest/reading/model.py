"""A `Reading`: all that a person can see of how a file is laid out, as plain data.

The fields are the keys of a saved reading, which docs/readings.md describes.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from matric.hydraulics import units
from matric.hydraulics.errors import InputError, unknown
from matric.ingest.containers.grid import column_index

VALUE_ROLES = ("theta", "k", "k_relative", "diffusivity")
FLOW_ROLES = VALUE_ROLES[1:]
POINT_ROLES = ("suction", *VALUE_ROLES)
MEASURED_ROLES = (*POINT_ROLES, "k_suction", "k_theta")
TEXT_PROPERTIES = {
    "name": "name",
    "horizon": "horizon",
    "texture": "texture_recorded",
    "site": "site",
    "profile": "profile",
}
NUMBER_PROPERTIES = {
    "bulk_density": "bulk_density_g_cm3",
    "particle_density": "particle_density_g_cm3",
    "porosity": "porosity",
    "theta_sat": "theta_sat",
    "ks": "ks_cm_day",
    "sand": "sand_fraction",
    "silt": "silt_fraction",
    "clay": "clay_fraction",
    "organic_carbon": "organic_carbon_fraction",
    "depth_top": "depth_top_cm",
    "depth_bottom": "depth_bottom_cm",
    "latitude": "latitude_deg",
    "longitude": "longitude_deg",
}
"""With TEXT_PROPERTIES, the column of the store that each role fills."""
PROPERTY_ROLES = (*TEXT_PROPERTIES, *NUMBER_PROPERTIES, "synthetic")
LABEL_ROLES = ("setting", "branch", "method")
OTHER, NONE = "other", "none"
"""A column that is kept as a further property if each soil has one value; one that is not read."""

SHARES = {"fraction": 1.0, "percent": 100.0, "per mille": 1000.0}
DENSITIES = {"g/cm3": 1.0, "kg/m3": 0.001}
SHARE_ROLES = (
    "theta",
    "k_theta",
    "porosity",
    "theta_sat",
    "sand",
    "silt",
    "clay",
    "organic_carbon",
)
BASES = ("volume", "weight", "wet_weight", "saturation", "wet_mass")
"""By `weight` is per mass of dry soil, and by `wet_weight` per mass of soil and water. The last is
no water content, but the weighing that gives one with the masses below."""
MASS_ROLES = ("dry_mass", "tare_mass")
ROLES = (
    "soil", *MEASURED_ROLES, "weight", *MASS_ROLES, *LABEL_ROLES, "time", "depth",
    *PROPERTY_ROLES, "suction_unit", "k_unit",
)  # fmt: skip
SETTINGS, BRANCHES = ("lab", "field"), ("drying", "wetting")
FORMATS = ("table", "wide", "holtan", "mualem", "drainage", "hysteresis", "hyprop")
_KEYS = ("sample", "setting", "branch", "group")
CHECKS = ("rising", "order", "repeats", "single-points", "range")


def choose(what: str, value: str | None, known: tuple[str, ...]) -> None:
    if value is not None and value not in known:
        raise unknown(what, value, known)


def split_logarithm(unit: str) -> tuple[str, str]:
    """`log10 cm/day` is ("log10", "cm/day"), and `kPa` is ("", "kPa")."""
    found = re.match(r"(-?log(?:10)?|ln)[ :_(]*(.*?)\)?$", unit.strip(), re.IGNORECASE)
    if not found:
        return "", unit.strip()
    return re.sub("log$", "log10", found[1].lower()), found[2]


def standard_unit(role: str, unit: str) -> str:
    """The unit in its one spelling, if the role can have it."""
    logarithm, plain = split_logarithm(unit)
    if role in ("suction", "k_suction"):
        return f"{logarithm} {units.suction_unit(plain)}".strip()
    if role in (*FLOW_ROLES, "ks"):
        if re.fullmatch(r"kg[ .*·]?s( ?/ ?m\^?[3³]|[ .*·]?m\^?(-3|⁻³))", plain.lower()):
            return f"{logarithm} {units.MASS_FLUX_UNIT}".strip()
        rate = "relative" if plain.lower() == "relative" else units.rate_unit(plain)
        return f"{logarithm} {rate}".strip()
    if role == "time":
        return units.time_unit(unit)
    if role in SHARE_ROLES or role.startswith("depth") or role.endswith("density"):
        known = SHARES if role in SHARE_ROLES else DENSITIES if "density" in role else units.LENGTHS
        choose(f"unit of {role}", unit, tuple(known))
        return unit
    raise InputError(f"A column of {role} has no unit, but {unit!r} is given.")


@dataclass(frozen=True)
class Column:
    at: str | None = None
    """Its letters. If another header stands there, it is looked for by its own."""
    header: str = ""
    """`{sample}` in it stands for any text, which then names the sample."""
    title: str | int | None = None
    """In place of `at`: the value stands above the rows. It follows these words on their line, or
    it is the whole of the line of text that many lines up."""
    role: str = OTHER
    unit: str | None = None
    factor: float | None = None
    """The values are multiplied by it, before their unit applies."""
    basis: str | None = None
    sign: str | None = None
    suction: float | None = None
    suction_unit: str | None = None
    depth: float | None = None
    depth_unit: str | None = None
    time: float | None = None
    time_unit: str | None = None
    """Where all the column's values are at one suction, depth or time."""
    sample: str | None = None
    setting: str | None = None
    branch: str | None = None
    method: str | None = None
    group: int | None = None
    """θ and K go with the suction that has their sample, setting, branch and group, or has none."""
    every: int | None = None
    """The column recurs at this distance, to the end of the table."""
    values: Mapping[str, str] = field(default_factory=dict)
    """What to read in place of what a cell says."""
    skip: tuple[str, ...] = ()
    """Rows in which the cell says one of these are not read."""
    ks_method: str | None = None
    """A K that was measured by this method is the soil's Ks, and no point."""
    doubt: str | None = None
    """What detection could not settle. The reading is refused until a person has deleted it."""

    def __post_init__(self) -> None:
        choose("column role", self.role, (*ROLES, OTHER, NONE))
        choose("basis", self.basis, BASES)
        choose("sign", self.sign, ("positive", "negative"))
        choose("setting", self.setting, SETTINGS)
        choose("branch", self.branch, BRANCHES)
        if (self.at is None) == (self.title is None):
            raise InputError("A column needs either `at` or `title`.")
        if self.at is not None and not re.fullmatch("[A-Za-z]{1,3}", self.at):
            raise InputError(f'`at` is a column\'s letters, such as "C", not {self.at!r}.')
        if self.every is not None and self.every < 1:
            raise InputError(f"`every` must be at least 1, not {self.every}.")
        for name, role in (
            ("unit", self.role),
            ("suction_unit", "suction"),
            ("depth_unit", "depth"),
            ("time_unit", "time"),
        ):
            if getattr(self, name) is not None and role not in (OTHER, NONE):
                object.__setattr__(self, name, standard_unit(role, getattr(self, name)))

    @property
    def index(self) -> int:
        return -1 if self.at is None else column_index(self.at)

    @property
    def label(self) -> str:
        """How messages name it."""
        if self.at is None:
            return repr(self.title) if isinstance(self.title, str) else "the titles"
        return repr(self.header) if self.header else str(self.index + 1)


def partner(column: Column, candidates: list[Column]) -> Column | None:
    """The candidate that belongs to this column, such as its suction; else one that is shared."""
    fitting = [
        other
        for other in candidates
        if all(getattr(other, key) in (None, getattr(column, key)) for key in _KEYS)
    ]
    return max(
        fitting,
        key=lambda other: sum(getattr(other, key) is not None for key in _KEYS),
        default=None,
    )


@dataclass(frozen=True)
class TableReading:
    sheet: str | None = None
    """Without one, every visible sheet that has the headers."""
    transposed: bool = False
    """If so, all else is said of the table after its rows and columns are exchanged."""
    header_rows: tuple[int, ...] = ()
    spanning_rows: tuple[int, ...] = ()
    """Header rows whose texts reach over the empty cells to their right."""
    header_shift: int = 0
    """How many columns at the left have no cell in the header, as R's row names."""
    first_row: int = 1
    last_row: int | None = None
    """Without one, the table runs to the next table or to the end."""
    skip_rows: tuple[int, ...] = ()
    layout: str = "points"
    blocks: str | None = None
    """What parts the soils: `gaps` of empty rows or text, or `restarts` of the suction."""
    constants: Mapping[str, str | float] = field(default_factory=dict)
    """By role, for the rows that no column gives a value. That of `soil` goes before the code."""
    columns: tuple[Column, ...] = ()

    def __post_init__(self) -> None:
        choose("layout", self.layout, ("points", "properties", "drainage", "hysteresis"))
        choose("kind of blocks", self.blocks, ("gaps", "restarts"))
        for role, value in self.constants.items():
            choose("constant", role, ("soil", *LABEL_ROLES, *PROPERTY_ROLES))
            if role in NUMBER_PROPERTIES and isinstance(value, str):
                raise InputError(f"The constant {role} is a number, not {value!r}.")
        choose("setting", str(self.constants.get("setting", "lab")), SETTINGS)
        choose("branch", str(self.constants.get("branch", "drying")), BRANCHES)
        if self.first_row <= max(self.header_rows, default=-1):
            raise InputError("`first_row` must come after the header rows.")

    @property
    def start(self) -> int:
        """Its first header row, or else its first row of data."""
        return min(self.header_rows, default=self.first_row)

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]


@dataclass(frozen=True)
class Reading:
    file: str | None = None
    """The file's name, where readings of several files are saved together."""
    format: str = "table"
    """What the store records as the format."""
    encoding: str | None = None
    """Of a text that is not Unicode."""
    delimiter: str | None = None
    erase: str | None = None
    """A regular expression for what to take out of a text file before its lines are split."""
    decimal: str | None = None
    accept: tuple[str, ...] = ()
    """The checks that the data are known to fail."""
    keeps_soils_without_points: bool = False
    tables: tuple[TableReading, ...] = ()

    def __post_init__(self) -> None:
        choose("format", self.format, FORMATS)
        choose("decimal sign", self.decimal, (".", ","))
        if self.delimiter is not None and len(self.delimiter) != 1:
            raise InputError(f"The delimiter is one character, not {self.delimiter!r}.")
        try:
            re.compile(self.erase or "")
        except re.error as error:
            raise InputError(f"`erase` is not a regular expression: {error}.") from None
        for check in self.accept:
            choose("check", check, (*CHECKS, "all"))

    @property
    def has_points(self) -> bool:
        return any(table.layout != "properties" for table in self.tables)
