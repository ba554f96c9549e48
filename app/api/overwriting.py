"""Keeping exports off files of measurements."""

import hashlib
import re
from itertools import islice
from pathlib import Path

from matric.hydraulics.errors import InputError
from matric.ingest.attempts import Document
from matric.ingest.containers import limits, sources
from matric.ingest.containers.numbers import is_number
from matric.ingest.discovery import SUFFIXES
from matric.ingest.options import ReadOptions
from matric.ingest.published import unsoda_files
from matric.ingest.reading.model import VALUE_ROLES
from matric.schema import frames
from matric.schema.store import Store

_SIMULATOR_FILE = re.compile(
    rb"\* (Layer 1: s|S)oil .*[:,] |(\*\*\* BLOCK B| +hTab1 ).* K in |iCap\s"
    rb"|\*SOILS: Written by matric"
)
"""How the exports of this release and of earlier ones begin."""
_USERS_INPUT = re.compile(rb"(?im)\A\W*Pcp_File_Version|^\s*SWSOPHY\s*=|^@\s+SLB\s")
"""A whole input file of HYDRUS, SWAP or DSSAT, of which an export is only a part."""
_EXPORTED_HEADERS = (
    {"dataset", "code", "fit_id"},
    {"dataset", "code", "model", "flags", "is_synthetic"},
    {"dataset", "code", "source", "location"},
    {"dataset", "code", "data_hash"},
    {"dataset", "code", "ssq_vg_free"},
    {"dataset", "code", "config", "model", "branch", "is_synthetic"},
    {"dataset", "code", "rests_on", "prior_digest"},
    {"dataset", "code", "is_in_measured_range"},
    {"dataset", "texture", "b_mean", "inflection_wetness"},
)
"""A table with one of these sets of headers is an earlier export."""


def refuse_measurements(store: Store, path: Path) -> None:
    """Raise if the file was loaded, under any name, or is some other table of numbers."""
    if store.location.path and _is_same_file(path, store.location.path):
        raise InputError(f"--out {path} is the store itself.")
    if not path.is_file() or not 0 < path.stat().st_size <= limits.FILE_BYTES:
        return
    with store.open_existing().reading() as connection:
        loaded = frames.read(connection, "SELECT DISTINCT origin, sha256 FROM sources")
    content = path.read_bytes()
    if _USERS_INPUT.search(content) and not _SIMULATOR_FILE.match(content):
        raise InputError(
            f"--out {path} is a simulator's own input file. Choose another name, and copy the "
            "export into it."
        )
    digest = hashlib.sha256(content).hexdigest()
    is_origin = any(_is_same_file(path, origin) for origin in set(loaded.origin))
    if digest in set(loaded.sha256) or is_origin:
        raise InputError(f"--out {path} is a file of measurements that the store was loaded from.")
    if _holds_measurements(path):
        raise InputError(
            f"--out {path} seems to hold measurements. Move it, or choose another name."
        )


def _is_same_file(path: Path, other: str | Path) -> bool:
    """Two names can be one file: by a link, or where the file system ignores case."""
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return path.resolve() == Path(other)


def _holds_measurements(path: Path) -> bool:
    """A table that matric cannot read may be one of measurements all the same."""
    try:
        source = sources.read_file(path)
        if _SIMULATOR_FILE.match(source.content):
            return False
        if unsoda_files.is_database(source):
            return True
        document = Document(source)
        book = document.book(None)
        grids = [book.grid(sheet) for sheet in (*book.sheets, *book.hidden)]
        for top in [row for grid in grids for row in islice(grid.filled.values(), 1)][:1]:
            if any(headers <= set(top) for headers in _EXPORTED_HEADERS):
                return False
        if path.suffix.lower() in SUFFIXES:
            return any(is_number(c) for g in grids for row in g.filled.values() for c in row)
        reading = document.proposal(ReadOptions())[1].reading
    except InputError:
        return path.suffix.lower() in SUFFIXES
    return any(table.having(*VALUE_ROLES) for table in reading.tables)
