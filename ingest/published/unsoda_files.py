"""UNSODA 2.0's tables, from each form in which the database is passed around."""

import csv
import io
import json
import logging
import sqlite3
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path, PurePosixPath
from types import SimpleNamespace
from typing import Any

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.ingest.containers import text
from matric.ingest.containers.sources import Source

PAIRS = {
    "h-t": ("preshead", "theta"),
    "h-k": ("preshead", "conductivity"),
    "t-k": ("theta", "conductivity"),
    "t-d": ("theta", "diffusivity"),
}
METHODS = {
    "comment_general": ("general", "general"),
    "comment_soil_properties": ("soilprop", "soil properties"),
    "comment_lab_general": ("lab", "laboratory"),
    "comment_lab_wat_ret": ("lwr", "laboratory retention"),
    "comment_lab_hydr_cond": ("lhc", "laboratory conductivity"),
    "comment_lab_sat_cond": ("lsc", "laboratory saturated conductivity"),
    "comment_field_general": ("field", "field"),
    "comment_field_wat_ret": ("fwr", "field retention"),
    "comment_field_hydr_cond": ("fhc", "field conductivity"),
    "comment_field_sat_cond": ("fsc", "field saturated conductivity"),
}
"""Each table of comments, with the word in its columns' names and its topic."""
POINT_TABLES = {
    f"{setting}_{branch}_{pair}": columns
    for setting in ("lab", "field")
    for branch in ("drying", "wetting")
    for pair, columns in PAIRS.items()
}
COLUMNS: Mapping[str, tuple[str, ...]] = {
    "general": ("code",),
    "soil_properties": ("code",),
    "methodology": ("code",),
    "particle_size": ("code", "particle_size", "particle_fraction"),
    "publication": ("publication_ID", "publication"),
    **{name: ("code", *columns) for name, columns in POINT_TABLES.items()},
    **{name: (f"comment_{word}_ID", f"comment_{word}") for name, (word, _) in METHODS.items()},
}
"""The tables that are read, and the columns they must have. The contact persons are not read."""

Tables = dict[str, tuple[str, pd.DataFrame]]
"""By table: the name of its file, and its rows."""


def is_database(source: Source) -> bool:
    head = source.content[:100].lstrip(b"\xef\xbb\xbf \r\n\t")
    if head.startswith(b"{"):
        return b'"general"' in source.content
    return head.startswith(b"SQLite format 3") or head[4:19] in (
        b"Standard Jet DB",
        b"Standard ACE DB",
    )


def is_table_set(names: Sequence[str]) -> bool:
    stems = {PurePosixPath(name).stem.lower() for name in names if name.lower().endswith(".csv")}
    return "general" in stems and bool(stems.intersection(POINT_TABLES))


def is_read(name: str) -> bool:
    return name.lower().endswith(".csv") and PurePosixPath(name).stem.lower() in COLUMNS


def from_csv_files(sources: Sequence[Source], encoding: str | None) -> Tables:
    tables = {}
    for source in sources:
        decoded, *_ = text.decode(source, encoding)
        known: dict[str, str] = {}
        try:
            lines = csv.reader(io.StringIO(decoded), delimiter=text.delimiter_of(decoded))
            header, *rows = (text.shared(cells, known) for cells in lines if cells)
        except (csv.Error, ValueError) as error:
            raise InputError(f"{source.name}: not a table ({error}).") from None
        for number, row in enumerate(rows, 2):
            if len(row) != len(header):
                problem = f"{len(row)} cells where {len(header)} are expected; is it cut short?"
                raise InputError(f"{source.name}, row {number}: {problem}")
        tables[source.stem.lower()] = (
            source.name,
            pd.DataFrame(rows, columns=header, dtype=object),
        )
    return tables


def from_database(source: Source) -> Tables:
    is_sqlite = source.content.startswith(b"SQLite")
    read = _sqlite if is_sqlite else _access if source.content[4:12] == b"Standard" else _json
    try:
        frames = read(source.content)
    except Exception as error:  # The Access parser fails on a damaged file in many ways.
        raise InputError(f"{source.name}: not a readable copy of UNSODA ({error}).") from None
    return {name: (source.name, frame) for name, frame in frames.items()}


def _sqlite(content: bytes) -> dict[str, pd.DataFrame]:
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(content)
        names = {
            row[0]
            for row in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        }
        return {n: pd.read_sql(f'SELECT * FROM "{n}"', database) for n in COLUMNS if n in names}


def _access(content: bytes) -> dict[str, pd.DataFrame]:
    from access_parser import AccessParser

    logging.getLogger("access_parser").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "unsoda.mdb")
        path.write_bytes(content)
        database = AccessParser(str(path))
    frames = {}
    for name in COLUMNS:
        if name in database.catalog:
            table = database.get_table(name)
            table.columns = {number: _Fields(column) for number, column in table.columns.items()}
            frames[name] = pd.DataFrame(table.parse(), dtype=object)
    return frames


class _Fields(dict[str, Any]):
    """A column's description, whose keys are plain attributes too. The parser consults it for each
    cell, and its own kind takes as long to answer as all the rest."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__(fields, column_flags=SimpleNamespace(**fields["column_flags"]))
        vars(self).update(self)


def _json(content: bytes) -> dict[str, pd.DataFrame]:
    """Each table is keyed by its first column, and holds rows, texts, or lists of two columns."""
    document, frames = json.loads(content), {}
    for name in COLUMNS.keys() & document.keys():
        rows: list[dict[str, Any]] = []
        for key, entry in document[name].items():
            if isinstance(entry, dict):
                rows.append(entry)
            else:
                cells = zip(*entry, strict=True) if isinstance(entry, list) else [(entry,)]
                rows += [dict(zip(COLUMNS[name], (key, *own), strict=True)) for own in cells]
        frames[name] = pd.DataFrame(rows, columns=None if rows else COLUMNS[name], dtype=object)
    return frames
