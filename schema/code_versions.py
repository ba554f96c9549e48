"""Telling whether the code that made something is the code that runs now."""

import hashlib
import sys
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path


@cache
def code_digest(packages: tuple[str, ...], libraries: tuple[str, ...]) -> str:
    """Of every file in these packages of ours, and of the versions of these libraries."""
    versions = [sys.version, *map(version, ("matric", *libraries))]
    digest = hashlib.sha256(repr(versions).encode())
    for package in packages:
        folder = Path(str(files(package)))
        for path in sorted(folder.rglob("*.*")):
            if path.suffix != ".pyc" and path.is_file():
                digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()
