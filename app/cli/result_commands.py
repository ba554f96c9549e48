"""The commands that give results."""

from typing import Annotated, Any

import typer

import matric
from matric.cli import options as o
from matric.cli.options import examples, option, parsed, with_options
from matric.cli.output import check_format, print_frame
from matric.hydraulics.errors import InputError

app = typer.Typer()


@app.command(
    epilog=examples(
        'sql "select code, model, reason from best_fits limit 5"',
        'sql "select * from vg_mualem_fits" --format csv > fits.csv',
    )
)
@with_options(o.STORE)
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT statement.")],
    format: Annotated[
        str, typer.Option(metavar="FORMAT", help="table, csv, json or parquet.")
    ] = "table",
    **options: Any,
) -> None:
    """Query the store, read-only."""
    check_format(format, ("table", "csv", "json", "parquet"))
    print_frame(matric.query(query, **options), format)


@app.command(
    "fit-file",
    epilog=examples(
        "fit-file core.csv --plot core.png", "fit-file cores.xlsx --model all --format csv"
    ),
)
@with_options(o.SETTINGS, o.SOILS, o.INPUT_LAYOUT, o.READING)
def fit_file(
    path: Annotated[
        str, typer.Argument(metavar="PATH", help="A file or folder; - is standard input.")
    ],
    format: Annotated[str, typer.Option(metavar="FORMAT", help="table, csv or json.")] = "table",
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the fits: png, svg or pdf.")
    ] = None,
    **options: Any,
) -> None:
    """Fit one file, with no store. The default model is vg_mualem; `--model all` fits each."""
    from matric.cli.fit_file import fit_file

    check_format(format, ("table", "csv", "json"))
    fit_file(path, format, plot, parsed(options))


_CHOICE: o.Group = {
    "out": option(str, "--out", "PATH", "File or folder to write. Default: standard output."),
    "model": option(
        str,
        "--model",
        "MODEL",
        "Default: vg_mualem for hydrus, swap and their projects; all for parameters, excel and "
        "parquet; the recommended for the simulators' tables, dssat and curves.",
    ),
    "recommended": option(bool, "--recommended", None, "Each soil's recommended fit."),
    "objective": option(str, "--objective", "NAME", "Default: retention, with the measured Ks."),
    "config": option(str, "--config", "NAME", "Fits made with these settings."),
    "setting": option(
        str, "--setting", "SETTING", "lab or field. Default: lab where there is one."
    ),
    "branch": option(
        str, "--branch", "BRANCH", "drying or wetting. Default: drying where there is one."
    ),
    "profile": option(str, "--profile", "NAME", "The soils of this profile or site, by depth."),
    "depths": option(
        list[str], "--depth", "CODE=TOP:BOTTOM", "A horizon's place in the profile, in cm."
    ),
    "predicted": option(bool, "--predicted", None, "Each soil's prediction, in place of a fit."),
    "samples": option(int, "--samples", "N", "An ensemble of N draws from the prediction."),
    "seed": option(int, "--seed", "N", "Of those draws. Default: 0."),
    "unchanged": option(bool, "--unchanged", None, "Refit nothing, though it may not converge."),
    "field_capacity_cm": option(
        float, "--field-capacity", "CM", "The suction of DSSAT's SDUL. Default: the store's."
    ),
    "ks": option(float, "--ks", "VALUE", "For soils that have no Ks, in the unit of --k-unit."),
    "bulk_density": option(float, "--bulk-density", "G_CM3", "For soils that have none."),
    "tabulated": option(
        bool,
        "--tabulated",
        None,
        "A project with tables, or the HYDRUS block that goes with hydrus-table.",
    ),
    "table": option(str, "--table", "FILE", "Your SOILPARM.TBL or NoahmpTable.TBL, for Noah."),
    "block": option(str, "--block", "NAME", "The block of that table: STAS or STAS-RUC."),
    "suctions": option(
        list[str], "--suction", "VALUE", "Of the curve table; repeat it, or use commas."
    ),
    "suction_unit": option(str, "--suction-unit", "UNIT", "Of curves and results. Default: cm."),
    "theta_unit": option(
        str, "--theta-unit", "UNIT", "Of curves and results: fraction or percent."
    ),
    "k_unit": option(str, "--k-unit", "UNIT", "Of curves, results, HYDRUS. Default: cm/day."),
}


@app.command(
    epilog=examples(
        "export hydrus --soil 1010 --soil 1011",
        "export swap-project --profile P1 --predicted --out p1",
        "export curves --suction 10,33,1500 --suction-unit kPa",
        "export excel --out results.xlsx",
    )
)
@with_options(o.STORE, o.SOILS, o.DATASET, _CHOICE)
def export(
    format: Annotated[
        str,
        typer.Argument(
            metavar="FORMAT",
            help="hydrus, hydrus-table, hydrus-project, swap, swap-table, swap-project, dssat, "
            "noah, noah-mp, curves, parameters, excel or parquet.",
        ),
    ],
    **options: Any,
) -> None:
    """Write a simulator's input, or results as tables."""
    given = parsed(options)
    given["suctions"] = [value for text in given.get("suctions", ()) for value in text.split(",")]
    given["depths"] = dict(map(_depth, given.get("depths", ())))
    text = matric.export(format, **given)
    print(f"Wrote {given['out']}\n" if text is None else text, end="")


def _depth(text: str) -> tuple[str, tuple[float, float]]:
    code, _, span = text.rpartition("=")
    try:
        top, bottom = map(float, span.split(":"))
    except ValueError:
        raise InputError(f"--depth takes CODE=TOP:BOTTOM, as in A1=0:30, not {text!r}.") from None
    return code, (top, bottom)


_FIGURE: o.Group = {
    "models": option(list[str], "--model", "MODEL", "Repeatable. Default: the recommended."),
    "predicted": option(bool, "--predicted", None, "The prediction, beside any --model."),
    **{name: _CHOICE[name] for name in ("profile", "objective", "config", "setting", "branch")},
    "of": option(str, "--of", "CURVE", "theta, the default, or conductivity."),
    "band": option(bool, "--band/--no-band", None, "95% bands. Default: for a single curve."),
    "suction_unit": option(str, "--suction-unit", "UNIT", "Such as kPa or pF. Default: cm."),
    "theta_unit": o.READING["theta_unit"],
    "k_unit": option(str, "--k-unit", "UNIT", "Such as m/s. Default: cm/day."),
}


@app.command(
    epilog=examples(
        "plot --soil A1 --soil B2 --suction-unit kPa --out soils.pdf",
        "plot --soil A1 --model pdi --objective joint --predicted --of conductivity --out k.svg",
    )
)
@with_options(o.STORE, o.SOILS, o.DATASET, _FIGURE)
def plot(
    out: Annotated[str, typer.Option(metavar="FILE", help="The figure: png, svg or pdf.")],
    **options: Any,
) -> None:
    """Draw several soils or models in one figure."""
    from matric.api.store_figures import plot_store

    plot_store(out, parsed(options))
    print(f"Wrote {out}")


@app.command(epilog=examples("models", "models dual_vg+pdi"))
def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Show this one's parameters.")
    ] = None,
) -> None:
    """List the models, and the parts that combine."""
    from matric.cli.models import list_models, show_model

    if name is None:
        list_models()
    else:
        show_model(name)
