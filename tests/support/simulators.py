"""The simulators' equations, typed from their manuals, and readers of their input."""

import io

import numpy as np
import pandas as pd
from scipy import special

from support.soils import van_genuchten


def closed_form(se, n):
    return 1 - (1 - se ** (n / (n - 1))) ** (1 - 1 / n)


def two_modes(h, weights, alphas, ns, l):
    parts = [van_genuchten(h, 0, 1, alpha, n) for alpha, n in zip(alphas, ns, strict=True)]
    pores = sum(
        w * a * closed_form(se, n) for w, a, n, se in zip(weights, alphas, ns, parts, strict=True)
    )
    se = np.dot(weights, parts)
    return se, se**l * (pores / np.dot(weights, alphas)) ** 2


def hydrus(number, h, theta_r, theta_s, alpha, n, ks, l, *more):
    if number == 3:
        theta_m = theta_r + (theta_s - theta_r) / van_genuchten(2, 0, 1, alpha, n)
        number, more = 1, (theta_m, theta_r, theta_s, ks)
    if number == 1:
        theta_m, theta_a, theta_k, k_k = more
        assert (theta_a, theta_k, k_k) == (theta_r, theta_s, ks)
        theta = np.minimum(theta_s, van_genuchten(h, theta_a, theta_m, alpha, n))
        pores = closed_form((theta - theta_a) / (theta_m - theta_a), n)
        whole = closed_form((theta_s - theta_a) / (theta_m - theta_a), n)
        return theta, ks * ((theta - theta_r) / (theta_s - theta_r)) ** l * (pores / whole) ** 2
    if number == 2:
        se, kr = np.maximum(alpha * h, 1) ** -n, np.maximum(alpha * h, 1) ** -(n * (l + 2) + 2)
    elif number == 4:
        se = special.ndtr(-np.log(h / alpha) / n)
        kr = se**l * special.ndtr(-np.log(h / alpha) / n - n) ** 2
    else:
        w2, alpha2, n2 = more if number == 5 else (0, 1, 2)
        se, kr = two_modes(h, [1 - w2, w2], [alpha, alpha2], [n, n2], l)
    return theta_r + (theta_s - theta_r) * se, ks * kr


def hydrus_block(text):
    """iModel, iHyst, and a row of numbers for each material."""
    lines = text.splitlines()
    number, hysteresis = map(int, lines[3].split())
    rows = lines[7 if hysteresis else 5 :]
    return number, hysteresis, [[float(cell) for cell in row.split()] for row in rows]


def swap_layers(text):
    return pd.read_csv(io.StringIO(text), sep=r"\s+", comment="*")


def unwrapped(text):
    """A file's comments, whichever way their lines are broken."""
    return " ".join(text.replace("\n*", " ").replace("\n!", " ").split())
