"""The views, in SQL that DuckDB and PostgreSQL both run.

They hold no data, so they need no migration: a store gets the current ones when it is opened for
writing. They are replaced in place, which keeps users' own views on them, and PostgreSQL then
allows new columns at the end only.

In the SQL files `-- view name: description` begins a view. `-- rows name: description` begins the
rows that a summary sums up, which `{rows name}` stands for. The report resamples the same rows.
"""

import csv
import hashlib
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import sqlalchemy as sa

from matric.hydraulics.definition import Parameter
from matric.hydraulics.registry import MODELS
from matric.schema import frames, tables
from matric.schema.views import generated, pooling
from matric.schema.views.generated import literal

_FILES = (
    "data", "fits", "recommendation", "van_genuchten_nielsen", "clapp_hornberger", "conductivity",
    "predictions", "publishers", "given", "groups",
)  # fmt: skip


@dataclass(frozen=True)
class View:
    name: str
    description: str
    query: str
    parameters: tuple[Parameter, ...] = ()
    """Columns that are a model's parameters, and are described by it."""

    def describe(self, column: str) -> str:
        for parameter in self.parameters:
            if parameter.name == column:
                unit = "" if parameter.unit == "-" else f", {parameter.unit}"
                return parameter.description + unit
        return describe(self.name, column)


@dataclass(frozen=True)
class _Block:
    kind: str
    name: str
    description: str
    query: str


@cache
def _blocks() -> tuple[_Block, ...]:
    found = []
    for file in _FILES:
        text = (files(__package__) / f"{file}.sql").read_text(encoding="utf-8")
        for block in re.split(r"^-- (?=(?:view|rows) \w+: )", text, flags=re.MULTILINE)[1:]:
            header, query = re.split(r"\n(?!--)", block, maxsplit=1)
            title, description = header.replace("\n--", "").split(": ", 1)
            kind, name = title.split()
            found.append(_Block(kind, name, description, query.strip().rstrip(";")))
    return tuple(found)


def _expanded(query: str) -> str:
    return generated.expand(re.sub(r"\{rows (\w+)\}", lambda found: rows(found[1]), query))


def rows(name: str) -> str:
    """A subquery of the rows that a summary sums up. They are no part of the public interface."""
    (query,) = (block.query for block in _blocks() if (block.kind, block.name) == ("rows", name))
    return f"({_expanded(query)})"


@cache
def definitions() -> tuple[View, ...]:
    """Every view, each after those that it reads."""
    found = [View(*published) for published in generated.published_tables()]
    for block in (block for block in _blocks() if block.kind == "view"):
        found.append(
            View(block.name, block.description, _expanded(pooling.by_dataset(block.query)))
        )
        if pooling.has_twin(block.query):
            description = (
                f"As {block.name}, for all measured soils together under the dataset "
                f"'{pooling.DATASET}'. Synthetic soils are left out."
            )
            query = _expanded(pooling.pooled(block.query))
            found.append(View(pooling.PREFIX + block.name, description, query))
    for model in MODELS.values():
        parameters = (*model.parameters, *model.conductivity_parameters)
        description = f"The fits of {model.name} ({model.title}), with a column per parameter."
        query = generated.wide_fits(model.name, [parameter.name for parameter in parameters])
        found.append(View(f"{model.name}_fits", description, query, parameters))
    return tuple(found)


@cache
def _glossary() -> dict[str, str]:
    text = (files("matric.schema") / "glossary.csv").read_text(encoding="utf-8")
    return dict(csv.reader(text.splitlines(), delimiter=";"))


def describe(relation: str, column: str) -> str:
    """A column means the same everywhere, unless the glossary has it as `relation.column`."""
    glossary = _glossary()
    for key in (f"{relation}.{column}", column):
        if key in glossary:
            return glossary[key]
    for suffix, wording in (
        ("_published", "As published: "),
        ("_difference", "Less the published: "),
    ):
        if column.endswith(suffix):
            return wording + describe(relation, column.removesuffix(suffix))
    raise KeyError(f"{relation}.{column} is not in the glossary")


@cache
def fingerprint() -> str:
    return hashlib.sha256(repr((definitions(), _glossary())).encode()).hexdigest()[:24]


def are_current(connection: sa.Connection) -> bool:
    return frames.option(connection, "views") == fingerprint()


def install(connection: sa.Connection) -> None:
    """Create or replace the views, and describe every table, view and column."""
    verbatim = connection.execution_options(no_parameters=True)
    comments = []
    for table in tables.metadata.tables.values():
        comments.append((f"TABLE {table.name}", table.info["description"]))
        comments += [(f"COLUMN {table.name}.{c}", describe(table.name, c)) for c in table.c.keys()]  # noqa: SIM118
    for view in definitions():
        verbatim.exec_driver_sql(f"CREATE OR REPLACE VIEW {view.name} AS {view.query}")
    names = columns(connection)
    for view in definitions():
        comments.append((f"VIEW {view.name}", view.description))
        comments += [(f"COLUMN {view.name}.{c}", view.describe(c)) for c in names[view.name]]
    verbatim.exec_driver_sql(
        ";".join(f"COMMENT ON {on} IS {literal(text)}" for on, text in comments)
    )
    frames.set_option(connection, "views", fingerprint())


def columns(connection: sa.Connection) -> dict[str, list[str]]:
    """Those of every table and view, by its name."""
    query = """SELECT table_name, column_name FROM information_schema.columns
        WHERE table_schema = current_schema() ORDER BY table_name, ordinal_position"""
    found: dict[str, list[str]] = {}
    for relation, column in connection.execute(sa.text(query)):
        found.setdefault(relation, []).append(column)
    return found
