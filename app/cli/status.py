"""What `matric status` shows, and its check for a monitor."""

import re
from datetime import UTC, datetime, timedelta

import pandas as pd
import sqlalchemy as sa

from matric.cli.output import as_table
from matric.hydraulics.errors import InputError, MatricError
from matric.hydraulics.messages import printable
from matric.pipeline.progress import counted
from matric.schema import changes, frames, predictions, restoring, runs, schedules
from matric.schema.store import Store

_N_RUNS = 10
_TIME = "%Y-%m-%d %H:%M:%S"
_UNIT_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_RESULTS = """SELECT config, objective, count(DISTINCT model) AS models,
    count(*) FILTER (WHERE status = 'ok') AS ok,
    count(*) FILTER (WHERE status = 'skipped') AS skipped,
    count(*) FILTER (WHERE status = 'failed') AS failed
FROM current_results GROUP BY config, objective ORDER BY config, min(fit_id)"""


def show_status(store: Store, max_age: str | None) -> None:
    limit = None if max_age is None else _parse_age(max_age)
    revision, events, n_lost, predicted = store.revision, [], 0, pd.DataFrame()
    could_hide_soils = revision == "0001"
    with store.reading() as connection:
        datasets = frames.read(connection, "SELECT * FROM datasets ORDER BY dataset")
        fits, latest = frames.read(connection, _RESULTS), _latest_runs(connection)
        served, last_good = schedules.stored(connection), runs.last_good_end(connection)
        if revision not in ("0001", "0002"):
            predicted = predictions.summary(connection)
        if not could_hide_soils:
            events = changes.latest(connection, n_runs=_N_RUNS)
            n_lost = int(restoring.hidden_soils(connection).is_lost.sum())
    print(f"Store: {store.location}")
    tables = {"Data": datasets, "Results": fits, "Predictions": predicted, "Latest runs": latest}
    for title, table in tables.items():
        print(f"\n{title}\n{as_table(table) if len(table) else 'none'}")
    if served:
        print("\nSchedules")
        print(printable("\n".join(map(_described, served))))
    if events:
        print("\nLatest removals and takeovers (all are in the view changes)")
        print(printable("\n".join(events)))
    if n_lost:
        print(f"\n{lost_soils(n_lost)}")
    elif could_hide_soils:
        print(
            "\nThe store has an older format, which could hide soils. "
            "`matric restore --list` upgrades it and looks."
        )
    if last_good:
        age = datetime.now(UTC) - last_good
        ended = f"The last good run ended at {last_good:{_TIME}} UTC, {_rounded(age)} ago"
        print(f"\n{ended}.")
        if limit is not None and age > limit:
            raise MatricError(f"{ended}, which is more than --max-age {max_age}.")
    elif limit is not None:
        raise MatricError("There is no good run: no `matric run` or scheduled run has completed.")


def lost_soils(count: int) -> str:
    return (
        f"Hidden by another file, although their own still had them: {counted(count, 'soil')}. "
        "`matric restore` brings them back."
    )


def _latest_runs(connection: sa.Connection) -> pd.DataFrame:
    rows = frames.read(connection, f"SELECT * FROM runs ORDER BY run_id DESC LIMIT {_N_RUNS}")
    is_abandoned = rows.run_id.isin([run.run_id for run in runs.abandoned(connection)])
    started, finished = (
        rows[end].astype("datetime64[us]") for end in ("started_at", "finished_at")
    )
    return rows.assign(
        status=rows.status.mask(is_abandoned, "interrupted"),
        started_utc=started.dt.strftime(_TIME),
        seconds=(finished - started).dt.total_seconds().round(),
    )[["run_id", "command", "status", "started_utc", "seconds", "message"]]


def _described(schedule: schedules.Schedule) -> str:
    which = f"'{schedule.cron}' ({schedule.timezone}) on {', '.join(schedule.paths)}"
    process, due = schedule.served_by, schedule.next_due
    if process.is_gone:
        state = "Nothing is serving it"
        if due and due < datetime.now(UTC):
            state += f". Its runs from {due:{_TIME}} UTC on were missed or cut short"
    else:
        verb = "Served" if process.is_on_this_host else "Last served"
        state = f"{verb} by process {process.pid} on {process.host}"
        if due:
            state += f"; next due at {due:{_TIME}} UTC"
    return f"{which}. {state}."


def _parse_age(text: str) -> timedelta:
    found = re.fullmatch(r"(\d{1,7}(?:\.\d+)?) ?([a-z]+)", text.strip())
    if not found or found[2] not in _UNIT_SECONDS:
        raise InputError(f"--max-age is a number with s, m, h, d or w, as in 26h, not {text!r}.")
    return timedelta(seconds=float(found[1]) * _UNIT_SECONDS[found[2]])


def _rounded(age: timedelta) -> str:
    seconds = max(age.total_seconds(), 0)
    for unit, name in (("d", "day"), ("h", "hour"), ("m", "minute")):
        if seconds >= 2 * _UNIT_SECONDS[unit]:
            return counted(int(seconds // _UNIT_SECONDS[unit]), name)
    return counted(int(seconds), "second")
