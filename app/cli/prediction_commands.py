"""The commands that predict without a store, and that learn from one."""

from typing import Annotated, Any

import typer

import matric
from matric.cli import options as o
from matric.cli.options import examples, option, parsed, with_options
from matric.cli.output import check_format, print_frame

app = typer.Typer()

_SOIL: o.Group = {
    "texture": option(str, "--texture", "CLASS", "A USDA class, or peat."),
    "sand_fraction": option(float, "--sand", "FRACTION", "From 0 to 1."),
    "silt_fraction": option(float, "--silt", "FRACTION", "From 0 to 1."),
    "clay_fraction": option(float, "--clay", "FRACTION", "From 0 to 1."),
    "organic_carbon_fraction": option(float, "--organic-carbon", "FRACTION", "From 0 to 1."),
    "ks": option(float, "--ks", "VALUE", "In cm/day, or the unit of --k-unit."),
    "points": option(
        list[str], "--point", "SUCTION=THETA", "A measured θ, as in 33kPa=0.28. Repeatable."
    ),
}
_RESULT: o.Group = {
    "prior": option(str, "--prior", "FILE", "From `matric learn`. Default: the built-in one."),
    "field_capacity_cm": option(float, "--field-capacity", "CM", "60, 100 or 330, the default."),
    "model": option(str, "--model", "MODEL", "Add the parameters of the nearest such model."),
    "suctions": option(
        list[str],
        "--suction",
        "VALUE",
        "Give θ and K at these, as in 100,1500kPa. A bare number is in cm.",
    ),
    "plot": option(str, "--plot", "FILE", "Draw the curves: png, svg or pdf."),
}


@app.command(
    epilog=examples(
        "predict --texture loam",
        "predict --sand 0.4 --clay 0.2 --bulk-density 1.4 --point 1500kPa=0.12 --model vg_mualem",
        "predict survey.csv --format csv",
    )
)
@with_options(_SOIL, _RESULT, o.SOILS, o.INPUT_LAYOUT, o.READING)
def predict(
    path: Annotated[
        str | None,
        typer.Argument(metavar="[PATH]", help="Soils with points, properties or both."),
    ] = None,
    format: Annotated[str, typer.Option(metavar="FORMAT", help="table, csv or json.")] = "table",
    **options: Any,
) -> None:
    """Predict θ and K from texture or points, with no store.

    It gives the water holding with 95% intervals, for one soil or a file.
    """
    from matric.cli.predict import predict

    check_format(format, ("table", "csv", "json"))
    predict(path, format, parsed(options))


_LEARNING: o.Group = {
    "prior": option(str, "--prior", "FILE", "The prior to adapt. Default: the built-in one."),
    "group_by": option(
        str, "--group-by", "PROPERTY", "Soils to leave out together. Default: by site."
    ),
}


@app.command(epilog=examples("learn --out lab-prior.json", "fit --prior lab-prior.json"))
@with_options(o.STORE, o.DATASET, _LEARNING)
def learn(
    out: Annotated[str, typer.Option(metavar="FILE", help="The prior to write.")], **options: Any
) -> None:
    """Adapt the predictions to your own soils.

    It learns a prior from the store, and tests on groups left out whether that helps.
    """
    learnt = matric.learn(out, **parsed(options))
    if len(learnt.scores):
        shown = learnt.scores.round(4)
        for name in shown.filter(regex="^(change|coverage)"):
            form = "{:+.0%}" if "change" in str(name) else "{:.0%}"
            shown[name] = shown[name].map(form.format, na_action="ignore")
        print_frame(shown)
    print(learnt)
