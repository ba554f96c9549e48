"""Deciding which column plays which role, from the headers and the user's options."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from matric.hydraulics.errors import unknown
from matric.ingest.containers.numbers import fold, is_number
from matric.ingest.detection import arrangement, completeness, soil_names, titles
from matric.ingest.detection.numbered_headers import is_k
from matric.ingest.detection.sketch import Sketch, find_column
from matric.ingest.detection.unit_columns import find_unit_columns
from matric.ingest.detection.units import state_units
from matric.ingest.detection.vocabulary import calculated_marks
from matric.ingest.options import parse_suction
from matric.ingest.published import layouts
from matric.ingest.reading.model import (
    BRANCHES,
    NONE,
    NUMBER_PROPERTIES,
    OTHER,
    POINT_ROLES,
    TEXT_PROPERTIES,
)
from matric.ingest.reading.points import label_of

_LEAST_MASS_G = 20
_MOST_MARKS = 6


def assign(sketch: Sketch, keys: Collection[str] = ()) -> None:
    """Give each column its role. `keys` are headers by which properties may be joined."""
    _assign_named(sketch)
    _assign_known(sketch)
    _assign_labels(sketch)
    _find_branches(sketch)
    arrangement.assign_measurements(sketch)
    find_unit_columns(sketch)
    soil_names.find_soil_column(sketch, keys)
    completeness.judge(sketch)
    _skip_calculated_rows(sketch)
    taken = {column.role for column in sketch.columns.values()}
    sketch.extras += [c for c in titles.title_properties(sketch.table) if c.role not in taken]
    state_units(sketch)


def assign_properties(sketch: Sketch) -> None:
    """For a table that is known to have no points, and a row for each soil."""
    _assign_named(sketch)
    _assign_labels(sketch)
    _find_branches(sketch)
    soil_names.find_soil_column(sketch, ())
    state_units(sketch)


def _find(sketch: Sketch, role: str, header: str) -> int | None:
    index = find_column(sketch.table, header)
    if index is None and fold(header) != NONE:
        problem = unknown("column", header, filter(None, sketch.table.headers))
        sketch.lacks[role, header] = sketch.table.question(str(problem))
    return index


def _assign_named(sketch: Sketch) -> None:
    for role, header in sketch.options.columns:
        sketch.closed.add(role)
        index = _find(sketch, role, header)
        if index is None:
            continue
        if index in sketch.columns:
            # One column may name the soil and also be its horizon or its site.
            sketch.extras.append(sketch.columns[index])
        elif role == "soil":
            sketch.named_soil.append(index)
        sketch.give(index, role)
    for header, text in sketch.options.suction_of:
        index = _find(sketch, "suction_of", header)
        if index is not None:
            meaning, (value, unit) = sketch.meanings[index], parse_suction(text)
            role = "k" if is_k(meaning) or meaning.role in ("k", "ks") else "theta"
            sketch.give(index, role, suction=value, suction_unit=unit or meaning.suction_unit)


def _assign_known(sketch: Sketch) -> None:
    """The columns of a published collection, except where the user has said otherwise."""
    headers = [header.lower() for header in sketch.table.headers]
    layout = layouts.layout_of(headers)
    if layout is None or sketch.closed.intersection(("suction", "theta")):
        return
    by_hand = sketch.having("theta")
    sketch.is_known, sketch.keeps_soils_without_points = True, layout.keeps_soils_without_points
    sketch.remarks.append(f"columns: as in {layout.title}")
    for index in sketch.free:
        fields = layout.columns.get(headers[index])
        if fields and fields["role"] not in sketch.closed:
            sketch.give(index, **fields)
        elif layout.signature:
            sketch.give(index, OTHER)
    # A column that the user has given a suction is like the others.
    for like in [sketch.columns[c] for c in sketch.having("theta") if c not in by_hand][:1]:
        for index in by_hand:
            unit = sketch.columns[index].suction_unit or like.suction_unit
            sketch.give(index, "theta", unit=like.unit, basis=like.basis, suction_unit=unit)


def _assign_labels(sketch: Sketch) -> None:
    """The roles other than soil and the measurements. The first column with the name has it."""
    taken = {column.role for column in sketch.columns.values()} | sketch.closed
    for index in sorted([*sketch.free, *sketch.named_soil]):
        role = sketch.meanings[index].role
        if role is None or role in ("soil", *POINT_ROLES, *taken):
            continue
        if role in NUMBER_PROPERTIES and not any(map(is_number, sketch.table.columns[index])):
            continue
        if index not in sketch.named_soil:
            sketch.give(index, role)
        elif role in TEXT_PROPERTIES:
            sketch.extras.append(replace(sketch.column(index), role=role))
        taken.add(role)
        if role == "weight" and np.nanmin(sketch.values(index), initial=np.inf) > _LEAST_MASS_G:
            sketch.warnings.append((index, "if these are masses, add --column weight=none"))


def _find_branches(sketch: Sketch) -> None:
    """A column of the words drying and wetting, whatever its header."""
    for index in sketch.free if "branch" not in sketch.closed else ():
        words = {fold(text) for text in sketch.table.texts(index)[:2000]} - {""}
        branches = {label_of("branch", word) for word in words if len(words) == 2 and len(word) > 3}
        if branches == set(BRANCHES) and not sketch.having("branch"):
            sketch.give(index, "branch")


def _skip_calculated_rows(sketch: Sketch) -> None:
    """A model's curve may stand among the points, told from them by a word in some column."""
    for index in sketch.filled if sketch.layout == "points" else ():
        if sketch.column(index).role in (OTHER, "method") and not sketch.is_numeric(index):
            marks = sketch.table.texts(index)
            if len(set(marks)) <= _MOST_MARKS and (calculated := calculated_marks(marks)):
                sketch.give(index, sketch.column(index).role, skip=calculated)
