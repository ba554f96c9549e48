"""Reading one file without a store."""

from pathlib import Path

import pytest

from matric import InputError
from matric.api.options import read_options
from matric.ingest.discovery import read

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def load(data, **options):
    (outcome,) = read([data], read_options(options))
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def load_text(text, name="soil.csv", **options):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return load(name, **options)


def assert_points(found, expected, columns=("suction_cm", "theta"), kind="retention"):
    rows = found.measurements.query("kind == @kind")[list(columns)].to_numpy().tolist()
    assert rows == [pytest.approx(list(row), rel=1e-5) for row in expected]
