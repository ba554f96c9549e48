"""A synthetic field trial, from the equations in `soils`."""

import numpy as np
import pandas as pd

from support.soils import HOSTILE, SUCTIONS, van_genuchten

REPLICATES = {"no-till": 6, "Control": 7, "biochar": 2, HOSTILE[0]: 1, None: 2}
"""Of each treatment. Two soils have none."""
_THETA_S = {"no-till": 0.50, "biochar": 0.44}
SHORT = "P3"
"""A no-till soil that was measured to 1,000 cm only."""
UNFITTED = "P7"
"""A control with too few points for a fit."""


def table(seed=0):
    rng, parts = np.random.default_rng(seed), []
    treatments = [name for name, count in REPLICATES.items() for _ in range(count)]
    for number, treatment in enumerate(treatments, 1):
        code = f"P{number}"
        h = {SHORT: SUCTIONS[:9], UNFITTED: SUCTIONS[4:7]}.get(code, SUCTIONS)
        theta_s = _THETA_S.get(treatment, 0.42) + rng.normal(0, 0.01)
        theta = van_genuchten(h, 0.08, theta_s, rng.lognormal(-4, 0.3), rng.uniform(1.4, 1.6))
        soil = {
            "soil": code,
            "synthetic": "yes",
            "Treatment": treatment,
            "depth_top_cm": (5, 20, 100)[number % 3],
            "depth_bottom_cm": (12.5, 40, 120)[number % 3],
            "bulk_density_g_cm3": 1.1 + number / 100,
            "ks_cm_day": rng.lognormal(3, 0.8),
            "tray": f"T{number % 14}",
            "operator": "Ann",
            "barcode": f"x{number}",
        }
        theta = (theta + rng.normal(0, 0.002, len(h))).round(4)
        parts.append(pd.DataFrame(soil | {"suction_cm": h, "theta": theta}))
    return pd.concat(parts, ignore_index=True)


FITTING = {"models": ["vg_mualem"], "objectives": ["retention"], "no_prediction": True}
