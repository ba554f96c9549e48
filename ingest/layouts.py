"""From the grids of a file to a load, by whichever layout they have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from matric.hydraulics.errors import InputError
from matric.ingest import drainage, hyprop, points, soils
from matric.ingest.collector import Collector
from matric.ingest.columns import Columns, assign
from matric.ingest.containers import Grid
from matric.ingest.headers import PROPERTY_ROLES
from matric.ingest.numbers import is_missing
from matric.ingest.options import ReadOptions
from matric.ingest.quantities import Quantities
from matric.ingest.sources import Source
from matric.ingest.tables import NoTableError, Table, find_table
from matric.schema.records import Load


@dataclass(frozen=True)
class Document:
    """A file whose tables have been found and whose columns have their roles."""

    source: Source
    grids: Sequence[Grid]
    points: list[Columns]
    properties: list[Columns]
    passed_over: list[Grid]
    is_hyprop: bool

    def is_drainage(self, options: ReadOptions) -> bool:
        return any(drainage.is_drainage(columns, options.format) for columns in self.points)


def recognise(grids: Sequence[Grid], options: ReadOptions) -> Document:
    source, measured = grids[0].source, hyprop.measured_sheets(grids)
    if options.format == "hyprop" and not measured:
        raise InputError(f"{source.name}: no sheet 'Evaluation-Retention', so not from HYPROP-FIT.")
    if measured:
        options = replace(options, columns=())
    found: list[Columns] = []
    passed_over, reasons = [], []
    for grid in measured or grids:
        try:
            found.append(_columns(find_table(grid, [h for _, h in options.columns]), options))
        except NoTableError as reason:
            passed_over.append(grid)
            reasons.append(reason)
    if not found:
        raise reasons[0]
    with_points = [columns for columns in found if columns.has_points]
    properties = [columns for columns in found if not columns.has_points]
    return Document(source, grids, with_points, properties, passed_over, bool(measured))


def _columns(table: Table, options: ReadOptions) -> Columns:
    if any(table.headers):
        lenient = assign(table, options, is_lenient=True)
        is_one_each = len(set(zip(*(table.columns[c] for c in lenient.soil), strict=True))) == len(
            table.lines
        )
        if not lenient.has_points and lenient.roles and is_one_each:
            return lenient
        rest = {role: c for role, c in lenient.roles.items() if role not in ("theta", "k")}
        has_one_point_role = len(lenient.roles) - len(rest) == 1 and not lenient.wide
        if has_one_point_role and is_one_each and rest and rest.keys() <= PROPERTY_ROLES:
            return replace(lenient, roles=rest)
        if options.format == "wide" and not lenient.wide and "suction" in lenient.roles:
            return _stacked(table, lenient.roles["suction"], options)
    columns = assign(table, options)
    roles = columns.roles.keys()
    has_flow = bool({"k", "k_relative", "diffusivity"} & roles)
    missing = [role for role in ("suction", "theta") if role not in roles]
    if columns.wide or drainage.is_drainage(columns, options.format):
        return columns
    if options.format in ("wide", "holtan", "drainage"):
        wanted = "time and depth" if options.format == "drainage" else "suctions, such as '0.3 bar'"
        raise NoTableError(
            f"{table.grid.title}: --format {options.format} needs headers of {wanted}."
        )
    if not missing or (has_flow and (len(missing) == 1 or {"k_suction", "k_theta"} & roles)):
        return columns
    remedy = " ".join(f"--column {role}=HEADER" for role in missing)
    if missing == ["theta"] and len(columns.unused) > 1:
        remedy += ", or --format wide if each column is a sample"
    headers = ", ".join(repr(header[:40]) for header in table.headers[:25] if header)
    problem = (
        f"no column of {' or '.join(missing)} is recognised. Add {remedy}. The headers are: "
        f"{headers}."
    )
    raise (NoTableError if len(missing) == 2 else InputError)(f"{table.grid.title}: {problem}")


def _stacked(table: Table, suction: int, options: ReadOptions) -> Columns:
    """A row per suction and a column per sample, as a long table."""
    samples = [c for c in range(len(table.headers)) if c != suction and not table.is_blank(c)]
    codes = [table.headers[c] or f"column {c + 1}" for c in samples]
    if len(set(codes)) < len(codes):
        raise table.error("two columns name the same sample.")
    cells = [
        (code, h, theta, line)
        for code, column in zip(codes, samples, strict=True)
        for h, theta, line in zip(
            table.columns[suction], table.columns[column], table.lines, strict=True
        )
        if not is_missing(theta)
    ]
    if not cells:
        raise table.error("there is no column of water contents.")
    *columns, lines = zip(*cells, strict=True)
    headers = ["soil", table.headers[suction], "theta"]
    long = replace(table, headers=headers, columns=list(columns), lines=list(lines))
    return assign(long, replace(options, format=None, columns=[("suction", "2")]))


def _collector(documents: Sequence[Document], options: ReadOptions) -> Collector:
    collector = Collector(options)
    for document in documents:
        name = document.source.name
        collector.add_file(document.source)
        for grid in document.passed_over:
            collector.warn(name, f"sheet {grid.sheet!r}", "no soil data recognised; not read")
        for table in (columns.table for columns in (*document.points, *document.properties)):
            for line, what in table.set_aside:
                collector.issue(None, name, table.grid.location(line), f"not read: {what}")
            if table.grid.guessed_encoding:
                guess = table.grid.guessed_encoding
                collector.readings.append(
                    f"text: taken to be {guess}; if names look wrong, add --encoding"
                )
    return collector


def load_drainage(documents: Sequence[Document], options: ReadOptions) -> Load:
    """The tables of one experiment. Several files make one dataset, named after their folder."""
    collector, source = _collector(documents, options), documents[0].source
    drainage.read_drainage([columns for d in documents for columns in d.points], collector)
    if len(documents) == 1:
        return collector.finish(source.stem, source.origin, "drainage")
    folder = Path(source.origin).parent
    return collector.finish(folder.name, str(folder), "drainage")


def load_points(
    document: Document, beside: Sequence[Document], options: ReadOptions, folder: str | None
) -> tuple[Load, list[Document]]:
    """The load, and those files of properties beside it that have some of its soils."""
    source, layout = document.source, options.format or "table"
    collector = _collector([document], options)
    with_curves = [c for c in document.points if c.wide or {"suction", "theta"} <= c.roles.keys()]
    readers = []
    for columns in document.points:
        sheet = columns.table.grid.sheet if len(with_curves) > 1 else None
        is_one_soil = not columns.wide or len(columns.table.lines) == 1
        codes = soils.codes_of(columns, collector, (sheet or source.stem) if is_one_soil else None)
        if sheet and not is_one_soil and not columns.soil:
            codes = [f"{sheet}/{code}" for code in codes]
        readers.append((columns, Quantities(columns, collector, codes)))
        soils.read_properties(*readers[-1])
    _warn_of_shared_codes([(c, q) for c, q in readers if any(c is x for x in with_curves)])
    codes = [code for _, quantities in readers for code in quantities.codes]
    joined = [other for other in (document, *beside) if _join(other, set(codes), collector)]
    if document.is_hyprop:
        layout = "hyprop"
        hyprop.read_information(document.grids, source.stem, collector)
    soils.add_given_properties(collector, codes)
    for columns, quantities in readers:
        if not columns.wide:
            points.read_long(columns, quantities)
        else:
            layout = "holtan" if points.read_wide(columns, quantities) else "wide"
    dataset = folder if document.is_hyprop and folder else source.stem
    return collector.finish(dataset, source.origin, layout), joined


def _warn_of_shared_codes(readers: Sequence[tuple[Columns, Quantities]]) -> None:
    sheets: dict[tuple[str, str], str | None] = {}
    for columns, quantities in readers:
        sheet, branch = columns.table.grid.sheet, points.sheet_branch(columns) or "drying"
        for code in quantities.codes:
            if sheets.setdefault((code, branch), sheet) != sheet:
                quantities.collector.warn(
                    columns.table.grid.source.name,
                    f"sheet {sheet!r}",
                    f"soil {code!r} is also on {sheets[code, branch]!r}, and its points are "
                    "pooled; to keep them apart, load each with --sheet and its own --dataset",
                )
                break


def _join(document: Document, codes: set[str], collector: Collector) -> bool:
    is_joined = False
    for columns in document.properties:
        own = soils.codes_of(columns, collector, None)
        if codes.intersection(own):
            collector.add_file(document.source)
            collector.readings.append(f"properties: joined from {columns.table.grid.title}")
            soils.read_properties(columns, Quantities(columns, collector, own))
            is_joined = True
        elif document.points:
            collector.warn(
                document.source.name, columns.table.grid.title, "its soils have no points"
            )
    return is_joined
