"""The properties by which a store's soils can be grouped, and finding those that a user names."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.schema.views.levels import MOST_LEVELS

_UNIT = re.compile(r"\s*[(\[].*[)\]]$| (g cm3|fraction|cm day|cm|deg|class)$")
_TREATMENT = re.compile(
    r"treatment|\b(treat|trt|variante?)\b|tillage|land ?use|management|amendment|tratamiento"
    r"|tratamento|traitement|behandlung|nutzung"
)


def groupable_properties(connection: sa.Connection, datasets: Sequence[str] = ()) -> list[str]:
    """The names that `--group-by` takes, in alphabetical order: of these datasets, or of all."""
    return sorted({row.property for row in _properties(connection, datasets) if row.is_groupable})


def properties_named(
    connection: sa.Connection, names: Sequence[str], datasets: Sequence[str] = ()
) -> list[str]:
    """As the views of groups spell them. Case and a unit do not count, so `Depth` finds both
    `depth` and `depth (cm)`. A name that finds nothing to group by is refused."""
    if not names:
        return []
    rows = _properties(connection, datasets)
    usable = sorted({row.property for row in rows if row.is_groupable})
    found = []
    for name in names:
        matches = [one for one in usable if _is_called(one, name)]
        if not matches:
            n_values = [row.n_values for row in rows if _is_called(row.property, name)]
            raise _refusal(name, n_values, usable)
        found += matches
    return list(dict.fromkeys(found))


def likely_treatments(connection: sa.Connection) -> list[str]:
    """A lab's own columns that are named like a treatment, and have a few levels."""
    query = f"""SELECT DISTINCT lower(property) FROM soil_properties
        GROUP BY dataset, lower(property)
        HAVING count(DISTINCT recorded) BETWEEN 2 AND {MOST_LEVELS}"""
    names = connection.scalars(sa.text(query))
    return sorted(name for name in names if _TREATMENT.search(_words(name)))


def _properties(
    connection: sa.Connection, datasets: Sequence[str]
) -> list[sa.Row[str, str, int, bool]]:
    query = sa.text("SELECT dataset, property, n_values, is_groupable FROM group_properties")
    return [row for row in connection.execute(query) if not datasets or row.dataset in datasets]


def _words(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").split())


def _is_called(known: str, name: str) -> bool:
    """The user may leave out a unit, or add the word `class`."""
    own, given = _words(known), _words(name)
    return bool(given) and given in (own, _UNIT.sub("", own), f"{own} class")


def _refusal(name: str, n_values: Sequence[int], usable: Sequence[str]) -> InputError:
    """All the usable ones are listed, since the user cannot look them up in the manual."""
    if not n_values:
        similar = [one for one in usable if _words(name) and _words(name) in _words(one)]
        similar += get_close_matches(name.casefold(), usable, n=1)
        cause = "no soil has that property."
        if similar:
            cause += f" Did you mean {similar[0]!r}?"
    elif max(n_values) == 1:
        cause = "within a dataset, the soils that have it all have the same value."
    else:
        cause = "every soil has a value of its own."
    choices = f"Choose from: {', '.join(usable)}." if usable else "No property parts these soils."
    return InputError(f"Cannot group by {name!r}: {cause} {choices}")
