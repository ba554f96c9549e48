"""Which columns hold which parameters, and which of them make one model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from matric.hydraulics.errors import unknown
from matric.ingest.containers.numbers import fold
from matric.ingest.detection.sketch import Sketch, find_column
from matric.ingest.parameters import names
from matric.ingest.parameters.names import Header
from matric.ingest.parameters.options import MODEL_ROLE, ParameterOptions
from matric.ingest.questions import Remedy
from matric.ingest.reading.model import NONE
from matric.ingest.reading.points import label_of

_SWAP_HEADERS = {"ores", "osat", "alfa", "npar"}
_HOHENBRINK_HEADERS = {"sample_id", "al_vgm", "n_vgm", "al_pdi", "n_pdi"}
_IN_CM_AND_DAYS = {names.INVERSE_SUCTION: "cm", names.SUCTION: "cm", names.RATE: "cm/day"}
_MODEL_HEADERS = ("model", "soilmodel", "soil model", "soil_model", "ihwckmodel")


@dataclass(frozen=True)
class ParameterColumn:
    index: int
    header: Header


@dataclass(frozen=True)
class ColumnSet:
    """The columns of one model, by parameter."""

    columns: Mapping[str, ParameterColumn]
    model: str | None
    """As the headers name it."""
    tag: str
    branch: str | None


def is_hohenbrinks(sketch: Sketch) -> bool:
    return set(map(fold, sketch.table.headers)) >= _HOHENBRINK_HEADERS


def model_column(sketch: Sketch, options: ParameterOptions) -> int | None:
    """The column that names each row's model."""
    for role, header in options.columns:
        if role == MODEL_ROLE:
            return _named(sketch, header)
    return next((c for c in sketch.filled if fold(sketch.table.headers[c]) in _MODEL_HEADERS), None)


def _named(sketch: Sketch, header: str) -> int | None:
    index = find_column(sketch.table, header)
    if index is None and fold(header) != NONE:
        problem = unknown("column", header, filter(None, sketch.table.headers))
        raise sketch.table.question(str(problem))
    return index


def column_sets(sketch: Sketch, options: ParameterOptions) -> list[ColumnSet]:
    named = {role: _named(sketch, text) for role, text in options.columns if role in names.UNITS}
    settled = {_named(sketch, text) for _, text in options.columns}
    chosen = {
        name: _with_usual_unit(sketch, _as_named(sketch, index, name))
        for name, index in named.items()
        if index is not None
    }
    groups: dict[tuple[str | None, str], list[ParameterColumn]] = {}
    for index in sketch.filled:
        header = names.read_header(sketch.table.headers[index])
        is_free = header and header.parameter not in named and index not in settled
        if header and is_free and _has_digits(sketch, index):
            column = _with_usual_unit(sketch, ParameterColumn(index, header))
            groups.setdefault((header.model, header.tag), []).append(column)
    shared = _one_each(sketch, groups.pop((None, ""), []))
    keys = [key for key, own in groups.items() if _is_a_model(key, own, shared | chosen)]
    if scales := [column.header for name, column in chosen.items() if _is_scale(name)]:
        keys = [(scales[0].model, scales[0].tag)]
    elif not keys or _stands_alone(shared):
        keys.insert(0, (None, ""))
    sets = []
    for model, tag in keys:
        columns = shared | _one_each(sketch, groups.get((model, tag), [])) | chosen
        branch = label_of("branch", tag)
        sets.append(ColumnSet(_with_one_ks(sketch, columns), model, "" if branch else tag, branch))
    return sets


def _has_digits(sketch: Sketch, index: int) -> bool:
    """A column of numbers that cannot be read must not pass for one of texts, and be left out."""
    return any(character.isdigit() for text in sketch.table.texts(index) for character in text)


def _as_named(sketch: Sketch, index: int, name: str) -> ParameterColumn:
    text = sketch.table.headers[index]
    read = names.read_header(text)
    model, tag = (read.model, read.tag) if read else (None, "")
    header = Header(name, names.unit_of(text, name), names.logarithm_of(text), model, tag, True)
    return ParameterColumn(index, header)


def _with_usual_unit(sketch: Sketch, column: ParameterColumn) -> ParameterColumn:
    """SWAP knows no other units than cm and days, and Hohenbrink et al. (2023) state theirs."""
    is_swaps = set(map(fold, sketch.table.headers)) >= _SWAP_HEADERS
    if column.header.unit or not (is_swaps or is_hohenbrinks(sketch)):
        return column
    unit = _IN_CM_AND_DAYS.get(names.UNITS[column.header.parameter])
    return replace(column, header=replace(column.header, unit=unit))


def _is_scale(name: str) -> bool:
    """Whether it places the curve on the axis of suction. Every model has such a parameter."""
    return names.UNITS[name] in (names.SUCTION, names.INVERSE_SUCTION) and name != "h_e"


def _is_shape(name: str) -> bool:
    return names.UNITS[name] not in (names.CONTENT, names.RATE) and name != "l"


def _stands_alone(columns: Mapping[str, ParameterColumn]) -> bool:
    return any(map(_is_scale, columns)) and sum(map(_is_shape, columns)) > 1


def _is_a_model(
    key: tuple[str | None, str], own: list[ParameterColumn], shared: Mapping[str, ParameterColumn]
) -> bool:
    """Beside a whole model, a lone `alpha_start` or `Al_oxalate` is no second one."""
    model, tag = key
    shapes = {column.header.parameter for column in own if _is_shape(column.header.parameter)}
    if not _stands_alone(shared):
        return any(map(_is_scale, shapes)) or bool(model and shapes)
    return any(map(_is_scale, shapes)) and (len(shapes) > 1 or bool(label_of("branch", tag)))


def _one_each(sketch: Sketch, columns: list[ParameterColumn]) -> dict[str, ParameterColumn]:
    """Of `N` and `n` the parameter is `n`, and of `alpha` and `alpha_per_cm` the last."""

    def rank(column: ParameterColumn) -> tuple[bool, bool]:
        return column.header.is_own_name, bool(column.header.unit)

    best: dict[str, ParameterColumn] = {}
    for column in sorted(columns, key=rank, reverse=True):
        name = column.header.parameter
        rival = best.setdefault(name, column)
        if rival is not column and rank(rival) == rank(column):
            first, second = (sketch.naming(**{name: one.index}) for one in (rival, column))
            raise sketch.table.question(
                f"two columns could be {name}. Choose `{first}` or `{second}`."
            )
    return dict(sorted(best.items(), key=lambda pair: pair[1].index))


def _with_one_ks(sketch: Sketch, columns: dict[str, ParameterColumn]) -> dict[str, ParameterColumn]:
    """Rosetta fits its L together with a K0, which is far below its Ks."""
    k0 = columns.pop("k0", None)
    if not k0 or ("ks" in columns and "l" not in columns):
        return columns
    if "ks" in columns:
        without_l = Remedy({"columns": (("l", NONE),)})
        raise sketch.table.question(
            "it has both a Ks and a K0, and its l may go with either; Rosetta's goes with K0. "
            f"Choose `{sketch.naming(ks=k0.index)}`, or `{without_l}` for Ks with l = 0.5, or "
            "`--column k0=none` for Ks with this l."
        )
    return columns | {"ks": replace(k0, header=replace(k0.header, parameter="ks"))}
