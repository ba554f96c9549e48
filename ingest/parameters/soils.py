"""The soils of a table of parameters: what names them, and their properties."""

from collections.abc import Collection, Sequence
from itertools import combinations

from matric.hydraulics.errors import InputError
from matric.ingest.detection.columns import assign_properties
from matric.ingest.detection.sketch import Sketch
from matric.ingest.detection.units import with_options
from matric.ingest.parameters.options import OF_SOIL
from matric.ingest.questions import Remedy
from matric.ingest.reading import soils
from matric.ingest.reading.collector import Collector
from matric.ingest.reading.locating import Located
from matric.ingest.reading.model import NONE, OTHER, ROLES
from matric.ingest.reading.quantities import Quantities

_MOST_TRIED = 8
_MAY_NAME = (OTHER, NONE, "name", "texture", "horizon", "site", "profile", "depth_top")


def read_soils(sketch: Sketch, of_models: Collection[int], collector: Collector) -> Quantities:
    """From all columns but those of the models."""
    for index in of_models:
        sketch.give(index, NONE)
    for index in sketch.free:
        if sketch.table.headers[index].lower() == "bdens" and not sketch.options.names(
            "bulk_density"
        ):
            sketch.give(index, "bulk_density")  # SWAP's name.
    headers = sketch.table.headers
    if {"dataset", "code"} <= set(headers) and not sketch.options.names("soil"):
        sketch.give(headers.index("code"), "soil")  # In our own exports, `soil_id` is a version.
    sketch.closed.update(role for role in ROLES if role not in OF_SOIL)
    sketch.layout, sketch.is_wide = "properties", True
    assign_properties(sketch)
    for problem in filter(None, [*sketch.lacks.values(), sketch.problem]):
        raise problem
    if not sketch.having("soil"):
        _name_soils(sketch)
    reading, _ = with_options(sketch.finish(), sketch.options)
    quantities = Quantities(Located(reading, sketch.table), collector, sketch.options.decimal, {})
    soils.read_properties(quantities)
    quantities.report()
    return quantities


def _name_soils(sketch: Sketch) -> None:
    """A table of classes is named by its textures. Rows that nothing tells apart are numbered."""
    is_turned_off = "soil" in sketch.closed
    textures = [index for index in sketch.having("texture") if sketch.is_unique(index)]
    if (columns := sketch.having("name") or textures) and not is_turned_off:
        sketch.name_soil_by(columns[0])
    else:
        sketch.constants["soil"] = "{row}"


def repeated_soil(sketch: Sketch, code: str, first_row: int, row: int) -> InputError:
    named = sketch.named_soil or sketch.having("soil")
    remedy = "`--column soil=none` numbers the rows."
    if telling := _telling_columns(sketch, named):
        pairs = [("soil", sketch.table.spelled(c)) for c in (*named, *telling)]
        remedy = f"`{Remedy({'columns': pairs[len(sketch.named_soil) :]})}` tells them apart."
    return sketch.table.question(
        f"soil {code!r} has other parameters in {sketch.table.location(first_row)}. {remedy}",
        row=row,
    )


def _telling_columns(sketch: Sketch, named: Sequence[int]) -> Sequence[int]:
    """One or two more, with which rows of the same name have the same parameters."""

    def n_distinct(*columns: int) -> int:
        return len(set(zip(*map(sketch.table.texts, columns), strict=True)))

    parameters = [c for c in sketch.having(NONE) if sketch.is_numeric(c)]
    others = [c for c in sketch.filled if sketch.column(c).role in _MAY_NAME]
    others = [c for c in others if c not in parameters and "" not in sketch.table.texts(c)]
    choices = (*combinations(others, 1), *combinations(others[:_MOST_TRIED], 2))
    for more in choices:
        if n_distinct(*named, *more) == n_distinct(*named, *more, *parameters):
            return more
    return ()
