"""Synthetic soils of the kinds that simulators choke on, as the horizons of one profile."""

import numpy as np
import pandas as pd

from support.soils import SUCTIONS, mualem, van_genuchten

FINE_STEPS = np.array([0, 5, 10, 15, 20, 23, 26, 29, 32, 36, 40, 50, 70, 100, 330, 15000.0])
_K_AT = np.array([3, 10, 20, 30, 40, 50, 60.0])


def _noisy(theta):
    return theta + 0.001 * np.cos(7.0 * np.arange(len(theta)))


def _two_modes(h):
    return 0.45 * (0.3 * van_genuchten(h, 0, 1, 0.1, 3) + 0.7 * van_genuchten(h, 0, 1, 0.002, 1.6))


_DENSE = np.append(0, np.geomspace(1, 15000, 23))
POINTS = {
    "Loam": (SUCTIONS, _noisy(van_genuchten(SUCTIONS, 0.078, 0.43, 0.036, 1.56))),
    "clay": (SUCTIONS, _noisy(van_genuchten(SUCTIONS, 0.0, 0.5, 0.02, 1.07))),
    "steep": (FINE_STEPS, _noisy(van_genuchten(FINE_STEPS, 0.04, 0.38, 0.035, 12))),
    "sand": (FINE_STEPS, _noisy(van_genuchten(FINE_STEPS, 0.05, 0.38, 0.035, 4.2))),
    "entry": (_DENSE, _noisy(0.41 * np.maximum(_DENSE / 30, 1) ** -0.35)),
    "modes": (_DENSE, _noisy(_two_modes(_DENSE))),
    "loop": (SUCTIONS, _noisy(van_genuchten(SUCTIONS, 0.05, 0.4, 0.02, 2))),
    "no_ks": (SUCTIONS, _noisy(van_genuchten(SUCTIONS, 0.06, 0.41, 0.02, 1.7))),
    "dry_only": (SUCTIONS[4:], _noisy(0.03 + 0.8 * (SUCTIONS[4:] / 6.0) ** -0.7)),
}
KS = {"Loam": 25, "clay": 1, "steep": 900, "sand": 20000, "dry_only": 300, "no_ks": None}
WETTING_ALPHA = 0.05


def table():
    parts = []
    for place, (code, (h, theta)) in enumerate(POINTS.items()):
        soil = {
            "soil": code,
            "profile": "pit",
            "depth_top_cm": 15 * place,
            "depth_bottom_cm": 15 * (place + 1),
            "ks_cm_day": KS.get(code, 30),
            "porosity": 0.333 if code == "dry_only" else None,
            "bulk_density_g_cm3": 1.4 if code == "Loam" else None,
            "branch": "drying",
        }
        parts.append(pd.DataFrame(soil | {"suction_cm": h, "theta": theta}))
        if code == "loop":
            wetting = _noisy(van_genuchten(h, 0.05, 0.4, WETTING_ALPHA, 2))
            parts.append(parts[-1].assign(branch="wetting", theta=wetting))
        if code == "sand":
            k = mualem(van_genuchten(_K_AT, 0, 1, 0.035, 4.2), 4.2, 400, l=-0.8)
            parts.append(pd.DataFrame(soil | {"suction_cm": _K_AT, "k_cm_day": k}))
    return pd.concat(parts, ignore_index=True)
