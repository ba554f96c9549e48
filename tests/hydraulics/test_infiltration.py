import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import matric
from matric.schema.views.generated import published_rows
from support.soils import LOAM, loam_k, van_genuchten


def integral_of_k(psi_s, b, w_i, limit):
    """Equation 4 over equations 1 to 3, as the paper prints them."""
    psi_i = psi_s * w_i**-b
    m = psi_i / (1 - w_i) ** 2 - psi_i * b / (w_i * (1 - w_i))
    n = 2 * w_i - psi_i * b / (m * w_i) - 1

    def wetness(h):
        if h > psi_i:
            return (psi_s / h) ** (1 / b)
        return brentq(lambda w: -m * (w - n) * (w - 1) - h, w_i, 1)

    psi_f = quad(lambda h: wetness(h) ** (2 * b + 3), 0, limit, points=[min(psi_i, limit / 2)])[0]
    return psi_f, wetness(limit)


@pytest.mark.parametrize(
    ("psi_s", "b", "w_i", "limit"),
    [(3.5, 4.05, 0.92, 500), (18, 13, 0.92, 500), (56, 5.3, 0.86, 2000), (400, 6, 0.92, 300)],
)
def test_equations_5_to_7(psi_s, b, w_i, limit):
    found = matric.infiltration(
        psi_s, b, 0.4, 144, inflection_wetness=w_i, initial_suction_cm=limit
    )
    psi_f, wetness = integral_of_k(psi_s, b, w_i, limit)
    assert found.psi_f_cm == pytest.approx(psi_f, rel=1e-7)
    assert found.psi_f_sharp_cm == pytest.approx((2 * b + 3) / (b + 3) * psi_s)
    assert found.sorptivity_cm_sqrt_min == pytest.approx(np.sqrt(0.2 * psi_f * 0.4 * (1 - wetness)))


@pytest.mark.parametrize("row", published_rows("texture_statistics"), ids=lambda r: r["texture"])
def test_the_printed_wetting_front_suctions(row):
    found = matric.infiltration(float(row["psi_s_geomean_cm"]), float(row["b_mean"]))
    assert found.psi_f_cm == pytest.approx(float(row["psi_f_cm"]), rel=0.02)


def test_equation_4_for_any_model():
    loam = matric.model("vg_mualem", **LOAM, ks=144)
    psi_f = quad(lambda h: loam_k(h, ks=1), 0, 800, limit=200)[0]
    assert loam.wetting_front_suction(800) == pytest.approx(psi_f, rel=1e-4)
    deficit = 0.43 - van_genuchten(800, **LOAM)
    assert loam.sorptivity(800) == pytest.approx(np.sqrt(0.2 * psi_f * deficit), rel=1e-4)
