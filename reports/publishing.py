"""Putting a report in its folder without ever leaving half of one, or touching others' files."""

import hashlib
import json
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from matric.hydraulics.errors import InputError, MatricError

INDEX = "index.html"
_STATE = ".matric"
"""The hidden folder with the list of the report's files, its edition, the lock and the draft."""
_NOT_DATA = ".matric-report"
"""Tells `matric ingest` to pass over the folder."""


@dataclass
class Draft:
    folder: Path
    scratch: Path
    """For what is needed while writing, and is no part of the report."""
    edition: str = ""
    """What the report is made from, as `intact_edition` will tell it."""


def _recalled(folder: Path, name: str) -> Any:
    try:
        return json.loads((folder / _STATE / f"{name}.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def _record(folder: Path, name: str, value: object) -> None:
    partial = folder / _STATE / f"{name}.partial"
    partial.write_text(json.dumps(value), encoding="utf-8")
    partial.replace(partial.with_suffix(".json"))


def _owned(folder: Path) -> set[str]:
    names, root = _recalled(folder, "files") or (), folder.resolve()
    return {name for name in names if (folder / name).resolve().is_relative_to(root)}


def _sha256(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def intact_edition(folder: Path) -> str | None:
    """The edition of the report in the folder, if each of its files is as it was written."""
    match _recalled(folder, "edition"):
        case {"edition": str(edition), "files": dict(files)}:
            is_intact = all(_sha256(folder / name) == digest for name, digest in files.items())
            return edition if is_intact else None
    return None


def check_folder(folder: Path, names: tuple[str, ...] = (INDEX,)) -> None:
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"--out {folder} is a file, or inside one; the report needs a folder.")
    for name in set(names) - _owned(folder):
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} was not written by matric. Move it, or choose another --out."
            )


@contextmanager
def draft_for(folder: Path) -> Iterator[Draft]:
    """An empty folder to write in. If all goes well its files then replace the last report's.

    Each file is renamed into place, the pages last. A page's data have their digest in their names,
    so an old page keeps finding its own until it is replaced.
    """
    check_folder(folder)
    work = folder / _STATE / "draft"
    work.parent.mkdir(parents=True, exist_ok=True)
    # Windows may have kept the last one's link to a file that is open in another program.
    draft = Draft(work / "report", work / f"scratch-{secrets.token_hex(4)}")
    with FileLock(work.with_name("lock")):
        shutil.rmtree(work, ignore_errors=True)
        draft.scratch.mkdir(parents=True)
        (draft.folder / "tables").mkdir(parents=True)
        (draft.folder / "tables" / _NOT_DATA).touch()
        try:
            yield draft
            _publish(draft, folder)
        finally:
            shutil.rmtree(work, ignore_errors=True)


def discard_draft(folder: Path) -> None:
    """One is left by a report that is killed just after it has published."""
    work = folder / _STATE / "draft"
    if work.exists():
        with suppress(OSError), FileLock(work.with_name("lock"), blocking=False):
            shutil.rmtree(work, ignore_errors=True)


def _publish(draft: Draft, folder: Path) -> None:
    paths = [path for path in draft.folder.rglob("*") if path.is_file()]
    new = {path.relative_to(draft.folder).as_posix(): _sha256(path) for path in paths}
    old = _owned(folder)
    check_folder(folder, tuple(new))
    _record(folder, "files", sorted(old.union(new)))
    _replace(_changed(folder, new), draft, folder)
    for name in old.difference(new):
        with suppress(OSError):
            (folder / name).unlink()
    # One that could not be deleted stays ours, for the next report to delete.
    _record(folder, "files", sorted(name for name in old.union(new) if (folder / name).exists()))
    _record(folder, "edition", {"edition": draft.edition, "files": new})


def _changed(folder: Path, digests: Mapping[str, str | None]) -> list[str]:
    """In the order of publishing."""
    names = (name for name, digest in digests.items() if _sha256(folder / name) != digest)
    return sorted(names, key=lambda name: (name.endswith(".html"), name == INDEX, name))


def _replace(names: Sequence[str], draft: Draft, folder: Path) -> None:
    """All of them or none. Windows refuses to replace a file that a program such as Excel has open,
    and only trying tells, so the files replaced until then are put back."""
    replaced: list[tuple[Path, Path]] = []
    for number, name in enumerate(names):
        target, former = folder / name, draft.scratch / f"former-{number}"
        try:
            target.parent.mkdir(exist_ok=True)
            if target.exists():
                _duplicate(target, former)
            (draft.folder / name).replace(target)
        except OSError as error:
            _put_back(replaced)
            if not isinstance(error, PermissionError):
                raise
            raise MatricError(
                f"{target} cannot be replaced: it is open in another program, such as Excel, or "
                "is read-only. Close it and run `matric report`. The earlier report is as it was."
            ) from None
        replaced.append((target, former))


def _duplicate(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:
        shutil.copy2(path, copy)


def _put_back(replaced: Sequence[tuple[Path, Path]]) -> None:
    for target, former in reversed(replaced):
        with suppress(OSError):
            if former.exists():
                former.replace(target)
            else:
                target.unlink()
