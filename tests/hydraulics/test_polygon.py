import numpy as np
import pytest
from scipy.integrate import quad

import matric

H = np.array([8, 20, 35, 60, 130, 400, 2000.0])
THETA = np.array([0.44, 0.43, 0.37, 0.30, 0.23, 0.17, 0.125])


@pytest.mark.parametrize("se", [0.02, 0.31, 0.8, 0.99])
@pytest.mark.parametrize(
    ("method", "power", "eta", "gamma", "has_lever"),
    [
        ("mualem", 0.5, 1, 2, False),
        ("wyllie_gardner", 2, 2, 1, False),
        ("childs_collis_george", 0, 2, 1, True),
        ("kunze", 1, 2, 1, True),
        ("millington_quirk", 4 / 3, 2, 1, True),
        ("averjanov", 3.5, 0, 0, False),
        ("irmay", 3, 0, 0, False),
    ],
)
def test_each_method_is_its_integral(method, power, eta, gamma, has_lever, se):
    shape = matric.polygon(H, THETA)
    nodes = ((THETA - shape.theta_r) / (THETA[0] - shape.theta_r))[::-1]

    def suction(s):
        if s < nodes[0]:
            return H[-1] * (s / nodes[0]) ** (-1 / shape.lam)
        return np.interp(s, nodes, H[::-1])

    def area(end):
        def integrand(s):
            return (end - s if has_lever else 1) * suction(s) ** -eta

        return quad(integrand, 0, end, points=nodes[nodes < end], epsabs=0)[0]

    expected = se**power * (area(se) / area(1)) ** gamma
    assert shape.relative_conductivity(se, method) == pytest.approx(expected, rel=1e-7, abs=0)


def test_appendix_2_recovers_a_power_curve():
    shape = matric.polygon(H, 0.07 + 0.35 * (8 / H) ** 0.6)
    assert (shape.theta_r, shape.lam) == pytest.approx((0.07, 0.6))


def test_repeats_rises_and_zero_suction():
    shape = matric.polygon([0, 10, 10, 30, 60, 900], [0.45, 0.41, 0.43, 0.30, 0.32, 0.1])
    theta = shape.theta_r + shape.se[::-1] * (0.45 - shape.theta_r)
    assert shape.suction_cm[::-1].tolist() == [5, 10, 30, 60, 900]
    assert theta == pytest.approx([0.45, 0.42, 0.31, 0.31, 0.1])


def test_the_deviation_is_the_root_mean_square_of_ln_k():
    shape = matric.polygon(H, THETA)
    se = np.linspace(0.02, 1, 50)
    theta = shape.theta_r + se * (0.44 - shape.theta_r)
    assert shape.compare(9 * se**3.5, theta=theta, ks=9).deviation("averjanov") < 1e-9
    assert shape.compare(9 * se**3.5, theta=theta, ks=9 / np.e).deviation(
        "averjanov"
    ) == pytest.approx(1)
    assert shape.compare(9 * se**3.5, theta=theta).deviation("averjanov") < 1e-9
