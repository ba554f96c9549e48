"""Writing the report, unless the one in the folder is what would be written."""

from collections.abc import Callable
from pathlib import Path

import sqlalchemy as sa

from matric.hydraulics.errors import MatricError
from matric.reports import publishing
from matric.reports.scope import WHOLE_STORE, Scope
from matric.schema.code_versions import code_digest
from matric.schema.contents import contents_digest
from matric.schema.snapshots import may_have_run_out, snapshot
from matric.schema.store import Store

_CODE = ("matric.reports", "matric.schema", "matric.hydraulics")
_LIBRARIES = ("duckdb", "jinja2", "matplotlib", "numpy", "pandas", "pyarrow", "scipy")


def write_report(
    store: Store,
    folder: Path,
    tell: Callable[[str], None] = lambda _: None,
    scope: Scope = WHOLE_STORE,
) -> Path:
    """`tell` is given a line on what is being done."""
    publishing.check_folder(folder)
    store.open_existing()
    edition = publishing.intact_edition(folder)
    if edition:
        with store.reading() as connection:
            scope.narrow(connection)
            is_current = _edition(connection, scope) == edition
        if is_current:
            publishing.discard_draft(folder)
            tell("The report is up to date")
            return folder / publishing.INDEX
    scope.check(store)
    tell("Writing the report")
    try:
        _write(store, folder, scope, is_frugal=True)
    except (MatricError, OSError) as error:
        if not may_have_run_out(error):
            raise
        tell("Writing it again, with more memory")
        _write(store, folder, scope, is_frugal=False)
    return folder / publishing.INDEX


def _write(store: Store, folder: Path, scope: Scope, *, is_frugal: bool) -> None:
    # Only now, as the plotting takes a second to import.
    from matric.reports.pages import write_pages

    with (
        publishing.draft_for(folder) as draft,
        snapshot(store, draft.scratch, is_frugal=is_frugal) as connection,
    ):
        scope.narrow(connection)
        draft.edition = _edition(connection, scope)
        write_pages(connection, draft.folder, scope)


def _edition(connection: sa.Connection, scope: Scope) -> str:
    return f"{contents_digest(connection)} {code_digest(_CODE, _LIBRARIES)} {scope}"
