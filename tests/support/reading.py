"""Reading one file without a store."""

from pathlib import Path

import pytest
from openpyxl import Workbook

from matric import InputError
from matric.api.options import read_options
from matric.pipeline.stages.loads.gathering import good_loads

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
FIXTURES = Path(__file__).parents[1] / "fixtures"


def load(data, **options):
    errors = []
    loads = list(good_loads([data], read_options(options), errors))
    if errors:
        raise InputError("\n".join(errors))
    (found,) = loads
    return found


def load_text(text, name="soil.csv", **options):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return load(name, **options)


def assert_points(found, expected, columns=("suction_cm", "theta"), kind="retention"):
    rows = found.measurements.query("kind == @kind")[list(columns)].to_numpy().tolist()
    assert rows == [pytest.approx(list(row), rel=1e-5) for row in expected]


def read(text, **options):
    """A table whose lines are parted by |."""
    return load_text(text.replace("|", "\n") + "\n", **options)


def refusal(text, **options):
    with pytest.raises(InputError) as error:
        read(text, **options)
    return str(error.value)


def warnings(found):
    return " ".join(line for line in found.readings if line.startswith("warning"))


def curves(found, kind="retention", value="theta"):
    """The values by soil."""
    return found.measurements.query("kind == @kind").groupby("code")[value].agg(list).to_dict()


def workbook(name="lab.xlsx", hidden=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name
