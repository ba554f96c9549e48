"""Whether a table is one of points, of properties, or of neither."""

import re
import shlex

from matric.hydraulics.errors import InputError
from matric.ingest.detection.guesses import guesses
from matric.ingest.detection.numbered_headers import LANDMARKS
from matric.ingest.detection.sketch import Sketch
from matric.ingest.detection.vocabulary import (
    PARAMETERS,
    SHAPE_PARAMETERS,
)
from matric.ingest.questions import NoPointsError, ParameterTableError, Question, Remedy
from matric.ingest.reading.model import (
    FLOW_ROLES,
    MEASURED_ROLES,
    OTHER,
    POINT_ROLES,
    PROPERTY_ROLES,
    VALUE_ROLES,
)


def judge(sketch: Sketch) -> None:
    roles = {column.role for column in sketch.columns.values()}
    has_points = _has_points(sketch, roles)
    is_own_export = {"model", "pore_size_density"} <= set(sketch.table.headers)
    if is_own_export and not sketch.closed.intersection(POINT_ROLES):
        sketch.problem = ParameterTableError(
            f"{sketch.table.grid.title}: it holds curves from `matric export`, with no measured "
            "points. To load them all the same, name the columns with --column."
        )
    elif _holds_only_parameters(sketch, has_points):
        sketch.problem = _parameter_table(sketch)
    elif not has_points and not sketch.problem:
        is_published_fits = sketch.is_known and _has_parameters(sketch)
        why = sketch.refusal or (
            _parameter_table(sketch) if is_published_fits else _unrecognised(sketch, roles)
        )
        soil = sketch.having("soil")
        is_one_row_each = soil and sketch.is_unique(*soil) and any(sketch.table.headers)
        if not is_one_row_each and _is_survey(sketch, why):
            sketch.constants["soil"], is_one_row_each = "{row}", True
        if is_one_row_each and "suction" not in roles and len(roles.intersection(POINT_ROLES)) < 2:
            for index in sketch.having(*MEASURED_ROLES):
                sketch.give(index, OTHER)
            sketch.layout, sketch.refusal = "properties", why
        else:
            sketch.problem = why


def _is_survey(sketch: Sketch, why_no_points: InputError) -> bool:
    """Whether its rows, which no column tells apart, are wanted as soils without points."""
    may_have_points = isinstance(why_no_points, Question) and any(
        "columns" in remedy.options for remedy in why_no_points.remedies
    )
    is_wanted = sketch.options.without_points and not sketch.having(*MEASURED_ROLES)
    return is_wanted and bool(sketch.having(*PROPERTY_ROLES)) and not may_have_points


def _has_points(sketch: Sketch, roles: set[str]) -> bool:
    if sketch.is_wide or sketch.layout == "drainage":
        return True
    if sketch.options.format in ("holtan", "drainage"):
        return False
    if roles.intersection(FLOW_ROLES):
        return bool(roles & {"suction", "theta", "k_suction", "k_theta"})
    return {"suction", "theta"} <= roles


def _holds_only_parameters(sketch: Sketch, has_points: bool) -> bool:
    """Water contents beside fitted parameters may come from the fit, unless the user says not."""
    options = sketch.options
    is_told = options.format or options.suction_of or sketch.closed.intersection(POINT_ROLES)
    if sketch.is_known or (has_points and is_told) or not _has_parameters(sketch):
        return False
    names = [c for c in sketch.filled if not sketch.is_numeric(c)][:1]
    return not has_points or sketch.is_wide or (bool(names) and sketch.is_unique(*names))


def _has_parameters(sketch: Sketch) -> bool:
    """Whether it has a model's parameters, and these differ from row to row."""
    names = {c: sketch.meanings[c].stem for c in sketch.filled}
    columns = [c for c, name in names.items() if len(name.split()) < 4 and PARAMETERS.search(name)]
    columns = list(filter(sketch.is_numeric, columns))
    if len(columns) < 2 or not any(SHAPE_PARAMETERS.search(names[c]) for c in columns):
        return False
    rows = set(zip(*(sketch.table.texts(c) for c in columns), strict=True))
    return len(rows) > len(sketch.table.lines) / 2


def _parameter_table(sketch: Sketch) -> InputError:
    title = sketch.table.grid.title
    problem = f"{title}: it is a table of fitted parameters, with no measured points."
    pointer = "`matric ingest-parameters` loads the parameters."
    values = [sketch.meanings[c] for c in sketch.having(*VALUE_ROLES)]
    if sketch.is_wide and any(meaning.likely or meaning.is_label_in_unit for meaning in values):
        problem += " If its water contents were measured and not calculated, say so."
        return ParameterTableError(f"{problem} {pointer}", [Remedy({"format": "wide"})])
    return ParameterTableError(f"{problem} {pointer}")


def _unrecognised(sketch: Sketch, roles: set[str]) -> InputError:
    table, layout = sketch.table, sketch.options.format
    if layout in ("wide", "holtan", "drainage"):
        wanted = "time and depth" if layout == "drainage" else "suctions, such as '0.3 bar'"
        return NoPointsError(f"{table.grid.title}: --format {layout} needs headers of {wanted}.")
    missing = [role for role in ("suction", "theta") if role not in roles]
    headers = ", ".join(repr(header[:40]) for header in table.headers[:25] if header)
    if headers:
        problem = f"no column of {' or '.join(missing)} is recognised. The headers are: {headers}."
    else:
        problem = f"there are {len(sketch.filled)} columns and no header."
    landmarks = [c for c in sketch.filled if re.search(LANDMARKS, sketch.meanings[c].stem)]
    if landmarks and len(missing) == 2:
        example = shlex.quote(f"{table.spelled(landmarks[0])}=SUCTION")
        otherwise = f"If a column holds θ at one suction, say which, as in --suction-of {example}."
    else:
        naming = (f"--column {role}={'HEADER' if headers else 'NUMBER'}" for role in missing)
        otherwise = f"If it has such columns, name them: {' '.join(naming)}."
    remedies = guesses(sketch)
    if not table.grid.is_transposed and len(table.lines) < len(sketch.filled):
        remedies.append(Remedy({"format": "transposed"}, is_guess=True))
    kind = NoPointsError if len(missing) == 2 else Question
    return kind(f"{table.grid.title}: {problem}", remedies, otherwise)
