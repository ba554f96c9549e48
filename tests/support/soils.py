"""Synthetic soils for the tests, from equations typed here."""

import numpy as np
import pandas as pd

import matric

SUCTIONS = np.array([0, 3, 10, 20, 40, 80, 150, 330, 1000, 3000, 8000, 15000.0])
LOAM = {"theta_r": 0.078, "theta_s": 0.43, "alpha": 0.036, "n": 1.56}


def van_genuchten(h, theta_r, theta_s, alpha, n):
    return theta_r + (theta_s - theta_r) * (1 + (alpha * np.asarray(h)) ** n) ** (1 / n - 1)


def mualem(se, n, ks, l=0.5):
    m = 1 - 1 / n
    return ks * se**l * (1 - (1 - se ** (1 / m)) ** m) ** 2


def loam_k(h, ks=25.0, l=0.5):
    return mualem(van_genuchten(h, 0, 1, LOAM["alpha"], LOAM["n"]), LOAM["n"], ks, l)


def noisy_loam(seed=0, suctions=SUCTIONS, noise=0.004):
    errors = np.random.default_rng(seed).normal(0, noise, len(suctions))
    return suctions, van_genuchten(suctions, **LOAM) + errors


def table(codes=("A", "B", "C"), seed=0, with_k=True):
    """The product's own layout, with a little noise."""
    rng, parts = np.random.default_rng(seed), []
    for code in codes:
        values = LOAM | {"alpha": rng.uniform(0.01, 0.06), "n": rng.uniform(1.3, 2.2)}
        soil = {"soil": code, "texture": "loam", "bulk_density_g_cm3": 1.45, "ks_cm_day": 25.0}
        theta = van_genuchten(SUCTIONS, **values) + rng.normal(0, 0.003, len(SUCTIONS))
        parts.append(pd.DataFrame(soil | {"suction_cm": SUCTIONS, "theta": theta.round(4)}))
        if with_k:
            h = SUCTIONS[1:8]
            k = mualem(van_genuchten(h, 0, 1, values["alpha"], values["n"]), values["n"], 25.0)
            k *= 10 ** rng.normal(0, 0.1, len(h))
            parts.append(pd.DataFrame(soil | {"suction_cm": h, "k_cm_day": k}))
    return pd.concat(parts, ignore_index=True)


def write(name="lab.csv", **options):
    table(**options).to_csv(name, index=False)
    return name


def one(query, db=None):
    return matric.query(query, db).iloc[0, 0]


def results(db=None):
    """Every current fit and parameter, in a form that two stores can be compared by."""
    return matric.query(
        """SELECT dataset, code, setting, branch, model, objective, status, ssq, name, value
        FROM fits LEFT JOIN fit_parameters USING (fit_id) ORDER BY 1, 2, 3, 4, 5, 6, position""",
        db,
    )


HOSTILE = ["<script>window.hacked=1</script>", "=1+1", "../x", "'; drop table soils; --", "$a^{$"]
