"""The errors that name a cause the user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class MatricError(Exception):
    """Something outside the program went wrong, such as a locked store or a full disk."""


class InputError(MatricError, ValueError):
    """A file, an option or an argument cannot be used as given."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not one of the known ones."""
    names = list(known)
    close = get_close_matches(name, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return InputError(f"Unknown {what} {name!r}.{hint} Known: {listed or 'none'}.")
