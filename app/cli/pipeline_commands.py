"""The commands that load, fit, predict and report."""

from pathlib import Path
from typing import Annotated, Any

import typer

import matric
from matric.cli import options as o
from matric.cli.options import examples, parsed, with_options

app = typer.Typer()
_PATHS = typer.Argument(
    metavar="PATH...", help="Files or folders; - is standard input.", show_default=False
)
_JOB = (o.STORE, o.REPORT, o.DATASET, o.LAYOUT, o.READING, o.STORING, o.FITTING, o.PREDICTING)


def _run(command: str, paths: list[str], options: dict[str, Any]) -> None:
    from matric.api.stores import REPORT_FOLDER, make_job
    from matric.pipeline.orchestration.connecting import run_job
    from matric.schema.store import Store

    store, out = Store(options.pop("db", None)), options.pop("out", REPORT_FOLDER)
    summary = run_job(make_job(command, paths, out, options), store)
    print(summary)
    summary.ingested.raise_errors()


@app.command(epilog=examples("demo", "demo --db demo.duckdb --out demo-report"))
@with_options(o.STORE, o.REPORT, o.FITTING, o.PREDICTING)
def demo(**options: Any) -> None:
    """Run the whole job on synthetic example soils."""
    from matric.api.stores import REPORT_FOLDER
    from matric.pipeline.demo import write_demo_files

    given = parsed(options)
    _run("demo", list(map(str, write_demo_files(Path(given.get("out", REPORT_FOLDER))))), given)


@app.command(
    epilog=examples("run unsoda.ZIP", "run lab/ --dataset lab --suction-unit kPa --out report")
)
@with_options(*_JOB)
def run(paths: Annotated[list[str] | None, _PATHS] = None, **options: Any) -> None:
    """Ingest, fit and predict what is missing, and report, as a Prefect flow."""
    _run("run", paths or [], parsed(options))


@app.command(
    epilog=examples(
        "ingest cores.xlsx --dry-run", "ingest lab.csv --column suction=tens --suction-unit kPa"
    )
)
@with_options(o.STORE, o.DATASET, o.LAYOUT, o.READING, o.STORING)
def ingest(
    paths: Annotated[list[str], _PATHS],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how it would be read; store nothing.")
    ] = False,
    **options: Any,
) -> None:
    """Load files or folders into the store."""
    if not dry_run:
        print(matric.ingest_data(paths, **parsed(options)))
        return
    from matric.api.options import read_options
    from matric.cli.output import as_table
    from matric.pipeline.progress import printable
    from matric.pipeline.stages.loads.describing import describe
    from matric.pipeline.stages.loads.gathering import Ingested, good_loads

    outcome = Ingested()
    for load in good_loads(paths, read_options(parsed(options)), outcome.errors):
        print(printable(describe(load, most_issues=len(load.issues))))
        first = (
            load.measurements.head(8).drop(columns=["source", "location"]).dropna(axis=1, how="all")
        )
        print(f"\n{as_table(first)}\n")
    outcome.raise_errors()


@app.command(
    epilog=examples(
        "fit", "fit --model vg_mualem --fix theta_r=0 --config no-residual", "fit --cross-validate"
    )
)
@with_options(o.STORE, o.DATASET, o.FITTING, o.PREDICTING)
def fit(**options: Any) -> None:
    """Fit what is missing, by default every model to every curve, and predict every soil."""
    print(matric.fit_store(**parsed(options)))


@app.command(epilog=examples("report --out ~/public/soils"))
@with_options(o.STORE, o.REPORT)
def report(**options: Any) -> None:
    """Write the report: pages, figures and every table as CSV."""
    print(matric.report(**parsed(options)))


@app.command(epilog=examples("schedule incoming/ --cron '0 2 * * *' --dataset lab"))
@with_options(*_JOB)
def schedule(
    paths: Annotated[list[str], _PATHS],
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to run, in cron's five fields.")],
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Default: this machine's.")
    ] = None,
    **options: Any,
) -> None:
    """Serve `run` as a Prefect deployment, until stopped."""
    from matric.api.stores import REPORT_FOLDER, make_job
    from matric.pipeline.orchestration.schedule import serve
    from matric.schema.store import Store

    given = parsed(options)
    store, out = Store(given.pop("db", None)), given.pop("out", REPORT_FOLDER)
    serve(make_job("schedule", paths, out, given), store, cron, timezone)
