"""The commands that load, fit, predict and report."""

from pathlib import Path
from typing import Annotated, Any

import typer

import matric
from matric.cli import options as o
from matric.cli.options import examples, option, parsed, with_options

app = typer.Typer()
_PATHS = typer.Argument(
    metavar="PATH...", help="Files or folders; - is standard input.", show_default=False
)
_PORT = typer.Option(
    metavar="N", min=1, max=65535, help="The port of Prefect's UI. Default: any that is free."
)
_JOB = (o.STORE, o.REPORT, o.DATASET, o.LAYOUT, o.READING, o.STORING, o.FITTING, o.PREDICTING)
_COVERED: o.Group = {
    "dataset": option(list[str], "--dataset", "NAME", "Cover only this dataset. Repeatable.")
}


def _run(command: str, paths: list[str], options: dict[str, Any]) -> None:
    from matric.pipeline import garbage
    from matric.pipeline.orchestration.server import Purpose, server_if_needed

    # The server takes longest, so it starts before anything else is imported.
    with server_if_needed(Purpose.RUN) as server, garbage.held_off():
        from matric.api.stores import REPORT_FOLDER, make_job
        from matric.pipeline.orchestration.running import run_job
        from matric.schema.store import Store

        store, out = Store(options.pop("db", None)), options.pop("out", REPORT_FOLDER)
        if command == "demo":
            from matric.pipeline.demo import write_demo_files

            paths = list(map(str, write_demo_files(Path(out))))
        summary = run_job(make_job(command, paths, out, options), store, server, garbage.resume)
    print(summary)
    summary.ingested.raise_errors()


@app.command(epilog=examples("demo", "demo --db demo.duckdb --out demo-report"))
@with_options(o.STORE, o.REPORT, o.FITTING, o.PREDICTING)
def demo(**options: Any) -> None:
    """Run the whole job on synthetic example soils."""
    _run("demo", [], parsed(options))


@app.command(
    epilog=examples("run unsoda.ZIP", "run lab/ --dataset lab --suction-unit kPa --out report")
)
@with_options(*_JOB)
def run(paths: Annotated[list[str] | None, _PATHS] = None, **options: Any) -> None:
    """Ingest, fit, predict and report in one go.

    It does only what the store lacks, as a Prefect flow.
    """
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
    from matric.hydraulics.messages import printable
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
    """Fit the store's curves, and predict its soils.

    It makes only what is missing, by default every standard model for every curve. To leave a
    point out, see `matric exclude`.
    """
    print(matric.fit_store(**parsed(options)))


@app.command(
    epilog=examples(
        "report --out ~/public/soils",
        "report --dataset trial --group-by treatment --group-by depth",
    )
)
@with_options(o.STORE, o.REPORT, _COVERED)
def report(**options: Any) -> None:
    """Write the report: pages, figures and CSV tables."""
    print(matric.report(**parsed(options)))


@app.command(epilog=examples("schedule incoming/ --cron '0 2 * * *' --dataset lab"))
@with_options(*_JOB)
def schedule(
    paths: Annotated[list[str], _PATHS],
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to run, in cron's five fields.")],
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Default: this machine's.")
    ] = None,
    port: Annotated[int | None, _PORT] = None,
    **options: Any,
) -> None:
    """Repeat `run` at set times, until stopped.

    It is served as a Prefect deployment.
    """
    from matric.pipeline.orchestration.server import Purpose, server_if_needed

    given = parsed(options)
    with server_if_needed(Purpose.SCHEDULE, port or 0) as server:
        from matric.api.stores import REPORT_FOLDER, make_job
        from matric.pipeline.orchestration.schedule import serve
        from matric.schema.store import Store

        store, out = Store(given.pop("db", None)), given.pop("out", REPORT_FOLDER)
        serve(make_job("schedule", paths, out, given), store, cron, timezone, server)


@app.command("prefect-ui", epilog=examples("prefect-ui", "prefect-ui --port 4200"))
def prefect_ui(port: Annotated[int | None, _PORT] = None) -> None:
    """Show past runs and their logs in Prefect's UI.

    It serves until it is stopped.
    """
    from matric.pipeline.orchestration.ui import show_ui

    show_ui(port or 0)
