"""Python itself is the reference for the compiled loops: both must give the same bits."""

import itertools
import math

import numpy as np
import pytest

import matric
from matric.fitting import problem
from matric.fitting.native.entry import compiled
from support.soils import noisy_loam

H, THETA = noisy_loam()
K = np.geomspace(9, 1e-5, len(H))


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("vg_mualem", {}),
        ("brooks_corey", {"fix": {"theta_s": 0.2}}),
        ("vg_mualem", {"objective": "joint", "conductivity_by_theta": (THETA, K)}),
        pytest.param("dual_vg", {"loss": "huber"}, marks=pytest.mark.slow),
        pytest.param("triple_vg", {}, marks=pytest.mark.slow),
    ],
)
def test_the_solver_finds_the_same_when_python_runs_it(monkeypatch, model, options):
    fast = matric.fit(H, THETA, model, **options)
    monkeypatch.setattr(problem, "race", problem.race.__wrapped__)
    slow = matric.fit(H, THETA, model, **options)
    assert fast.status == "ok"
    np.testing.assert_equal(dict(fast.parameters), dict(slow.parameters))
    np.testing.assert_equal(dict(fast.std_errors), dict(slow.std_errors))


def _operations(pairs, out):
    for i, pair in enumerate(pairs):
        a, b = pair[0], pair[-1]
        row = out[i, :12]
        row[0], row[1], row[2], row[3] = min(a, b), max(a, b), abs(a), -a / b
        row[4], row[5], row[6] = a != b, a <= b < 2, not a
        row[7] = 1 if a and not math.isnan(b) else 0.5
        row[8] = a == b or a > b
        row[9], row[10] = (i - 7) // 2, abs(3 - i)
        for k in range(i, -1, -3):
            if k == 4:
                continue
            if k == 20:
                break
            row[11] += int(k / 4)


def test_numbers_behave_as_in_python_at_their_edges():
    edges = [0.0, -0.0, 1.5, -2.0, 5.0, math.inf, -math.inf, math.nan]
    pairs = np.asfortranarray(list(itertools.product(edges, edges)))
    expected, found = np.zeros((2, len(pairs), 12))
    with np.errstate(all="ignore"):
        _operations(pairs, expected)
    compiled(_operations)(pairs, found)
    np.testing.assert_array_equal(found, expected)
    assert (np.signbit(found) == np.signbit(expected))[~np.isnan(expected)].all()


def _changes_type(out):
    total = 0
    total += out[0]


def _renames_an_array(out):
    out = out[:1]


def _takes_a_power(out):
    out[0] = out[0] ** 2


def _calls_numpy(out):
    out[0] = np.sqrt(out[0])


def _slices_from_the_middle(out):
    out[0] = len(out[1:])


@pytest.mark.parametrize(
    ("function", "line"),
    [
        (_changes_type, 2),
        (_renames_an_array, 1),
        (_takes_a_power, 1),
        (_calls_numpy, 1),
        (_slices_from_the_middle, 1),
    ],
)
def test_what_cannot_be_compiled_is_refused_with_its_line(function, line):
    with pytest.raises(SyntaxError, match="cannot be compiled") as refusal:
        compiled(function)(np.ones(3))
    assert refusal.value.lineno == function.__code__.co_firstlineno + line
