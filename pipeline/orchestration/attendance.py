"""Accounting for every run that falls due, on the terminal and in the store.

A run that does its work leaves its own row. This adds one for each that was cancelled or died
first, and one for each stretch of due times that had no run at all. The store keeps the time up to
which all is accounted for, so the account survives a restart, and the loss of Prefect's history.
"""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby
from uuid import UUID
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.server.schemas.schedules import CronSchedule
from prefect.states import Cancelled

from matric.hydraulics.messages import say
from matric.pipeline.orchestration import dead_runs
from matric.pipeline.progress import counted
from matric.schema import runs, schedules
from matric.schema.schedules import Schedule
from matric.schema.store import Store

COMMAND = "schedule"
NOT_SERVED = "Nothing was serving the schedule."
NOT_STARTED = "The machine was asleep, or the schedule was paused in Prefect."
_MISSED = "Missed"
"""The name of the state in Prefect."""
_INSTANT = timedelta(microseconds=1)
_OVERLAP = "concurrency limit reached"


def due_times(schedule: Schedule, after: datetime, until: datetime) -> list[datetime]:
    """By Prefect's own scheduler, so that the two agree when the clocks change."""
    cron, times = CronSchedule(cron=schedule.cron, timezone=schedule.timezone), []
    while found := asyncio.run(cron.get_dates(start=after + _INSTANT, end=until)):
        times += [datetime.fromtimestamp(time.timestamp(), UTC) for time in found]
        after = times[-1]
    return times


def next_due(schedule: Schedule, after: datetime) -> datetime | None:
    cron = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    found = asyncio.run(cron.get_dates(n=1, start=after + _INSTANT))
    return datetime.fromtimestamp(found[0].timestamp(), UTC) if found else None


def shown(schedule: Schedule, time: datetime) -> str:
    return time.astimezone(ZoneInfo(schedule.timezone)).strftime("%Y-%m-%d %H:%M:%S %Z")


class Attendance:
    """`deployment_id` is None if Prefect does not know the schedule."""

    def __init__(
        self,
        client: SyncPrefectClient,
        store: Store,
        schedule: Schedule,
        deployment_id: UUID | None,
    ) -> None:
        self._client, self._store = client, store
        self._schedule, self._deployment_id = schedule, deployment_id
        self._settled: set[UUID] = set()

    def close_leftovers(self, now: datetime) -> None:
        """What the last process to serve the schedule left open. Nothing may be serving it here."""
        left = self._runs(state=dead_runs.in_states([StateType.SCHEDULED, *dead_runs.UNDER_WAY]))
        for run in left:
            if run.state_type != StateType.SCHEDULED:
                with self._store.reading() as connection:
                    row = runs.of_flow_run(connection, str(run.id))
                if not row or row.process.is_on_this_host:
                    dead_runs.close(self._client, run)
            elif run.auto_scheduled and _due(run) <= now:
                # They would otherwise all start at once.
                missed: State[None] = Cancelled(name=_MISSED, message=NOT_SERVED)
                self._client.set_flow_run_state(run.id, missed, force=True)
        with self._store.writing() as connection:
            runs.close_abandoned(connection)

    def has_run_under_way(self) -> bool:
        return bool(self._runs(state=dead_runs.in_states(dead_runs.UNDER_WAY)))

    def take(self, until: datetime, why_missed: str) -> None:
        """Account for the runs that have ended, and for the due times up to `until`."""
        since = self._schedule.accounted_until
        after = {"after_": since + _INSTANT}
        started = self._runs(
            expected_start_time=after, state={"type": {"not_any_": [StateType.SCHEDULED]}}
        )
        waiting = self._runs(
            expected_start_time=after | {"before_": until},
            state=dead_runs.in_states([StateType.SCHEDULED]),
        )
        known = [run for run in (*started, *waiting) if not self._was_missed(run)]
        ended = [run for run in known if _has_ended(run) and run.id not in self._settled]
        until = min([until, *(_due(run) - _INSTANT for run in known if not _has_ended(run))])
        due = due_times(self._schedule, since, until)
        if not ended and not due:
            return
        schedule = self._schedule
        if due:
            schedule = replace(
                schedule, accounted_until=due[-1], next_due=next_due(schedule, due[-1])
            )
        had_run = {_due(run) for run in known}
        with self._store.writing() as connection:
            news = [self._record_end(connection, run) for run in ended]
            for has_run, times in groupby(due, key=had_run.__contains__):
                if not has_run:
                    news.append(self._record_missed(connection, list(times), why_missed))
            schedules.keep(connection, schedule)
        self._schedule = schedule
        self._settled = {run.id for run in known if _has_ended(run)}
        for sentence in filter(None, news):
            say(f"warning: {sentence}")

    def _was_missed(self, run: FlowRun) -> bool:
        """When a machine wakes, all that fell due comes up at once, and Prefect cancels all but one
        for overlapping. Such a run is known by having waited until the next was due."""
        state, due = run.state, _due(run)
        if not state or _OVERLAP not in (state.message or ""):
            return run.state_name == _MISSED
        is_by_cron = next_due(self._schedule, due - _INSTANT) == due
        following = next_due(self._schedule, due)
        return is_by_cron and following is not None and following <= state.timestamp

    def _runs(self, **conditions: object) -> list[FlowRun]:
        if self._deployment_id is None:
            return []
        own = filters.FlowRunFilterDeploymentId(any_=[self._deployment_id])
        wanted = filters.FlowRunFilter.model_validate({"deployment_id": own, **conditions})
        return list(dead_runs.flow_runs(self._client, wanted))

    def _record_end(self, connection: sa.Connection, run: FlowRun) -> str | None:
        """Returns what there is to say, if the run has not said it, nor an earlier account."""
        row = runs.of_flow_run(connection, str(run.id))
        if run.state_type == StateType.COMPLETED or (row and row.status in ("completed", "failed")):
            return None
        which = f"The run due at {shown(self._schedule, _due(run))}"
        why = run.state.message if run.state and run.state.message else "Prefect gives no reason."
        if _OVERLAP in why:
            why = "The last one was still going."
        ending = {StateType.CANCELLED: "was cancelled", StateType.CRASHED: "was interrupted"}
        sentence = f"{which} {ending.get(run.state_type or StateType.FAILED, 'failed')}. {why}"
        sentence = self._store.location.scrub(sentence)
        if not row:
            runs.add_failure(connection, COMMAND, _due(run), sentence, str(run.id))
        elif which in row.message:
            return None
        else:
            runs.interrupt(connection, row.run_id, f"{sentence} {row.message}".strip())
        return sentence

    def _record_missed(self, connection: sa.Connection, times: Sequence[datetime], why: str) -> str:
        first, last = (shown(self._schedule, time) for time in (times[0], times[-1]))
        when = f"at {first}" if len(times) == 1 else f"from {first} to {last}"
        sentence = f"Missed {counted(len(times), 'run')} due {when}. {why}"
        runs.add_failure(connection, COMMAND, times[0], sentence)
        return sentence


def _due(run: FlowRun) -> datetime:
    assert run.expected_start_time, "A deployment's run is made with its time."
    return datetime.fromtimestamp(run.expected_start_time.timestamp(), UTC)


def _has_ended(run: FlowRun) -> bool:
    return run.state is not None and run.state.is_final()
