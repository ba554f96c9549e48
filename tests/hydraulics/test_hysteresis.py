import numpy as np
import pytest

import matric
from support.soils import SUCTIONS, van_genuchten

LOOP = matric.Hysteresis(theta_r=0.05, theta_s=0.4, alpha_d=0.02, alpha_w=0.045, n=2.2)


def se(h, alpha):
    return van_genuchten(h, 0, 1, alpha, 2.2)


def test_scanning_curves_are_equations_31_to_34():
    h, theta = 50.0, 0.24
    theta_s = (theta - 0.05 * (1 - se(h, 0.02))) / se(h, 0.02)
    expected = 0.05 + (theta_s - 0.05) * se([50, 70, 120], 0.02)
    assert LOOP.scanning([50, 70, 120], "drying", (h, theta)) == pytest.approx(expected)
    theta_r = (theta - 0.4 * se(h, 0.045)) / (1 - se(h, 0.045))
    expected = theta_r + (0.4 - theta_r) * se([50, 30, 0], 0.045)
    assert LOOP.scanning([50, 30, 0], "wetting", (h, theta)) == pytest.approx(expected)


def test_a_path_turns_at_each_reversal_and_stays_in_the_loop():
    h = np.array([0, 40, 90, 90, 50, 25, 60, 300, 0.0])
    theta = LOOP.path(h)
    assert theta[:4] == pytest.approx(0.05 + 0.35 * se(h[:4], 0.02))
    assert theta[4:6] == pytest.approx(LOOP.scanning(h[4:6], "wetting", (90, theta[2])))
    assert theta[6:8] == pytest.approx(LOOP.scanning(h[6:8], "drying", (25, theta[5])))
    assert (theta >= LOOP.main("wetting").theta(h) - 1e-12).all() and theta[-1] == 0.4


def test_a_reversal_outside_the_loop_is_refused():
    with pytest.raises(matric.InputError, match="main loop"):
        LOOP.scanning(80, "drying", (50, 0.39))


def test_both_branches_give_back_the_loop():
    branches = [(SUCTIONS, 0.05 + 0.35 * se(SUCTIONS, alpha)) for alpha in (0.02, 0.045)]
    assert vars(matric.fit_hysteresis(*branches)) == pytest.approx(vars(LOOP))
