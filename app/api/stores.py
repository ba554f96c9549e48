"""Working with a store. `db` is a DuckDB file or a PostgreSQL URL; by default `MATRIC_DB`, or
matric.duckdb. Each function imports what it needs, so that a query does not load the solver."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.schema.store import Store
from matric.schema.user_queries import run_query

if TYPE_CHECKING:
    from matric.api.results import Fit
    from matric.pipeline.job import Job, Summary
    from matric.pipeline.stages.fits.fit_stage import Fitted
    from matric.pipeline.stages.loads.gathering import Ingested

_Path = str | os.PathLike[str]
REPORT_FOLDER = "matric-report"


def query(sql: str, db: _Path | None = None) -> pd.DataFrame:
    """The rows of one SELECT statement. It cannot change the store."""
    return run_query(Store(db), sql)


def ingest_data(
    data: _Path | pd.DataFrame | Sequence[_Path | pd.DataFrame],
    db: _Path | None = None,
    **options: Any,
) -> "Ingested":
    """Load files, folders or DataFrames, as `matric ingest` does.

    The options are that command's, such as dataset="lab", suction_unit="kPa" and
    columns={"suction": "tens", "soil": ["plot", "depth"]}, or reading="lab.toml". If some files are
    bad, the good ones are loaded before InputError is raised.
    """
    from matric.api import options as parse
    from matric.pipeline.stages.loads.ingest_stage import ingest
    from matric.schema.runs import recorded

    parse.check_names(options, *parse.READING)
    with recorded(Store(db), "ingest") as run:
        done = ingest(run, parse.listed(data), parse.read_options(options))
        run.message = str(done)
        done.raise_errors()
    return done


def fit_store(db: _Path | None = None, **options: Any) -> "Fitted":
    """Fit and predict what the store lacks, as `matric fit` does.

    The options are models, objectives, dataset, soils, config, cross_validate, inflection_wetness,
    initial_suction_cm, workers and dask, and the settings of `fit_many`. The predictions take
    prior, a file or "built-in", and field_capacity_cm; the store keeps both for later calls.
    """
    from matric.api import options as parse
    from matric.pipeline import workers
    from matric.pipeline.job import Job, fit_and_predict
    from matric.schema.runs import recorded

    parse.check_names(options, *parse.FITTING)
    job = Job("fit", fitting=parse.fit_options(options), predicting=parse.predict_options(options))
    store = Store(db)
    if job.fitting.dask:
        return _run_flow(lambda: job, store).fitted
    job.predicting.check()
    with recorded(store, "fit") as run, workers.threads(job.fitting.n_workers) as threads:
        done = fit_and_predict(run, job, threads)
        run.message = str(done)
    return done


def report(
    out: _Path = REPORT_FOLDER,
    db: _Path | None = None,
    *,
    dataset: str | Sequence[str] | None = None,
    group_by: str | Sequence[str] | None = None,
) -> Path:
    """Write the report, and return the path of its index.html.

    With `dataset`, one name or several, it covers those only. `group_by` names the soil properties,
    such as "treatment" or "depth", whose levels it compares.
    """
    from matric.reports.scope import Scope
    from matric.reports.site import write_report

    scope = Scope(tuple(sorted(_names(dataset))), tuple(_names(group_by)))
    return write_report(Store(db), Path(out), scope=scope)


def _names(given: str | Iterable[str] | None) -> list[str]:
    from matric.api.options import listed

    return list(dict.fromkeys(map(str, listed(given))))


def make_job(command: str, paths: Any, out: _Path | None, options: dict[str, Any]) -> "Job":
    from matric.api import options as parse
    from matric.pipeline.job import Job

    options = dict(options)
    group_by = _names(options.pop("group_by", None))
    if group_by and not out:
        raise InputError("group_by is for the report, and out=None writes none.")
    parse.check_names(options, *parse.READING, *parse.FITTING)
    named = [path if path == "-" else str(Path(path).absolute()) for path in parse.listed(paths)]
    files = {
        name: Path(options[name]).absolute() for name in parse.PATH_OPTIONS if options.get(name)
    }
    options = options | files
    folder = str(Path(out).absolute()) if out else None
    reading, fitting = parse.read_options(options), parse.fit_options(options)
    return Job(command, named, reading, fitting, folder, parse.predict_options(options), group_by)


def run(
    paths: _Path | Sequence[_Path] = (),
    db: _Path | None = None,
    out: _Path | None = REPORT_FOLDER,
    **options: Any,
) -> "Summary":
    """Ingest, fit, predict and report in a Prefect flow, as `matric run` does.

    It takes the options of `ingest_data` and `fit_store`, and the `group_by` of `report`. With
    out=None it writes no report. Whatever `dataset` is, the report covers the whole store.
    """
    summary = _run_flow(partial(make_job, "run", paths, out, options), Store(db))
    summary.ingested.raise_errors()
    return summary


def _run_flow(make: Callable[[], "Job"], store: Store) -> "Summary":
    """The job is made, with all that it imports, while Prefect's server starts."""
    from matric.pipeline.orchestration.server import Purpose, server_if_needed

    with server_if_needed(Purpose.RUN) as server:
        from matric.pipeline.orchestration.running import run_job

        return run_job(make(), store, server)


def load_model(
    soil: str, model: str | None = None, db: _Path | None = None, **choice: Any
) -> "Fit":
    """A stored fit of a soil: of the named model, or else the recommended one.

    `choice` may give dataset, objective, config, setting and branch. A retention fit gets the
    soil's measured Ks, if there is one.
    """
    from matric.api.results import Fit
    from matric.schema import exclusions
    from matric.schema.chosen_fits import choose_fits
    from matric.schema.stored_fits import measured

    with Store(db).open_existing().reading() as connection:
        rows, (found,) = choose_fits(connection, soils=[str(soil)], model=model, **choice)
        (row,) = rows.to_dict("records")
        points = exclusions.with_left_out(connection, [row["soil_id"]])
    points = points[(points.setting == row["setting"]) & (points.branch == row["branch"])]
    if found.status != "ok":
        raise InputError(
            f"The {found.name} fit of soil {soil!r} was {found.status}: {found.reason}."
        )
    shown = measured(points, rows.ks_cm_day[0], is_synthetic=rows.is_synthetic[0])
    return replace(Fit(**vars(found)), _points=lambda: shown)


def export(
    format: str, out: _Path | None = None, db: _Path | None = None, **options: Any
) -> str | None:
    """Write simulator input or results, as `matric export` does, with the same options.

    Without `out`, a format that is one text is returned.
    """
    from matric.api import options as parse
    from matric.api.overwriting import refuse_measurements
    from matric.pipeline.exporting.exporting import export
    from matric.reports.exports.options import ExportOptions

    parse.check_names(options, ExportOptions)
    given = {name: value for name, value in options.items() if value is not None}
    given.update({name: parse.listed(given.get(name)) for name in ("soils", "suctions")})
    store = Store(db)
    guard = partial(refuse_measurements, store)
    return export(store, format, Path(out) if out else None, ExportOptions(**given), guard)
