"""Deciding which column plays which role, from the headers and the user's --column options."""

import re
from collections import Counter
from dataclasses import dataclass

from matric.hydraulics.errors import unknown
from matric.ingest.headers import POINT_ROLES, SOIL_RANKS, Meaning, fold, interpret, role_of
from matric.ingest.numbers import is_number
from matric.ingest.options import ReadOptions
from matric.ingest.tables import Table

NONE = "none"
"""`--column ROLE=none` says that no column has the role."""
_FLOW_ROLES = {"k", "k_relative", "diffusivity"}
_LANDMARKS = r"\b(fc|p?wp|sat|field capacity|(permanent )?wilting point)\b"
_SPREADS = r"\b(sd|std|stdev|se|sem|cv|err|error)\b"


@dataclass(frozen=True)
class Columns:
    table: Table
    meanings: list[Meaning]
    roles: dict[str, int]
    soil: list[int]
    wide: list[int]
    """Columns that each hold the values at one suction, depth or time."""
    named: dict[str, list[int]]
    """The roles that the user gave."""

    @property
    def has_points(self) -> bool:
        return bool(self.wide) or any(role in self.roles for role in POINT_ROLES)

    @property
    def unused(self) -> list[int]:
        used = {*self.roles.values(), *self.soil, *self.wide}
        return [
            c for c in range(len(self.meanings)) if c not in used and not self.table.is_blank(c)
        ]


def assign(table: Table, options: ReadOptions, *, is_lenient: bool = False) -> Columns:
    """If lenient, a named header may be absent, as it is from a table of properties."""
    meanings = [interpret(header) for header in table.headers]
    named: dict[str, list[int]] = {}
    for role, header in options.columns:
        found = _find(table, header, is_lenient)
        if found or header.lower() == NONE:
            named.setdefault(role, []).extend(found)
    taken = {column for columns in named.values() for column in columns}
    free = {
        column: meaning.role
        for column, meaning in enumerate(meanings)
        if meaning.role and meaning.role not in named and column not in taken
    }
    roles = {role: columns[0] for role, columns in named.items() if columns and role != "soil"}
    points = {c: role for c, role in free.items() if role in POINT_ROLES and not table.is_blank(c)}
    for column, role in free.items():
        if role not in POINT_ROLES and role != "soil":
            roles.setdefault(role, column)
    if any(table.headers):
        roles |= _point_columns(table, meanings, points, roles)
    elif not taken.intersection(roles.values()):
        roles |= _two_bare_columns(table)
    for column in set(range(len(meanings))) - taken - free.keys():
        first = {fold(str(cell)) for cell in table.columns[column][:200]} - {""}
        if first == {"drying", "wetting"} and "branch" not in named:
            roles.setdefault("branch", column)
    is_long = "suction" in roles and options.format not in ("wide", "holtan")
    wide = (
        []
        if is_long
        else _wide_columns(
            meanings, {*roles.values(), *taken}, bool({"time", "depth"} & roles.keys())
        )
    )
    if "soil" in named:
        soil = named["soil"]
    else:
        candidates = [c for c, role in free.items() if role == "soil"]
        soil = _soil_column(table, meanings, candidates, roles, is_long)
    return Columns(table, meanings, roles, soil, wide, named)


def _find(table: Table, header: str, is_lenient: bool) -> list[int]:
    """A header as written, or without its case or its unit, or a column's number from 1."""
    wanted = fold(header)
    for spellings in (
        table.headers,
        [fold(h) for h in table.headers],
        [fold(h.rpartition("(")[0] or h.rpartition("[")[0]) for h in table.headers],
    ):
        found = [c for c, spelling in enumerate(spellings) if spelling in (header, wanted)]
        if len(found) > 1:
            numbers = " or ".join(str(c + 1) for c in found)
            raise table.error(f"{header!r} heads several columns. Give its number: {numbers}.")
        if found:
            return found
    if header.isdecimal() and 0 < int(header) <= len(table.headers) and not is_lenient:
        return [int(header) - 1]
    if wanted == NONE or is_lenient:
        return []
    raise table.error(str(unknown("column", header, filter(None, table.headers))))


def _point_columns(
    table: Table, meanings: list[Meaning], points: dict[int, str], given: dict[str, int]
) -> dict[str, int]:
    """Columns side by side form a group until a role repeats: θ(h), then K(h) or K(θ)."""
    thetas = [c for c, role in points.items() if role == "theta"]
    by_volume = [c for c in thetas if meanings[c].basis in (None, "volume")]
    points = {c: r for c, r in points.items() if r != "theta" or c in (by_volume or thetas)}
    counts = Counter(points.values())
    if all(count == 1 for count in counts.values()):
        return {role: column for column, role in points.items()}
    groups: list[dict[str, int]] = [{}]
    for column, role in points.items():
        last = max(groups[-1].values(), default=column)
        if role in groups[-1] or not all(table.headers[last:column]):
            groups.append({})
        groups[-1][role] = column
    # A lone column beyond a gap belongs to something else, such as a model's curve.
    groups = [g for g in groups if len(g) > 1 or all(table.headers[min(points) : min(g.values())])]
    retention = [g for g in groups if g.keys() == {"suction", "theta"}]
    flow = [g for g in groups if len(g) > 1 and _FLOW_ROLES.intersection(g)]
    if len(groups) == len(retention) + len(flow) and len(retention) == 1 and len(flow) <= 1:
        beside = {
            r if r in _FLOW_ROLES else f"k_{r}": c for group in flow for r, c in group.items()
        }
        return {r: c for r, c in (retention[0] | beside).items() if r not in given}
    role = next(role for role, count in counts.items() if count > 1)
    options = " or ".join(f"--column {role}={c + 1}" for c, r in points.items() if r == role)
    listed = ", ".join(table.label(c) for c, r in points.items() if r == role)
    raise table.error(f"several columns could be the {role}: {listed}. Choose with {options}.")


def _two_bare_columns(table: Table) -> dict[str, int]:
    """Suction and then θ, unless the second cannot be a water content."""
    filled = [c for c in range(len(table.columns)) if not table.is_blank(c)]
    if len(filled) != 2:
        raise table.error(
            f"there are {len(filled)} columns and no header. Number them, as in "
            "--column suction=1 --column theta=2."
        )
    cells = [text for text in table.texts(filled[1]) if is_number(text)]
    beyond = sum(
        text.startswith("-") or (text.split(".")[0].isdigit() and float(text) > 100)
        for text in cells
    )
    is_swapped = beyond > len(cells) / 4
    return dict(zip(("suction", "theta"), filled[::-1] if is_swapped else filled, strict=True))


def _wide_columns(meanings: list[Meaning], used: set[int], has_axis: bool) -> list[int]:
    """A set of headers that are alike but for one number: named as θ if possible, and large."""
    alike: dict[tuple[str, str | None, bool], list[int]] = {}
    for column, meaning in enumerate(meanings):
        is_other = meaning.rate_unit or role_of(meaning.stem) not in (None, "theta")
        if meaning.label and column not in used and (has_axis or not is_other):
            words = re.sub(_LANDMARKS, "", meaning.stem).strip()
            may_be_sieve = meaning.suction_unit == "mm"
            if not re.search(_SPREADS, words):
                alike.setdefault((words, meaning.basis, may_be_sieve), []).append(column)

    def rank(key: tuple[str, str | None, bool]) -> tuple[bool, bool, bool, int, bool]:
        words, basis, may_be_sieve = key
        is_unnamed, size = bool(words) and role_of(words) != "theta", len(alike[key])
        return size < 2, is_unnamed, may_be_sieve, -size, basis in ("weight", "saturation")

    sets = [(key, alike[key]) for key in sorted(alike, key=rank)]
    if not sets:
        return []
    (words, _, is_in_mm), largest = sets[0]
    has_units = all(meanings[column].suction_unit for column in largest)
    # Some of the headers may leave out the words and units that the others have.
    others = [c for key, found in sets[1:] for c in found if key == (words, None, is_in_mm)]
    return (
        sorted(largest + others)
        if len(largest) >= (1 if has_axis and not words else 2 if has_units else 3)
        else []
    )


def _soil_column(
    table: Table,
    meanings: list[Meaning],
    candidates: list[int],
    roles: dict[str, int],
    is_long: bool,
) -> list[int]:
    def rank(column: int) -> int:
        return next(
            i for i, word in enumerate(SOIL_RANKS) if meanings[column].name.startswith(word)
        )

    for column in [*sorted(candidates, key=rank), *([roles["name"]] if "name" in roles else [])]:
        is_unique = len(set(table.columns[column])) == len(table.lines)
        if is_long and is_unique and rank(column) > 0:
            continue  # It counts the rows.
        if not is_long and column == roles.get("name") and not is_unique:
            continue
        if any(table.texts(column)):
            return [column]
    return []
