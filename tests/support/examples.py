"""Made-up parameters for every model, and the published equations in high precision.

The equations here are typed straight from their sources and share nothing with the product.
"""

from mpmath import mp, mpf

mp.dps = 40
H0 = mpf(10) ** mpf("6.8")
CONTENTS = {"theta_r": 0.07, "theta_s": 0.44}

EXAMPLES = {
    "vg_free": {**CONTENTS, "alpha": 0.02, "n": 2.3, "m": 0.3},
    "vg_mualem": {**CONTENTS, "alpha": 0.036, "n": 1.56},
    "vg_burdine": {**CONTENTS, "alpha": 0.03, "n": 2.6},
    "brutsaert": {**CONTENTS, "alpha": 0.01, "n": 1.3},
    "vogel_cislerova": {**CONTENTS, "alpha": 0.03, "n": 1.4, "h_e": 14.0},
    "vg_air_entry": {**CONTENTS, "h_i": 40.0, "n": 1.6, "h_e": 12.0},
    "brooks_corey": {**CONTENTS, "h_b": 22.0, "lam": 0.45},
    "campbell": {"theta_s": 0.44, "h_b": 22.0, "lam": 0.25},
    "clapp_hornberger": {"theta_s": 0.44, "psi_s": 15.0, "b": 5.4},
    "tani": {**CONTENTS, "h_i": 90.0},
    "farrell_larson": {**CONTENTS, "h_b": 12.0, "a": 5.5},
    "kosugi": {**CONTENTS, "h_m": 130.0, "sigma": 1.5},
    "kosugi_air_entry": {**CONTENTS, "h_m": 130.0, "sigma": 1.5, "h_e": 18.0},
    "king": {**CONTENTS, "h_0": 150.0, "b": -0.6, "epsilon": 0.4},
    "su_brooks": {**CONTENTS, "alpha": 0.02, "a": 0.4, "b": 1.7},
    "laliberte": {**CONTENTS, "h_a": 120.0, "a": 0.9, "h_e": 8.0},
    "fredlund_xing": {**CONTENTS, "a": 45.0, "n": 1.7, "m": 0.9},
    "dual_vg": {**CONTENTS, "w1": 0.4, "alpha1": 0.1, "n1": 2.5, "alpha2": 0.005, "n2": 1.5},
    "dual_kosugi": {
        **CONTENTS, "w1": 0.4, "h_m1": 20.0, "sigma1": 0.7, "h_m2": 1500.0, "sigma2": 1.3,
    },
    "triple_vg": {
        **CONTENTS, "w1": 0.3, "alpha1": 0.2, "n1": 3.0, "w2": 0.35, "alpha2": 0.01, "n2": 3.5,
        "alpha3": 0.0005, "n3": 2.2,
    },
    "pdi": {**CONTENTS, "alpha": 0.02, "n": 1.9},
    "brunswick": {**CONTENTS, "alpha": 0.02, "n": 1.9},
    "fayer_simmons": {"theta_a": 0.12, "theta_s": 0.44, "alpha": 0.02, "n": 1.9},
    "rossi_nimmo": {"theta_s": 0.44, "psi_0": 20.0, "lam": 0.3},
}  # fmt: skip


def gamma(h, alpha, n, m=None):
    return (1 + (alpha * h) ** n) ** -(1 - 1 / n if m is None else m)


def tail(z):
    return mp.erfc(z / mp.sqrt(2)) / 2


def capillary(h, alpha, n):
    dry = gamma(H0, alpha, n)
    return max((gamma(h, alpha, n) - dry) / (1 - dry), 0)


def adsorbed(h, theta_r, theta_s, alpha, n):
    x, x_a = mp.log10(h), mp.log10(1 / alpha)
    b = mpf("0.1") + mpf("0.2") / n**2 * (1 - mp.exp(-((theta_r / (theta_s - theta_r)) ** 2)))
    return max(1 + (x - x_a + b * mp.log(1 + mp.exp((x_a - x) / b))) / (x_a - mpf("6.8")), 0)


def brunswick_film(h, alpha, n):
    def area(end):
        cuts = sorted({mp.log("0.001"), min(-mp.log(alpha), mp.log(end)), mp.log(end)})
        return mp.quad(lambda x: 1 - capillary(mp.exp(x), alpha, n), cuts)

    return 1 - area(min(h, H0)) / area(H0) if h > 0.001 else 1


def clapp_hornberger(h, psi_s, b):
    w_i = mpf("0.92")
    psi_i = psi_s * w_i**-b
    if h >= psi_i:
        return (psi_s / h) ** (1 / b)
    m = psi_i / (1 - w_i) ** 2 - psi_i * b / (w_i * (1 - w_i))
    n = 2 * w_i - psi_i * b / (m * w_i) - 1
    return (n + 1 + mp.sqrt((1 - n) ** 2 - 4 * h / m)) / 2


def king(h, theta_r, theta_s, h_0, b, epsilon):
    g = mp.cosh(epsilon) * (theta_s - theta_r) / (theta_s + theta_r)
    c = mp.cosh(min((h / h_0) ** b, 1000) + epsilon)
    return (theta_s * (c - g) / (c + g) - theta_r) / (theta_s - theta_r)


def su_brooks(h, alpha, a, b):
    def residual(y):
        return b * mp.log1p(mp.exp(-y)) - a * mp.log1p(mp.exp(y)) - mp.log(alpha * h)

    return 1 / (1 + mp.exp(-mp.findroot(residual, 0, solver="newton")))


def rossi_nimmo(h, psi_0, lam):
    psi_i, psi_j = psi_0 * (1 + lam / 2) ** (1 / lam), H0 * mp.exp(-1 / lam)
    if h < psi_i:
        return 1 - (1 - (psi_0 / psi_i) ** lam) * (h / psi_i) ** 2
    if h < psi_j:
        return (psi_0 / h) ** lam
    return max((psi_0 / psi_j) ** lam * mp.log(H0 / h) / mp.log(H0 / psi_j), 0)


def fayer_simmons(h, theta_a, theta_s, alpha, n):
    chi = min(1, max(0, 1 - mp.log(h) / mp.log(H0)))
    return (chi * theta_a + (theta_s - chi * theta_a) * gamma(h, alpha, n)) / theta_s


def two_domains(h, p, film):
    return ((p.theta_s - p.theta_r) * capillary(h, p.alpha, p.n) + p.theta_r * film) / p.theta_s


def shifted(h, p, curve):
    return curve(h - p.h_e) if h > p.h_e else mpf(1)


SATURATION = {
    "vg_free": lambda h, p: gamma(h, p.alpha, p.n, p.m),
    "vg_mualem": lambda h, p: gamma(h, p.alpha, p.n),
    "vg_burdine": lambda h, p: gamma(h, p.alpha, p.n, 1 - 2 / p.n),
    "brutsaert": lambda h, p: gamma(h, p.alpha, p.n, 1),
    "vogel_cislerova": lambda h, p: min(1, gamma(h, p.alpha, p.n) / gamma(p.h_e, p.alpha, p.n)),
    "vg_air_entry": lambda h, p: shifted(
        h, p, lambda d: (1 + (1 - 1 / p.n) * (d / (p.h_i - p.h_e)) ** p.n) ** (1 / p.n - 1)
    ),
    "brooks_corey": lambda h, p: min(1, (p.h_b / h) ** p.lam),
    "campbell": lambda h, p: min(1, (p.h_b / h) ** p.lam),
    "clapp_hornberger": lambda h, p: clapp_hornberger(h, p.psi_s, p.b),
    "tani": lambda h, p: (1 + h / p.h_i) * mp.exp(-h / p.h_i),
    "farrell_larson": lambda h, p: min(1, max(0, 1 - mp.log(h / p.h_b) / p.a)),
    "kosugi": lambda h, p: tail(mp.log(h / p.h_m) / p.sigma),
    "kosugi_air_entry": lambda h, p: shifted(
        h, p, lambda d: tail(mp.log(d / (p.h_m - p.h_e)) / p.sigma)
    ),
    "king": lambda h, p: king(h, p.theta_r, p.theta_s, p.h_0, p.b, p.epsilon),
    "su_brooks": lambda h, p: su_brooks(h, p.alpha, p.a, p.b),
    "laliberte": lambda h, p: shifted(h, p, lambda d: mp.erfc(p.a - p.h_a / d) / 2),
    "fredlund_xing": lambda h, p: mp.log(mp.e + (h / p.a) ** p.n) ** -p.m,
    "dual_vg": lambda h, p: p.w1 * gamma(h, p.alpha1, p.n1) + (1 - p.w1) * gamma(h, p.alpha2, p.n2),
    "dual_kosugi": lambda h, p: (
        p.w1 * tail(mp.log(h / p.h_m1) / p.sigma1)
        + (1 - p.w1) * tail(mp.log(h / p.h_m2) / p.sigma2)
    ),
    "triple_vg": lambda h, p: (
        p.w1 * gamma(h, p.alpha1, p.n1)
        + p.w2 * gamma(h, p.alpha2, p.n2)
        + (1 - p.w1 - p.w2) * gamma(h, p.alpha3, p.n3)
    ),
    "pdi": lambda h, p: two_domains(h, p, adsorbed(h, p.theta_r, p.theta_s, p.alpha, p.n)),
    "brunswick": lambda h, p: two_domains(h, p, brunswick_film(h, p.alpha, p.n)),
    "fayer_simmons": lambda h, p: fayer_simmons(h, p.theta_a, p.theta_s, p.alpha, p.n),
    "rossi_nimmo": lambda h, p: rossi_nimmo(h, p.psi_0, p.lam),
}


def corners(name, p):
    """The suctions at which a curve is not smooth."""
    found = [getattr(p, key) for key in ("h_e", "h_b") if hasattr(p, key)]
    if name == "farrell_larson":
        found.append(p.h_b * mp.exp(p.a))
    if name == "rossi_nimmo":
        found += [p.psi_0 * (1 + p.lam / 2) ** (1 / p.lam), H0 * mp.exp(-1 / p.lam)]
    return [*found, mpf(1), H0]
