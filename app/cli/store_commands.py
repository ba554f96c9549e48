"""The commands that look after a store."""

from pathlib import Path
from typing import Annotated, Any

import typer

from matric.cli import options as o
from matric.cli.options import examples, with_options
from matric.cli.output import as_table
from matric.hydraulics.errors import unknown

app = typer.Typer()


@app.command(epilog=examples("status --db lab.duckdb"))
@with_options(o.STORE)
def status(**options: Any) -> None:
    """Summarise the store and its latest runs."""
    from matric.schema import frames
    from matric.schema.runs import is_abandoned
    from matric.schema.store import Store

    store = Store(**options)
    with store.reading() as connection:
        datasets = frames.read(connection, "SELECT * FROM datasets ORDER BY dataset")
        fits = frames.read(
            connection,
            """SELECT config, objective, count(DISTINCT model) AS models,
                count(*) FILTER (WHERE status = 'ok') AS ok,
                count(*) FILTER (WHERE status = 'skipped') AS skipped,
                count(*) FILTER (WHERE status = 'failed') AS failed
            FROM current_results GROUP BY config, objective ORDER BY config, min(fit_id)""",
        )
        runs = frames.read(connection, "SELECT * FROM runs ORDER BY run_id DESC LIMIT 10")
    for row in runs[runs.status == "running"].to_dict("records"):
        if is_abandoned(row["host"], row["pid"], row["started_at"].to_pydatetime()):
            runs.loc[runs.run_id == row["run_id"], "status"] = "interrupted"
    started = runs.started_at.astype("datetime64[us]")
    runs = runs.assign(
        started_utc=started.dt.strftime("%Y-%m-%d %H:%M:%S"),
        seconds=(runs.finished_at.astype("datetime64[us]") - started).dt.total_seconds().round(),
    )[["run_id", "command", "status", "started_utc", "seconds", "message"]]
    print(f"Store: {store.location}")
    for title, table in (("Data", datasets), ("Results", fits), ("Latest runs", runs)):
        print(f"\n{title}\n{as_table(table) if len(table) else 'none'}")


def _delete(command: str, dataset: str | None, db: str | None) -> None:
    from matric.schema import removal
    from matric.schema.runs import recorded
    from matric.schema.store import Store

    store = Store(db).open_existing()
    with recorded(store, command) as run:
        deleted = (
            removal.prune(store) if dataset is None else removal.remove_dataset(store, dataset)
        )
        run.message = (
            f"Deleted {deleted['soil_records']:,} versions of soils and "
            f"{deleted['result_records']:,} "
            f"results{'' if dataset is None else f' of dataset {dataset!r}'}."
        )
        print(f"{run.message} (run {run.id})")


@app.command(epilog=examples("remove synthetic_holtan"))
@with_options(o.STORE)
def remove(dataset: Annotated[str, typer.Argument(metavar="DATASET")], **options: Any) -> None:
    """Delete a dataset with its fits and its history."""
    _delete("remove", dataset, **options)


@app.command(epilog=examples("prune"))
@with_options(o.STORE)
def prune(**options: Any) -> None:
    """Delete history: earlier versions of soils, and fits that are no longer current."""
    _delete("prune", None, **options)


@app.command(epilog=examples("download unsoda && matric run unsoda.sqlite"))
def download(
    name: Annotated[str, typer.Argument(metavar="NAME", help="unsoda")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to put it.")] = Path(
        "unsoda.sqlite"
    ),
    url: Annotated[
        str | None, typer.Option(metavar="URL", help="A mirror of the same file.")
    ] = None,
) -> None:
    """Fetch a public database, and check its SHA-256."""
    from matric.ingest.download import UNSODA_URL, download

    if name != "unsoda":
        raise unknown("database", name, ["unsoda"])
    target = out / "unsoda.sqlite" if out.is_dir() else out
    print(f"Saved {target}" if download(url or UNSODA_URL, target) else f"{target} is already here")
