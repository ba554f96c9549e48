"""Writing a folder that its user will go on to edit, without ever losing those edits."""

import hashlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from matric.hydraulics.errors import InputError

LIST = ".matric-export"
"""The digest and name of each file as it was written."""


def write_folder(out: Path, files: Mapping[str, str]) -> None:
    """Only files of an earlier export that nobody has changed are replaced or removed."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file, and this export is a folder.")
    contents = {name: text.encode() for name, text in files.items()}
    untouched = {name for name, digest in _listed(out).items() if _digest_of(out / name) == digest}
    for name, content in contents.items():
        path = out / name
        if path.exists() and name not in untouched and _digest_of(path) != _digest(content):
            raise InputError(
                f"{path} has been edited, or is not from matric. Choose another --out, or remove "
                "that file."
            )
    for name in untouched - contents.keys():
        (out / name).unlink()
        for folder in [out / parent for parent in PurePosixPath(name).parents][:-1]:
            if not any(folder.iterdir()):
                folder.rmdir()
    for name, content in contents.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(content)
    lines = (f"{_digest(content)}  {name}\n" for name, content in contents.items())
    (out / LIST).write_text("".join(lines), encoding="utf-8")


def _listed(out: Path) -> dict[str, str]:
    if not (out / LIST).is_file():
        return {}
    lines = (out / LIST).read_text(encoding="utf-8", errors="replace").splitlines()
    listed = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    return {
        name: digest
        for name, digest in listed.items()
        if (out / name).resolve().is_relative_to(out.resolve())
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str | None:
    return _digest(path.read_bytes()) if path.is_file() else None
