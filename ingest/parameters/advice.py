"""Reading a table of parameters, or else saying which options would read it."""

from matric.hydraulics.errors import InputError
from matric.ingest.containers.books import Book, open_book
from matric.ingest.containers.sources import Source
from matric.ingest.parameters.options import ParameterOptions
from matric.ingest.parameters.reader import read_table
from matric.ingest.questions import Question, Remedy
from matric.schema.records import GIVEN_MODEL, Load

_MOST_STEPS = 5


def read(source: Source, options: ParameterOptions) -> Load:
    book = open_book(source, options.encoding)
    try:
        return read_table(book, options)
    except Question as question:
        raise InputError("\n  ".join([str(question), *_advice(book, options, question)])) from None


def _advice(book: Book, options: ParameterOptions, first: Question) -> list[str]:
    """Each remedy may lead to the next question, so all are tried before any is told."""
    lines, remedy, question = [], Remedy({}), first
    for _ in range(_MOST_STEPS):
        if len(question.remedies) != 1:
            lines += [f"Try `{one}`." for one in question.remedies]
            break
        remedy = remedy.then(question.remedies[0])
        try:
            load = read_table(book, options.with_remedy(remedy))
        except Question as following:
            question = following
            if not following.remedies:
                lines.append(f"With `{remedy}` it is still refused: {following}")
        else:
            lines.append(f"With `{remedy}`, {_first_model(load)}.")
            if remedy.is_guess:
                lines.append(
                    "These units are only the likeliest. Give those of the table's source."
                )
            break
    if first.otherwise:
        lines.append(first.otherwise)
    return lines


def _first_model(load: Load) -> str:
    _, rows = next(iter(load.given.groupby(GIVEN_MODEL, sort=False)))
    values = (
        f"{name} = {value:.4g}" + ("" if unit in ("-", "cm³/cm³") else f" {unit}")
        for name, unit, value in rows[["name", "unit", "value"]].to_numpy()
    )
    return f"soil {rows.code.iloc[0]!r} has {', '.join(values)}"
