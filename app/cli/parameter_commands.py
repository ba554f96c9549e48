"""The commands for parameters that were not fitted here, and for converting models."""

from typing import Annotated, Any

import typer

import matric
from matric.cli import options as o
from matric.cli.options import examples, option, parsed, with_options
from matric.cli.output import check_format, print_frame

app = typer.Typer()
_TABLE: o.Group = {
    "model": option(str, "--model", "MODEL", "Of the parameters. Default: told by the columns."),
    "columns": option(
        list[str], "--column", "NAME=HEADER", "Name a column: soil, alpha, n, ks... Repeatable."
    ),
    "alpha_unit": option(str, "--alpha-unit", "UNIT", "Such as 1/cm, 1/m or 1/kPa."),
    "suction_unit": option(str, "--suction-unit", "UNIT", "Of h_b, h_m and the like: cm, kPa..."),
    "theta_unit": o.READING["theta_unit"],
    "k_unit": option(str, "--k-unit", "UNIT", "Of Ks, such as cm/day or m/s."),
    "log10": option(list[str], "--log10", "NAME", "A parameter given as its log₁₀. Repeatable."),
    "ln": option(list[str], "--ln", "NAME", "A parameter given as its natural logarithm."),
    **{name: o.READING[name] for name in ("depth_unit", "sheet", "encoding", "decimal")},
}
_STORING: o.Group = {
    "config": option(str, "--config", "NAME", "The name of this set. Default: given."),
    "replace": option(bool, "--replace", None, "In place of what another file gives."),
}
_STORED: o.Group = {
    "objective": option(str, "--objective", "NAME", "Of the stored fits. Default: retention."),
    "config": option(str, "--config", "NAME", "Of the stored fits, or of given parameters."),
    "setting": option(str, "--setting", "SETTING", "Of the stored fits: lab or field."),
    "branch": option(str, "--branch", "BRANCH", "Of the stored fits: drying or wetting."),
}


@app.command(
    "ingest-parameters",
    epilog=examples(
        "ingest-parameters staring.csv --alpha-unit 1/cm --k-unit cm/day --dry-run",
        "ingest-parameters rosetta.csv --log10 alpha,n,ks --alpha-unit 1/cm --k-unit cm/day "
        "--dataset lab --config rosetta",
    ),
)
@with_options(o.STORE, o.DATASET, _TABLE, _STORING)
def ingest_parameters(
    paths: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Tables; - is standard input.")
    ],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the models and their water; store nothing.")
    ] = False,
    **options: Any,
) -> None:
    """Load tables of parameters that were fitted elsewhere.

    They can then be exported, converted, and compared with measurements.
    """
    given = parsed(options)
    if not dry_run:
        print(matric.ingest_parameters(list(paths), **given))
        return
    from matric.cli.parameters import preview

    given.pop("db", None)
    for path in paths:
        preview(path, given)


@app.command(
    epilog=examples(
        "convert staring.csv --to brooks_corey --alpha-unit 1/cm --k-unit cm/day",
        "convert --model vg_mualem --objective joint --to campbell --keep theta_s --format csv",
    )
)
@with_options(_TABLE, o.STORE, o.DATASET, o.SOILS, _STORED)
def convert(
    to: Annotated[str, typer.Option(metavar="MODEL", help="The model that is wanted.")],
    path: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="A table of parameters. Default: the store."),
    ] = None,
    suction_range: Annotated[
        str, typer.Option("--range", metavar="LOW:HIGH", help="Where they must agree, in cm.")
    ] = "0:15000",
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Leave theta_r, theta_s or ks as it is. Repeatable."),
    ] = None,
    format: Annotated[str, typer.Option(metavar="FORMAT", help="table, csv or json.")] = "table",
    **options: Any,
) -> None:
    """Convert one model to another, and give the error."""
    from matric.cli.parameters import converted

    check_format(format, ("table", "csv", "json"))
    kept = [name.strip() for text in keep or () for name in text.split(",")]
    print_frame(converted(path, to, suction_range, kept, parsed(options)), format)
