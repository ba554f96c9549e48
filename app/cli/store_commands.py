"""The commands that look after a store."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from matric.cli import options as o
from matric.cli.options import examples, option, with_options
from matric.cli.output import as_table
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.messages import printable
from matric.pipeline.progress import counted

if TYPE_CHECKING:
    from matric.schema.removal import History

app = typer.Typer()


@app.command(epilog=examples("status --db lab.duckdb", "status --max-age 26h"))
@with_options(o.STORE)
def status(
    max_age: Annotated[
        str | None,
        typer.Option(
            metavar="AGE",
            help="End with status 1 if the last good run is older, as in 90m, 26h or 7d.",
        ),
    ] = None,
    **options: Any,
) -> None:
    """Summarise the store, its schedules and latest runs."""
    from matric.cli.status import show_status
    from matric.schema.store import Store

    show_status(Store(**options), max_age)


def _erased(history: "History") -> str:
    versions, results = (
        counted(len(history.soil_ids), "version"),
        counted(len(history.fit_ids), "result"),
    )
    if history.n_predictions:
        return f"{versions} of soils, {results} and {counted(history.n_predictions, 'prediction')}"
    return f"{versions} of soils and {results}"


@app.command(epilog=examples("remove synthetic_holtan", "remove lab --soil S3"))
@with_options(o.STORE, o.SOILS)
def remove(dataset: Annotated[str, typer.Argument(metavar="DATASET")], **options: Any) -> None:
    """Delete a dataset, or some of its soils.

    Their fits, predictions and history go too. For a single point, see `matric exclude`.
    """
    from matric.schema import changes, removal
    from matric.schema.runs import recorded
    from matric.schema.store import Store

    codes = options["soils"] or []
    with recorded(Store(options["db"]).open_existing(), "remove") as run:
        erased = _erased(removal.remove(run, dataset, codes))
        run.message = f"Deleted {erased} of dataset {dataset!r}."
        if codes:
            run.message = f"Removed {changes.named_soils(codes)}. {run.message}"
        print(printable(f"{run.message} (run {run.id})"))


_POINT: o.Group = {
    "soil": option(str, "--soil", "CODE", "The soil that has the point."),
    "reason": option(str, "--reason", "TEXT", "Why it is left out."),
    "suction": option(float, "--suction", "VALUE", "The point's suction, to 1%."),
    "suction_unit": option(str, "--suction-unit", "UNIT", "Of --suction. Default: cm."),
    "theta": option(float, "--theta", "FRACTION", "Its water content."),
    "k_cm_day": option(float, "--k", "CM_DAY", "Its conductivity."),
    "row": option(int, "--row", "N", "Its row in the file."),
    "kind": option(
        str,
        "--kind",
        "KIND",
        "retention, conductivity, diffusivity or drainage. Default: retention, unless --k.",
    ),
    "setting": option(str, "--setting", "SETTING", "lab or field."),
    "branch": option(str, "--branch", "BRANCH", "drying or wetting."),
}


@app.command(
    epilog=examples(
        'exclude --soil A1 --suction 33 --suction-unit kPa --reason "the plate leaked"',
        "exclude --list",
        "exclude --undo 3",
    )
)
@with_options(o.STORE, o.DATASET, _POINT)
def exclude(
    only_lists: Annotated[bool, typer.Option("--list", help="List the exclusions.")] = False,
    undone: Annotated[
        int | None, typer.Option("--undo", metavar="N", help="Let this one's point count again.")
    ] = None,
    **options: Any,
) -> None:
    """Leave a bad point out, and fit its soil again.

    The point's file is not changed, and the store keeps the reason.
    """
    from matric.cli import exclude

    given = o.parsed(options)
    if only_lists and undone is None and given.keys() <= {"db", "dataset", "soil"}:
        exclude.list_exclusions(options["db"], options["dataset"], options["soil"])
    elif undone is not None and not only_lists and given.keys() <= {"db"}:
        exclude.undo(undone, options["db"])
    elif only_lists or undone is not None:
        raise InputError("Do one at a time: --list, --undo N, or a point with its --reason.")
    else:
        exclude.leave_out(given)


@app.command(epilog=examples("prune --dry-run", "prune"))
@with_options(o.STORE)
def prune(
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be erased; erase nothing.")
    ] = False,
    **options: Any,
) -> None:
    """Delete the store's history.

    That is the earlier versions of soils, and the fits and predictions no longer current.
    """
    from matric.cli.status import lost_soils
    from matric.schema import changes, removal
    from matric.schema.runs import recorded
    from matric.schema.store import Store

    store = Store(**options).open_existing()
    with store.reading() as connection:
        history = removal.history(connection)
    print(f"{'Would erase' if dry_run else 'Erasing'} {_erased(history)}; none is in the views.")
    for (dataset, origin), own in history.last_versions.groupby(["dataset", "origin"]):
        soils = changes.named_soils(own.code.tolist(), most=50)
        print(
            printable(
                f"  Nothing will be left of {soils} of dataset {dataset!r}, once in {origin}."
            )
        )
    if history.n_lost:
        print(f"{lost_soils(history.n_lost)} They are kept.")
    if not dry_run:
        with recorded(store, "prune") as run:
            run_id = run.id
            run.message = f"Deleted {_erased(removal.prune(store))}."
            print(f"{run.message} (run {run_id})")


@app.command(epilog=examples("restore --list", "restore", "restore --dataset lab --soil S1"))
@with_options(o.STORE, o.DATASET, o.SOILS)
def restore(
    only_lists: Annotated[
        bool, typer.Option("--list", "--dry-run", help="List the hidden soils; restore nothing.")
    ] = False,
    **options: Any,
) -> None:
    """Bring back soils from the store's history.

    By default those that another file hid; with --soil, any that are still there.
    """
    from matric.schema import changes, restoring
    from matric.schema.runs import recorded
    from matric.schema.store import Store

    store, choice = (
        Store(options["db"]).open_existing(),
        (options["dataset"], options["soils"] or []),
    )
    if only_lists:
        with store.reading() as connection:
            hidden = restoring.hidden_soils(connection, *choice)
        why = hidden.is_lost.map({True: "hidden by another file", False: "no longer in its file"})
        listed = hidden[["dataset", "code", "origin"]].assign(why=why)
        print(as_table(listed) if len(listed) else "No soil is hidden.")
        return
    with recorded(store, "restore") as run:
        run.message = " ".join(changes.sentences(restoring.restore(run, *choice)))
        print(printable(run.message or "No soil was hidden by another file."))


@app.command(
    epilog=examples(
        "copy lab.duckdb postgresql://matric@localhost/soils",
        "copy postgresql://matric@localhost/soils backup.duckdb",
    )
)
def copy(
    source: Annotated[str, typer.Argument(metavar="FROM", help="A DuckDB file or a URL.")],
    target: Annotated[str, typer.Argument(metavar="TO", help="A new file, or an empty database.")],
) -> None:
    """Copy a whole store, and verify the copy.

    The history goes with it. Either side may be DuckDB or PostgreSQL.
    """
    from matric.cli.copy import copy

    copy(source, target)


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
