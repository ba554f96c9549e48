"""Serving the job as a Prefect deployment."""

import asyncio
import hashlib
import os
import signal
from typing import TYPE_CHECKING

from tzlocal import get_localzone_name

from matric.hydraulics.errors import InputError
from matric.pipeline.job import Job
from matric.pipeline.orchestration.connecting import prefect_api, turn_analytics_off
from matric.pipeline.progress import say
from matric.schema.store import Store

if TYPE_CHECKING:
    from prefect.client.schemas.schedules import CronSchedule

POLL_SECONDS = 3


def _schedule(cron: str, zone: str) -> "CronSchedule":
    turn_analytics_off()
    from prefect.client.schemas.schedules import CronSchedule

    try:
        return CronSchedule(cron=cron, timezone=zone)
    except ValueError:
        raise InputError(
            f"Cannot schedule {cron!r} in the time zone {zone!r}. --cron takes five fields, as in "
            "'0 2 * * *' for 02:00 each day, and --timezone a name such as Europe/Berlin."
        ) from None


def serve(job: Job, store: Store, cron: str, timezone: str | None) -> None:
    """Until interrupted. A run that is due while the last is still going is cancelled."""
    job.check(store)
    schedule = _schedule(cron, timezone or get_localzone_name() or "UTC")
    with prefect_api(has_services=True) as url:
        from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
        from prefect.runner import Runner
        from prefect.types.entrypoint import EntrypointType

        from matric.pipeline.orchestration.flows import matric_run

        db = str(store.location)
        name = f"matric-{hashlib.sha256(repr((db, job.paths)).encode()).hexdigest()[:8]}"
        deployment = matric_run.to_deployment(
            name,
            schedules=[schedule],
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
        runner = Runner(name=name, query_seconds=POLL_SECONDS, prefetch_seconds=POLL_SECONDS)
        runner.add_deployment(deployment)  # type: ignore[arg-type]
        say(
            f"Serving matric-run/{name} at {url}, on '{cron}' ({schedule.timezone}). Ctrl-C stops "
            "it."
        )
        signal.signal(signal.SIGINT, runner.handle_sigterm)
        asyncio.run(runner.start())
    say("Stopped; the schedule is paused.")
