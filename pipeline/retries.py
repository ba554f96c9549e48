"""Trying again when the store is out of reach for a moment."""

import time
from collections.abc import Callable
from typing import TypeVar

from matric.hydraulics.messages import say
from matric.schema.connections import StoreBusyError, TransientStoreError

T = TypeVar("T")
DELAYS_SECONDS = (1.0, 3.0, 9.0)


def retrying(action: Callable[[], T], *, is_unattended: bool = False) -> T:
    """The action must be safe to repeat. A locked file has been waited for already, so it is tried
    again only when nobody is there to act on the message."""
    for delay in DELAYS_SECONDS:
        try:
            return action()
        except TransientStoreError as error:
            if isinstance(error, StoreBusyError) and not is_unattended:
                raise
            say(f"{str(error).splitlines()[0]} Trying again in {delay:g} s.")
            time.sleep(delay)
    return action()
