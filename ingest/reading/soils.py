"""The properties of a table's soils."""

from typing import Any

import numpy as np

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats
from matric.ingest.containers.numbers import is_missing
from matric.ingest.reading import model
from matric.ingest.reading.codes import filled_down
from matric.ingest.reading.collector import take
from matric.ingest.reading.model import NUMBER_PROPERTIES, TEXT_PROPERTIES, Column
from matric.ingest.reading.quantities import Quantities

_ALSO_AS_RECORDED = ("site", "profile", "organic_carbon", "latitude", "longitude", "method")
"""These stay in the view `soil_properties` too, where programs may look for them by header."""


def texts_of(quantities: Quantities, column: Column) -> Any:
    texts = quantities.table.texts(column)
    known = {text: None if is_missing(text) else text for text in set(texts)}
    return np.array([known[text] for text in texts], dtype=object)


def _samples(quantities: Quantities, column: Column | None) -> list[Column | None]:
    """A column of each sample that a property applies to: its own, or else all of them."""
    if column and column.sample:
        return [column]
    values = quantities.reading.having(*model.VALUE_ROLES)
    values = [c for c in quantities.reading.having("suction") if c.sample] or values
    return list({value.sample: value for value in values}.values()) or [None]


def _add(quantities: Quantities, column: Column | None, **properties: Any) -> None:
    for sample in _samples(quantities, column):
        places = quantities.places() if sample is None else quantities.places(sample)
        quantities.collector.add_soils(
            places | {"location": quantities.table.row_locations} | properties
        )


def read_properties(quantities: Quantities) -> None:
    reading = quantities.reading
    _say_codes(quantities)
    _add(quantities, None)
    as_notes = reading.having(model.OTHER, "time", "depth", *_ALSO_AS_RECORDED)
    as_notes += _parts_of_the_code(quantities)
    for column in reading.having(*TEXT_PROPERTIES):
        quantities.say(column.role, column)
        _add(quantities, column, **{TEXT_PROPERTIES[column.role]: texts_of(quantities, column)})
    for column in reading.having("synthetic"):
        _add(quantities, column, is_synthetic=synthetic_marks(quantities, column))
    for column in reading.having(*NUMBER_PROPERTIES):
        values = _numbers(quantities, column)
        if values is not None:
            _add(quantities, column, **{NUMBER_PROPERTIES[column.role]: values})
        elif column.role != "ks":
            as_notes.append(column)
    _keep_constant_columns(quantities, sorted(as_notes, key=lambda column: column.index))


def _parts_of_the_code(quantities: Quantities) -> list[Column]:
    """Columns such as a treatment and a replicate, which name a soil only together. Each is also a
    property, by which soils can be grouped."""
    reading = quantities.reading
    columns = reading.having("soil")
    has_samples = len({column.sample for column in reading.columns if column.sample}) > 1
    is_joined = len(columns) > 1 or has_samples or bool(reading.blocks)
    return [column for column in columns if is_joined and column.title is None]


def add_constants(quantities: Quantities) -> None:
    """After all columns and other files, since a constant is for the soils that those give none."""
    names = TEXT_PROPERTIES | NUMBER_PROPERTIES | {"synthetic": "is_synthetic"}
    collector = quantities.collector
    for role, value in quantities.reading.constants.items():
        for sample in _samples(quantities, None) if role in names else ():
            name, places = names[role], quantities.places(sample)
            known = {*collector.recorded.get(name, ()), *quantities.elsewhere.get(name, ())}
            rows = take(places, np.array([code not in known for code in places["code"]]))
            kind = float if role in NUMBER_PROPERTIES else object
            own = str(value) if role in TEXT_PROPERTIES else value
            collector.add_soils(rows | {name: np.full(len(rows["code"]), own, dtype=kind)})
            collector.readings.append(f"{role}: {value}, where the file gives none")


def _say_codes(quantities: Quantities) -> None:
    reading, readings = quantities.reading, quantities.collector.readings
    for column in reading.having("soil"):
        quantities.say("soil", column)
        if "" in quantities.table.texts(column):
            readings.append(f"soil: an empty cell of {column.label} repeats the one above")
    samples = list(dict.fromkeys(column.sample for column in reading.columns if column.sample))
    if samples:
        shown = ", ".join(map(repr, samples[:6])) + (", ..." if len(samples) > 6 else "")
        readings.append(f"soil: from the headers, {shown}")
    elif reading.blocks and not reading.having("soil"):
        readings.append("soil: each block of rows")
    elif "{row}" in str(reading.constants.get("soil")):
        readings.append("soil: no column, so numbered by row")
    elif not reading.having("soil"):
        readings.append(f"soil: no column, so one soil called {quantities.codes()[0]!r}")


def synthetic_marks(quantities: Quantities, column: Column) -> Any:
    """True where a row is marked, and None elsewhere."""
    texts = texts_of(quantities, column)
    is_unmarked = {t: t is None or t.lower() in ("0", "false", "no", "n", "f") for t in set(texts)}
    return np.array([None if is_unmarked[text] else True for text in texts], dtype=object)


def _numbers(quantities: Quantities, column: Column) -> Floats | None:
    """In the store's unit, or None if the column's is not known."""
    role, unit = column.role, column.unit
    if role == "ks":
        if unit:
            values = quantities.rate(column)
            # One negative number, however often, marks a missing value.
            negative = values[values < 0]
            if len(set(negative)) < 2 or len(negative) <= np.isfinite(values).sum() / 20:
                return values
            quantities.warn(
                column,
                "many Ks are negative, so none is loaded. If they are logarithms, give the unit "
                f"'log10 {unit}' in a reading",
            )
            return None
        if not all(map(is_missing, quantities.table.cells(column))):
            quantities.warn(column, "Ks has no unit and is not loaded; add --k-unit")
        return None
    if role.startswith("depth") and unit is None:
        return None
    quantities.say(role, column, (unit or "").replace("3", "³"))
    values = quantities.numbers(column, is_required=False)
    if role in model.SHARE_ROLES:
        return values / model.SHARES[unit or "fraction"]
    return values * {**model.DENSITIES, **units.LENGTHS}.get(unit or "", 1.0)


def _keep_constant_columns(quantities: Quantities, columns: list[Column]) -> None:
    """A column with one value for each soil is a further property; any other is not read."""
    kept: list[str] = []
    unread: list[str] = []
    for column in columns:
        texts = texts_of(quantities, column)
        if column.role == "soil":
            # As in the code. A treatment may well be called `none` or `-`.
            texts = [text or None for text in filled_down(quantities.table.texts(column))]
        notes = [
            (code, "property", column.header, text)
            for sample in _samples(quantities, column)
            for code, text in dict.fromkeys(zip(quantities.codes(sample), texts, strict=True))
            if text is not None
        ]
        is_constant = len({note[0] for note in notes}) == len(notes)
        if notes and column.header and is_constant:
            quantities.collector.notes += notes
        if notes and column.role not in _ALSO_AS_RECORDED:
            (kept if column.header and is_constant else unread).append(column.label)
    for what, labels in (("kept as soil properties", kept), ("not read", unread)):
        if labels:
            more = f" and {len(labels) - 25} more" if len(labels) > 25 else ""
            quantities.collector.readings.append(f"{what}: {', '.join(labels[:25])}{more}")
