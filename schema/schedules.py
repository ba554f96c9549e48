"""The schedules that serve a store, or once did. Each is a row of `store_options`, as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa
from pydantic import TypeAdapter

from matric.schema import frames
from matric.schema.runs import Process
from matric.schema.tables import store_options

_PREFIX = "schedule "


@dataclass(frozen=True)
class Schedule:
    name: str
    cron: str
    timezone: str
    paths: Sequence[str]
    served_by: Process
    accounted_until: datetime
    """Every run that was due until then is in `runs`, or was reported there as missed."""
    next_due: datetime | None = None
    """The first time after that."""


def stored(connection: sa.Connection) -> list[Schedule]:
    name, value = store_options.c.name, store_options.c.value
    texts = connection.scalars(sa.select(value).where(name.startswith(_PREFIX)).order_by(name))
    return [TypeAdapter(Schedule).validate_json(text) for text in texts]


def keep(connection: sa.Connection, schedule: Schedule) -> None:
    text = TypeAdapter(Schedule).dump_json(schedule).decode()
    frames.set_option(connection, _PREFIX + schedule.name, text)
