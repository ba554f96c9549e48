"""The main job, ingest, fit, predict and report, as one plain function."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

from matric.fitting.settings import Settings
from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.ingest.discovery import saved_readings
from matric.ingest.options import ReadOptions
from matric.pipeline.retries import retrying
from matric.pipeline.stages.fits import fit_stage
from matric.pipeline.stages.fits.fit_stage import Fitted
from matric.pipeline.stages.fits.plan import FitOptions
from matric.pipeline.stages.loads import ingest_stage
from matric.pipeline.stages.loads.gathering import Ingested
from matric.pipeline.stages.loads.parsing import ReadAhead
from matric.pipeline.stages.predictions.predict_options import PredictOptions
from matric.pipeline.stages.predictions.predict_stage import Predicted, PredictStage
from matric.pipeline.workers import Workers
from matric.reports.scope import Scope
from matric.schema.runs import Run, recorded
from matric.schema.store import Store

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """It does not hold the store's location, so it is safe to keep as a flow's parameter."""

    command: str
    paths: list[str] = field(default_factory=list)
    reading: ReadOptions = field(default_factory=ReadOptions)
    fitting: FitOptions = field(default_factory=FitOptions)
    out: str | None = None
    """The folder of the report; None for no report."""
    predicting: PredictOptions = field(default_factory=PredictOptions)
    group_by: list[str] = field(default_factory=list)
    """The properties whose levels the report compares."""

    def to_dict(self) -> dict[str, Any]:
        settings = self.fitting.settings.to_json()
        return asdict(self) | {"fitting": asdict(self.fitting) | {"settings": settings}}

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Job":
        fields, fitting = dict(fields), dict(fields["fitting"])
        fitting["settings"] = Settings.from_json(fitting["settings"])
        fields.update(reading=ReadOptions(**fields["reading"]), fitting=FitOptions(**fitting))
        # A schedule that an earlier release left in Prefect has none.
        fields["predicting"] = PredictOptions(**fields.get("predicting", {}))
        return cls(**fields)

    def check(self, store: Store) -> None:
        """Refuse what is plainly wrong before Prefect takes seconds to start."""
        from matric.reports.publishing import check_folder

        for path in self.paths:
            if path != "-" and not Path(path).exists():
                raise InputError(f"{path}: No such file or directory.")
        saved_readings(self.reading)
        self.predicting.check()
        if self.out:
            check_folder(Path(self.out))
        if not self.paths:
            retrying(store.open_existing)
        elif retrying(lambda: store.exists):
            store.prepare()


@dataclass(frozen=True)
class Summary:
    """What `matric.run` did."""

    ingested: Ingested
    fitted: Fitted
    report: Path | None

    @property
    def predicted(self) -> Predicted:
        return self.fitted.predicted

    def __str__(self) -> str:
        lines = [str(self.fitted)]
        if self.ingested.datasets or self.ingested.errors:
            lines.insert(0, str(self.ingested))
        if self.report:
            lines.append(f"Report: {self.report}")
        return "\n".join(lines)


def fit_and_predict(run: Run, job: Job, workers: Workers) -> Fitted:
    is_unattended = job.command == "schedule"
    fit = partial(fit_stage.fit, run, job.fitting, workers, is_unattended=is_unattended)
    if job.predicting.no_prediction:
        return fit()
    stage = PredictStage(run, job.predicting, job.fitting, workers, is_unattended=is_unattended)
    fitted = fit(meanwhile=stage.start_early)
    run.message = f"{run.message} {fitted}".strip()
    return replace(fitted, predicted=stage.finish())


class AsTask(Protocol):
    """Runs a stage under a name, where it can be watched."""

    def __call__(self, name: str, stage: Callable[[], T]) -> T: ...


def carry_out(
    job: Job,
    store: Store,
    workers: Workers,
    flow_run_id: str | None,
    as_task: AsTask,
    read_ahead: ReadAhead | None = None,
) -> Summary:
    """A file that cannot be read stops nothing, but the run is recorded as failed."""
    is_unattended = job.command == "schedule"
    retry = partial(retrying, is_unattended=is_unattended)
    with recorded(store, job.command, flow_run_id) as run:
        if is_unattended:
            retry(lambda: run.id)
        ingested = Ingested()
        if job.paths:
            ingest = partial(
                ingest_stage.ingest, run, job.paths, job.reading, read_ahead=read_ahead
            )
            ingested = as_task("ingest", partial(ingest, is_unattended=is_unattended))
        if not ingested.datasets and not is_unattended:
            ingested.raise_errors()
        retry(lambda: run.id)
        scope = retry(partial(_scope, job, store))
        fitted = fit_and_predict(run, job, workers)
        run.message, report = f"{ingested} {fitted}", None
        if job.out:
            write = partial(_report, store, Path(job.out), scope)
            report = as_task("report", lambda: retry(write))
        run.errors = ingested.errors
    return Summary(ingested, fitted, report)


def _scope(job: Job, store: Store) -> Scope:
    """A misspelt property stops a run before its fits. A schedule goes on without it, since the
    files that have it may be yet to come."""
    usable = []
    for name in job.group_by:
        try:
            Scope(group_by=(name,)).check(store)
        except InputError as error:
            if job.command != "schedule":
                raise
            say(f"warning: {error}")
        else:
            usable.append(name)
    return Scope(group_by=tuple(usable))


def _report(store: Store, folder: Path, scope: Scope) -> Path:
    from matric.reports.site import write_report

    return write_report(store, folder, say, scope)
