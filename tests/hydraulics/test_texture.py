import numpy as np
import pytest
from matplotlib.path import Path

from matric.hydraulics import texture


def test_the_rules_agree_with_the_outlines_of_the_triangle():
    for sand, silt, clay in np.random.default_rng(0).dirichlet([1, 1, 1], 2000):
        outline = Path(texture.OUTLINES[texture.classify(sand, silt, clay)])
        assert outline.contains_point((100 * sand, 100 * clay))


@pytest.mark.parametrize(
    ("recorded", "expected"),
    [
        ("Very fine Sandy Loam", "sandy loam"),
        ("sandy laom", "sandy loam"),
        ("silty_loam", "silt loam"),
        ("SiCL", "silty clay loam"),
        ("gravelly clay", "clay"),
        ("peat", None),
        ("sandy", None),
    ],
)
def test_descriptions(recorded, expected):
    assert texture.normalise(recorded) == expected


def test_fractions_are_of_the_fine_earth_and_interpolated_in_log_size():
    sizes, finer = np.array([2, 25, 100, 2000, 8000.0]), np.array([0.1, 0.3, 0.5, 0.8, 1])
    assert texture.fractions(sizes, finer) == pytest.approx((0.5, 0.375, 0.125))
    assert texture.fractions(sizes[1:], finer[1:]) is None
