"""The stores that earlier releases wrote, and comparing two stores."""

import gzip
from pathlib import Path

import sqlalchemy as sa

from matric.schema import tables
from matric.schema.store import Store

FOLDER = Path(__file__).parents[1] / "fixtures"
FORMATS = sorted(FOLDER.glob("format-*.duckdb.gz"))


def unpacked(fixture, path="matric.duckdb"):
    Path(path).write_bytes(gzip.decompress(fixture.read_bytes()))
    return path


def contents(db, names=tables.metadata.tables):
    """Every row of these tables or views, as SQLAlchemy gives it."""
    with Store(db).reading() as connection:
        found = {name: connection.execute(sa.text(f"SELECT * FROM {name}")).all() for name in names}
    return {name: sorted(map(repr, rows)) for name, rows in found.items()}
