"""Fetching the public UNSODA database."""

import hashlib
import http.client
import urllib.request
from pathlib import Path

from matric.hydraulics.errors import InputError, MatricError
from matric.ingest.containers import limits
from matric.schema.drafts import folder_beside

UNSODA_URL = "https://sekika.github.io/file/unsoda/unsoda.sqlite"
"""K. Seki's SQLite conversion of UNSODA 2.0."""
UNSODA_SHA256 = "e47af5f5d7f81773e2e8beeaed1f00e77d176e8e27a5a008f891f783fc621600"
_BY_HAND = (
    "Get unsoda.ZIP by hand from https://doi.org/10.15482/USDA.ADC/1173246, and give it to "
    "`matric run`."
)


def download(url: str, target: Path, sha256: str = UNSODA_SHA256) -> bool:
    """Write the file only once its checksum is right. False if it was there already."""
    if target.exists():
        if hashlib.sha256(target.read_bytes()).hexdigest() == sha256:
            return False
        raise InputError(f"{target} exists and is another file. Move it, or choose --out.")
    try:
        with urllib.request.urlopen(url, timeout=30) as response:
            content = response.read(limits.FILE_BYTES)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise MatricError(f"Could not fetch {url}: {error}. {_BY_HAND}") from None
    found = hashlib.sha256(content).hexdigest()
    if found != sha256:
        raise MatricError(f"{url} gave a file with SHA-256 {found}, not {sha256}. {_BY_HAND}")
    with folder_beside(target) as folder:
        draft = folder / target.name
        draft.write_bytes(content)
        draft.replace(target)
    return True
