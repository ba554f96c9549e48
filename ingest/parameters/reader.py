"""A table of parameters as a load: its soils with their properties, and their models."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.ingest.containers.books import Book
from matric.ingest.containers.numbers import is_missing, is_number
from matric.ingest.detection.sketch import Sketch
from matric.ingest.parameters import models, names
from matric.ingest.parameters.columns import ColumnSet, column_sets, is_hohenbrinks, model_column
from matric.ingest.parameters.finding import find_table
from matric.ingest.parameters.options import ParameterOptions
from matric.ingest.parameters.soils import read_soils, repeated_soil
from matric.ingest.parameters.values import Values
from matric.ingest.reading.collector import Collector
from matric.ingest.reading.locating import Located
from matric.ingest.reading.model import Column
from matric.ingest.reading.points import label_of
from matric.ingest.reading.quantities import Quantities
from matric.ingest.reading.unread import report_unread
from matric.schema.records import GIVEN, GIVEN_COLUMNS, PARAMETERS, Load

_SWAP_MODELS = {"1": "vg_mualem", "3": "dual_vg"}
_OTHER_PDI = (
    "Hohenbrink et al. (2023) begin to drain the non-capillary water where the capillary "
    "saturation is 0.75, and matric's pdi at 1/α. The same parameters give curves up to 0.05 apart"
)


@dataclass(frozen=True)
class Given:
    row: int
    config: str
    branch: str
    model: Model


def read_table(book: Book, options: ParameterOptions) -> Load:
    located = find_table(book, options)
    sketch = Sketch(located.reading, located.table, options.of_soils())
    _refuse_unknown_hydrus_model(sketch, options)
    collector = Collector()
    collector.add_file(book.source)
    reader = _Reader(sketch, Quantities(located, collector, options.decimal, {}), options)
    found = reader.read()
    quantities = read_soils(sketch, reader.used, collector)
    codes = quantities.codes()
    report_unread(book, [Located(quantities.reading, sketch.table)], collector, is_whole_book=True)
    reader.quantities.report()
    for row, problem in reader.problems:
        place = sketch.table.location(row)
        collector.issue(
            None, book.source.name, place, f"soil {codes[row]!r} is set aside: {problem}"
        )
    given = _frame(_once_each(sketch, found, codes), codes)
    dataset = options.dataset or book.source.stem
    load = collector.finish(
        dataset, book.source.origin, PARAMETERS, keeps_empty=True, needs_points=False
    )
    kept = set(given.code)
    return replace(
        load,
        soils=load.soils[load.soils.code.isin(kept)].reset_index(drop=True),
        notes=load.notes[load.notes.code.isin(kept)],
        given=given,
        read_options=options.to_json(),
    )


def _refuse_unknown_hydrus_model(sketch: Sketch, options: ParameterOptions) -> None:
    """HYDRUS has the same headers for all its models."""
    above = " ".join(sketch.table.titles[0])
    if not options.model and re.search(r"iModel|Model\s+Hysteresis|BLOCK B", above):
        raise sketch.table.question(
            "it is a block of HYDRUS, whose columns depend on its model. Give --model vg_mualem "
            "for its model 0, brooks_corey for 2, or dual_vg for 5."
        )


class _Reader:
    def __init__(self, sketch: Sketch, quantities: Quantities, options: ParameterOptions) -> None:
        self.sketch, self.quantities, self.options = sketch, quantities, options
        self.named_by = model_column(sketch, options)
        self.used: set[int] = set() if self.named_by is None else {self.named_by}
        """The columns that are no properties of the soils."""
        self.problems: list[tuple[int, str]] = []
        """The rows that give no model, with the reason."""

    def read(self) -> list[Given]:
        sets = self._chosen(column_sets(self.sketch, self.options))
        found: list[Given] = []
        for own in sets:
            config = self.options.config or GIVEN
            if own.tag and len(sets) > 1:
                config = f"{self.options.config}-{own.tag}" if self.options.config else own.tag
            found += [Given(row, config, own.branch or "", one) for row, one in self._models(own)]
        if len(self.problems) >= len(found):
            raise self._refusal()
        self._say_models([one.model for one in found])
        return found

    def _chosen(self, sets: list[ColumnSet]) -> list[ColumnSet]:
        """--model chooses among the models that the headers name, if it is one of them."""
        sets = [own for own in sets if own.model == self.options.model] or sets
        if is_hohenbrinks(self.sketch) and any(own.model == "pdi" for own in sets):
            sets = [own for own in sets if own.model != "pdi"]
            if not sets:
                raise self.sketch.table.question(f"its PDI is not matric's. {_OTHER_PDI}.")
            self._warn("the PDI columns", f"not loaded as a model. {_OTHER_PDI}")
        return sets

    def _warn(self, place: str, message: str) -> None:
        self.quantities.collector.warn(self.sketch.table.grid.source.name, place, message)

    def _models(self, own: ColumnSet) -> Iterator[tuple[int, Model]]:
        named = self._named_models(own)
        wanted = self._wanted_columns(own, set(named.values()))
        columns = {name: self.sketch.column(own.columns[name].index) for name in wanted}
        self.used |= {column.index for column in columns.values()}
        has_suction_a = all("fredlund_xing" in (name or "fredlund_xing") for name in named.values())
        unitless = frozenset() if has_suction_a else frozenset("a")
        values = Values(self.quantities, columns, own, self.options, unitless).converted()
        lists = {name: column.tolist() for name, column in values.items()}
        for i, name in named.items():
            row = {key: column[i] for key, column in lists.items() if column[i] == column[i]}
            try:
                self._check_cells(i, {key: columns[key] for key in wanted if key not in row})
                yield from ((i, one) for one in self._row_models(name, row, wanted))
            except InputError as error:
                self.problems.append((i, str(error)))

    def _check_cells(self, row: int, without_number: Mapping[str, Column]) -> None:
        """A default may stand in for an empty cell, but not for one that cannot be read."""
        for name, column in without_number.items():
            cell = self.sketch.table.cells(column)[row]
            if not is_missing(cell) and not is_number(cell):
                raise InputError(f"its {name}, {str(cell)[:40]!r}, is not a number.")

    def _named_models(self, own: ColumnSet) -> dict[int, str | None]:
        """By row; None where only the columns can tell. --model chooses the rows that name it."""
        chosen, count = self.options.model, len(self.sketch.table.lines)
        if self.named_by is None:
            return dict.fromkeys(range(count), chosen or own.model)
        texts = self.sketch.table.texts(self.named_by)
        is_swaps = self.sketch.table.headers[self.named_by].lower() == "ihwckmodel"
        known = {t: _SWAP_MODELS.get(t) if is_swaps else names.model_named(t) for t in set(texts)}
        if chosen:
            rows = [i for i, text in enumerate(texts) if known[text] == chosen]
            return dict.fromkeys(rows or range(count), chosen)
        for row, text in enumerate(texts):
            if text and not known[text]:
                raise self.sketch.table.question(
                    f"{text!r} is not a model that matric can read here. Give --model, or "
                    "--column model=none if this column means something else.",
                    self.sketch.column(self.named_by),
                    row,
                )
        return {i: known[text] or own.model for i, text in enumerate(texts)}

    def _wanted_columns(self, own: ColumnSet, named: Collection[str | None]) -> list[str]:
        """Any other is a property of the soil."""
        possible = set(filter(None, named))
        if None in named:
            possible.update(models.likely_models(dict.fromkeys(own.columns, 1.0), own.columns))
        needed = models.needed_columns(possible, own.columns)
        return [name for name in own.columns if name in needed]

    def _row_models(self, name: str | None, row: models.Row, columns: Sequence[str]) -> list[Model]:
        if name == "vg_mualem" and not self.options.model:
            name = models.van_genuchten(row)
        likely = [name] if name else models.likely_models(row, columns)
        if not likely:
            raise InputError("no model has just the parameters that are recognised.")
        is_alone = len(models.likely_models(row, columns)) < 2
        return [models.model_of(one, row, is_alone=is_alone) for one in likely]

    def _refusal(self) -> InputError:
        problem = Counter(problem for _, problem in self.problems).most_common(1)[0][0]
        row = next(row for row, own in self.problems if own == problem)
        if lacking := re.search(r"also needs (\w+)|no model has", problem):
            headers = ", ".join(repr(header[:30]) for header in self.sketch.table.headers[:25])
            problem += (
                f" Name a column, as in --column {lacking[1] or 'alpha'}=HEADER, or give another "
                f"--model. The headers are: {headers}."
            )
        return self.sketch.table.question(problem, row=row)

    def _say_models(self, found: Sequence[Model]) -> None:
        readings = self.quantities.collector.readings
        for name, count in Counter(one.name for one in found).items():
            definition, line = definition_of(name), f"model: {name}, for {count:,} of the rows"
            ls = [one.parameters.get("l") for one in found if one.name == name]
            if n_usual := ls.count(definition.theory.l):
                share = "" if n_usual == count else f" in {n_usual:,}"
                line += f", with the usual l of {definition.theory.l:g}{share}"
            if name == "brooks_corey":
                line += ". K is Mualem's; for Burdine's, give --model brooks_corey+burdine"
            readings.append(line)
            if "pdi" in name:
                self._warn(f"model {name}", f"check that its PDI is matric's. {_OTHER_PDI}")


def _once_each(sketch: Sketch, found: Sequence[Given], codes: Sequence[str]) -> list[Given]:
    """A table with a row for each point may repeat its soils' parameters."""
    branches = [sketch.table.texts(index) for index in sketch.having("branch")]
    first: dict[tuple[str, ...], Given] = {}
    for one in found:
        text = branches[0][one.row] if branches else ""
        branch = one.branch or label_of("branch", text or "drying")
        if not branch:
            raise sketch.table.question(f"{text!r} is neither drying nor wetting.", row=one.row)
        key = (codes[one.row], one.config, one.model.name, branch)
        earlier = first.setdefault(key, replace(one, branch=branch))
        if earlier.model != one.model:
            raise repeated_soil(sketch, codes[one.row], earlier.row, one.row)
    return list(first.values())


def _frame(found: Sequence[Given], codes: Sequence[str]) -> pd.DataFrame:
    rows = []
    for one in found:
        definition = definition_of(one.model.name)
        about = (codes[one.row], one.config, one.model.name, one.branch)
        for p in (*definition.parameters, *definition.conductivity_parameters):
            if p.name in one.model.parameters:
                rows.append((*about, p.name, p.unit, one.model.parameters[p.name]))
    return pd.DataFrame(rows, columns=GIVEN_COLUMNS)
