"""Serving the job as a Prefect deployment."""

import asyncio
import hashlib
import os
import signal
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any
from uuid import UUID

import httpx
from filelock import FileLock, Timeout
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType
from tzlocal import get_localzone_name

from matric.hydraulics.errors import InputError, MatricError
from matric.hydraulics.messages import say
from matric.pipeline.job import Job
from matric.pipeline.orchestration import serving_process
from matric.pipeline.orchestration.attendance import (
    NOT_SERVED,
    NOT_STARTED,
    Attendance,
    next_due,
    shown,
)
from matric.pipeline.orchestration.connecting import prefect_api, ui_address
from matric.pipeline.orchestration.flows import FLOW_NAME, matric_run
from matric.pipeline.orchestration.server import LocalServer
from matric.pipeline.retries import retrying
from matric.schema import schedules
from matric.schema.runs import Process
from matric.schema.schedules import Schedule
from matric.schema.store import Store

POLL_SECONDS = 3


def serve(
    job: Job, store: Store, cron: str, timezone: str | None, server: LocalServer | None
) -> None:
    """Until interrupted. A run that is due while the last is still going is cancelled."""
    job.check(store)
    timezone = timezone or get_localzone_name() or "UTC"
    _check_cron(cron, timezone)
    name = (
        f"matric-{hashlib.sha256(repr((str(store.location), job.paths)).encode()).hexdigest()[:8]}"
    )
    if server:
        say("Starting Prefect")
    with _only_server_of(name), prefect_api(server), get_client(sync_client=True) as client:
        patiently = partial(retrying, is_unattended=True)
        now = datetime.now(UTC)
        schedule = Schedule(name, cron, timezone, job.paths, Process.this(), accounted_until=now)
        schedule = replace(schedule, next_due=next_due(schedule, now))
        patiently(partial(_take_over, client, store, schedule))
        runner = Runner(name=name, query_seconds=POLL_SECONDS, prefetch_seconds=POLL_SECONDS)
        deployment_id = _deploy(client, runner, job, store, schedule)
        attendance = Attendance(client, store, schedule, deployment_id)
        serving = f"Serving {FLOW_NAME}/{name} at {ui_address()}, on '{cron}' ({timezone})."
        if schedule.next_due:
            serving += f" The next run is due at {shown(schedule, schedule.next_due)}."
        _stop_on_signals(runner.handle_sigterm)
        say(f"{serving} Ctrl-C stops it.")
        asyncio.run(_keep_serving(runner, attendance, server))
        _take_attendance(attendance)
    say("Stopped; the schedule is paused.")


def _check_cron(cron: str, zone: str) -> None:
    try:
        CronSchedule(cron=cron, timezone=zone)
    except ValueError:
        raise InputError(
            f"Cannot schedule {cron!r} in the time zone {zone!r}. --cron takes five fields, as in "
            "'0 2 * * *' for 02:00 each day, and --timezone a name such as Europe/Berlin."
        ) from None


@contextmanager
def _only_server_of(name: str) -> Iterator[None]:
    """The system frees this lock however its holder ends, so open runs can be taken for dead."""
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(home / f"{name}.lock").acquire(timeout=2 * POLL_SECONDS)
    except Timeout:
        raise InputError(
            "These paths are already scheduled for this store. Stop that `matric schedule` first; "
            "`matric status` gives its process."
        ) from None
    with held:
        yield


def _take_over(client: SyncPrefectClient, store: Store, schedule: Schedule) -> None:
    """Close what was left open, and report what has happened since the schedule was last served."""
    store.prepare()
    with store.reading() as connection:
        earlier = next((s for s in schedules.stored(connection) if s.name == schedule.name), None)
    deployment = None
    with suppress(ObjectNotFound):
        deployment = client.read_deployment_by_name(f"{FLOW_NAME}/{schedule.name}")
    attendance = Attendance(
        client, store, earlier or schedule, deployment.id if deployment else None
    )
    attendance.close_leftovers(schedule.accounted_until)
    attendance.take(schedule.accounted_until, NOT_SERVED)
    slot = deployment.global_concurrency_limit if deployment else None
    if slot and not attendance.has_run_under_way():
        # The slot is kept on disk, but the lease that would free it was in the server's memory.
        free = GlobalConcurrencyLimitUpdate.model_validate({"active_slots": 0})
        client.update_global_concurrency_limit(slot.name, free)
    with store.writing() as connection:
        schedules.keep(connection, schedule)


def _deploy(
    client: SyncPrefectClient, runner: Runner, job: Job, store: Store, schedule: Schedule
) -> UUID:
    db = str(store.location)
    deployment: Any = matric_run.to_deployment(
        schedule.name,
        schedules=[CronSchedule(cron=schedule.cron, timezone=schedule.timezone)],
        parameters={"job": job.to_dict(), "db": db},
        description=f"Ingest, fit, predict and report into {db}",
        concurrency_limit=ConcurrencyLimitConfig(
            limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
        ),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    # The runs inherit these, so the password never passes through Prefect.
    os.environ["MATRIC_DB"] = store.location.reveal()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    serving_process.announce()
    deployment_id = UUID(str(runner.add_deployment(deployment)))
    # Prefect's scheduler would come by some seconds later, and pass over what fell due meanwhile.
    client.request(
        "POST",
        "/deployments/{id}/schedule",
        path_params={"id": deployment_id},
        json={"start_time": schedule.accounted_until.isoformat()},
    )
    return deployment_id


def _stop_on_signals(stop: Callable[[], None]) -> None:
    """Prefect itself sees to SIGTERM. Windows has none that a program can catch, and its service
    managers send Ctrl-C or Ctrl-Break."""

    def on_signal(number: int, frame: object) -> None:
        if number == getattr(signal, "SIGHUP", None):
            # The terminal has gone, and writing to it would be an error.
            for stream in (sys.stdout, sys.stderr):
                if not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        stop()

    signal.signal(signal.SIGINT, on_signal)
    for name in ("SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        # nohup has asked for SIGHUP to be ignored.
        if number and signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, on_signal)


async def _keep_serving(runner: Runner, attendance: Attendance, server: LocalServer | None) -> None:
    serving = asyncio.create_task(runner.start())
    while not (await asyncio.wait([serving], timeout=POLL_SECONDS))[0]:
        if server:
            server.check_alive()
        await asyncio.to_thread(_take_attendance, attendance)
    try:
        serving.result()
    except* (httpx.HTTPError, RuntimeError) as errors:
        raise MatricError(f"Lost the Prefect server ({errors.exceptions[0]}).") from None


def _take_attendance(attendance: Attendance) -> None:
    """If the store or the server is out of reach, the next account makes up for it."""
    try:
        attendance.take(datetime.now(UTC) - timedelta(seconds=POLL_SECONDS), NOT_STARTED)
    except (MatricError, OSError, httpx.HTTPError) as error:
        say(f"warning: cannot record the schedule's runs just now: {error}")
