"""Putting a report in its folder without ever leaving half of one, or touching others' files."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from matric.hydraulics.errors import InputError

INDEX = "index.html"
_STATE = ".matric"
"""The hidden folder with the list of the report's files, the lock and the draft."""
_NOT_DATA = ".matric-report"
"""Tells `matric ingest` to pass over the folder."""


def _owned(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / _STATE / "files.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return set()
    return {name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())}


def check_folder(folder: Path, names: tuple[str, ...] = (INDEX,)) -> None:
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"--out {folder} is a file, or inside one; the report needs a folder.")
    for name in set(names) - _owned(folder):
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} was not written by matric. Move it, or choose another --out."
            )


@contextmanager
def draft_for(folder: Path) -> Iterator[Path]:
    """An empty folder to write in. If all goes well its files then replace the last report's.

    Each file is renamed into place, the pages last. A page's data have their digest in their names,
    so an old page keeps finding its own until it is replaced.
    """
    check_folder(folder)
    state = folder / _STATE
    state.mkdir(parents=True, exist_ok=True)
    draft = state / "draft"
    with FileLock(state / "lock"):
        shutil.rmtree(draft, ignore_errors=True)
        (draft / "tables").mkdir(parents=True)
        (draft / "tables" / _NOT_DATA).touch()
        try:
            yield draft
            _publish(draft, folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _publish(draft: Path, folder: Path) -> None:
    files = (path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file())
    new, old = (
        sorted(files, key=lambda name: (name.endswith(".html"), name == INDEX)),
        _owned(folder),
    )
    check_folder(folder, tuple(new))
    _record(folder, old.union(new))
    for name in new:
        (folder / name).parent.mkdir(exist_ok=True)
        (draft / name).replace(folder / name)
    for name in old.difference(new):
        with suppress(OSError):
            (folder / name).unlink()
    _record(folder, set(new))


def _record(folder: Path, names: set[str]) -> None:
    partial = folder / _STATE / "files.partial"
    partial.write_text(json.dumps(sorted(names)), encoding="utf-8")
    partial.replace(partial.with_suffix(".json"))
