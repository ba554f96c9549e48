"""Names that come in a request and become those of files."""

import hashlib
import re

from matric.hydraulics.errors import InputError

_UNFIT = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|\ud800-\udfff]|^[.~ ]|[. ]$')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
"""Windows gives these a meaning of their own."""
_MOST_BYTES = 200


def _is_fit(name: str) -> bool:
    is_plain = bool(name) and not _UNFIT.search(name) and not _DEVICE.fullmatch(name)
    return is_plain and len(name.encode()) <= _MOST_BYTES


def file_name(name: str) -> str:
    """It may name the file's soil, so it is refused and never changed."""
    if not _is_fit(name):
        raise InputError(
            f"{name[:80]!r} cannot be a file's name here. Rename it, without a dot or ~ at the "
            f'start, without any of / \\ : * ? " < > |, and in at most {_MOST_BYTES} bytes.'
        )
    return name


def folder_name(dataset: str) -> str:
    """The dataset's own name if it is plain. No two get the same, even where case is ignored."""
    if _is_fit(dataset) and dataset == dataset.casefold() and dataset.isascii():
        return dataset
    plain = re.sub(r"\W+", "-", dataset, flags=re.ASCII).strip("-")[:60]
    digest = hashlib.sha256(dataset.encode(errors="replace")).hexdigest()[:6]
    return f"{plain}-{digest}".lstrip("-")
