"""What the store holds of each file: its loads, and their claims to soils."""

import json
import socket
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import sqlalchemy as sa
from pyarrow import compute

from matric.schema import frames
from matric.schema.ownership import Claim, File, Parts, given_parts_of, parts_of
from matric.schema.records import NO_FILE, PARAMETERS, Load

USED, RESERVE, LOST = "used", "reserve", "lost"
"""A soil's standing. It has none once its file no longer holds it, nor if it is joined."""
_CLAIMED = f"s.standing IN ('{USED}', '{RESERVE}')"
_NOT_OF_READING = ("dataset", "accept", "save_reading", "replace", "properties")


def listed(ids: Iterable[int]) -> Iterator[str]:
    """Identifiers as lists for SQL's IN, in pieces that both databases take."""
    ordered = sorted(ids)
    for start in range(0, len(ordered), 10_000):
        yield f"({', '.join(map(str, ordered[start : start + 10_000]))})"


def is_among(codes: "pd.Series[str] | pd.Index[str]", others: Iterable[str]) -> Any:
    """As `isin`, which with many texts to look for is ten times as slow."""
    wanted = pa.array(list(others), pa.large_string())
    found = compute.is_in(pa.array(codes.astype("str"), pa.large_string()), value_set=wanted)
    return found.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class StoredLoad:
    """A version of a file that still claims some soil."""

    load_id: int
    dataset: str
    origin: str
    format: str
    read_options: str
    content_hash: str
    n_soils: int
    first_code: str
    files: Mapping[str, str]
    may_be_elsewhere: bool
    """Whether another machine loaded it into a shared store, so that it cannot be looked for."""

    def option(self, name: str) -> object:
        return json.loads(self.read_options).get(name)

    def options_not_in(self, load: Load) -> dict[str, Any]:
        """Those that bear on how the file is read."""
        return {
            name: value
            for name, value in json.loads(self.read_options).items()
            if name not in _NOT_OF_READING and load.options.get(name) != value
        }

    @cached_property
    def is_found(self) -> bool:
        if self.origin in NO_FILE:
            return False
        path = Path(self.origin)
        try:
            # The member of an archive is there if the archive is.
            return path.exists() or any(parent.is_file() for parent in path.parents)
        except OSError:
            return True

    @property
    def is_present(self) -> bool:
        return self.is_found or (self.may_be_elsewhere and self.origin not in NO_FILE)

    def is_version_of(self, load: Load, dataset: str) -> bool:
        """Whether it is of the same file, and of the same sheet if the load is of one only.

        A file may have been loaded both for its points and for its parameters.
        """
        sheet = load.options.get("sheet")
        is_of_file = (self.dataset, self.origin) == (dataset, load.origin)
        return is_of_file and self._is_like(load) and (not sheet or self.option("sheet") == sheet)

    def _is_like(self, load: Load) -> bool:
        return (self.format == PARAMETERS) == (load.format == PARAMETERS)

    def has_content_of(self, load: Load) -> bool:
        if (self.n_soils, self.first_code) != (len(load.codes), min(load.codes)):
            return False
        same = load if load.dataset == self.dataset else replace(load, dataset=self.dataset)
        return same.content_hash == self.content_hash

    def was_moved_to(self, load: Load) -> bool:
        if self.origin in NO_FILE or load.origin in NO_FILE or not self._is_like(load):
            return False
        if self.option("sheet") != load.options.get("sheet") or self.is_found:
            return False
        has_same_bytes = sorted(self.files.values()) == sorted(load.files.values())
        return has_same_bytes or self.has_content_of(load)


def stored_loads(connection: sa.Connection) -> list[StoredLoad]:
    """The newest first."""
    collation = "" if connection.dialect.name == "duckdb" else 'COLLATE "C"'
    rows = frames.read(
        connection,
        f"""SELECT load_id, dataset, origin, format, read_options, content_hash, n_soils,
            first_code, host
        FROM load_records JOIN run_records USING (run_id) JOIN (
            SELECT load_id, count(*) AS n_soils, min(code {collation}) AS first_code
            FROM soil_records s WHERE {_CLAIMED} GROUP BY load_id
        ) claims USING (load_id) ORDER BY load_id DESC""",
    )
    files: dict[int, dict[str, str]] = {}
    query = "SELECT load_id, source, sha256 FROM sources WHERE is_current"
    for load_id, source, sha256 in connection.execute(sa.text(query)):
        files.setdefault(load_id, {})[source] = sha256
    is_shared, here = connection.dialect.name != "duckdb", socket.gethostname()
    found = []
    for row in rows.to_dict("records"):
        is_elsewhere = row.pop("host") != here and is_shared
        fields = {str(name): value for name, value in row.items()}
        found.append(
            StoredLoad(**fields, files=files.get(row["load_id"], {}), may_be_elsewhere=is_elsewhere)
        )
    return found


def stored_claims(
    connection: sa.Connection,
    loads: Sequence[StoredLoad],
    arriving: Sequence[Load],
    earlier: Collection[int],
) -> dict[int, list[Claim]]:
    """By load, the claims that the arriving loads can bear on: those to their codes, and to the
    codes of their `earlier` versions, which are given by `load_id`."""
    in_command = {load.origin for load in arriving}

    def file_of(load: StoredLoad) -> File:
        def read_parts() -> Mapping[str, Parts]:
            has_parameters = load.format == PARAMETERS
            table = "given_records" if has_parameters else "measurement_records"
            query = f"""SELECT s.code, m.* FROM {table} m
                JOIN soil_records s USING (soil_id) WHERE s.load_id = :load_id"""
            rows = frames.read(connection, query, load_id=load.load_id)
            return given_parts_of(rows) if has_parameters else parts_of(rows)

        is_given = load.origin in in_command and load.origin not in NO_FILE
        return File(load.origin, load.format, load.is_present, is_given, read_parts)

    files = {load.load_id: file_of(load) for load in loads}
    claims: dict[int, list[Claim]] = {load_id: [] for load_id in sorted(files)}
    if not files:
        return claims
    rows = pd.concat(
        frames.read(
            connection,
            f"""SELECT load_id, code, standing, soil_id FROM soil_records s
            WHERE {_CLAIMED} AND load_id IN {ids} ORDER BY soil_id""",
        )
        for ids in listed(files)
    )
    codes = rows.code[rows.load_id.isin(earlier)].tolist()
    codes += [code for load in arriving for code in load.codes]
    for load_id, code, standing, soil_id in rows[is_among(rows.code, codes)].itertuples(
        index=False
    ):
        claims[load_id].append(Claim(files[load_id], code, standing == USED, soil_id))
    return claims


def set_soils(connection: sa.Connection, ids: Iterable[int], assignment: str) -> None:
    for these in listed(ids):
        connection.execute(
            sa.text(f"UPDATE soil_records SET {assignment} WHERE soil_id IN {these}")
        )


def update_current_loads(connection: sa.Connection) -> None:
    """A load is current while it has a claim or a soil in the views."""
    has_soil = f"load_id IN (SELECT load_id FROM soil_records s WHERE s.is_current OR {_CLAIMED})"
    connection.execute(
        sa.text(
            f"UPDATE load_records SET is_current = NOT is_current WHERE is_current <> ({has_soil})"
        )
    )


def current_soils(connection: sa.Connection, dataset: str) -> pd.DataFrame:
    query = "SELECT code, soil_id, data_hash FROM soils WHERE dataset = :dataset"
    return frames.read(connection, query, dataset=dataset).set_index("code")
