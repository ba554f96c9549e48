"""The solver's minima against SciPy's differential evolution."""

import numpy as np

import matric
from matric.fitting.pairings import DEFAULT_MODELS
from matric.hydraulics.registry import MODELS
from support import oracle, unsoda

from measuring import reference, show


def _compared(model, ssq, others):
    ssq, others = np.array(ssq), np.array(others)
    return {
        "model": model,
        "curves": len(ssq),
        "scipy_lower": (~(ssq <= 1.01 * others + 1e-8)).sum(),
        "scipy_higher": (others > 1.01 * ssq + 1e-8).sum(),
    }


def _sample(items, size):
    return [items[i] for i in np.random.default_rng(0).choice(len(items), size, replace=False)]


def retention():
    """every model on 20 curves that the file of best known SSQs does not list; differences over
    1%"""
    lab = [curve for code, curve in unsoda.curves(reference()).items() if code % 2]
    field = list(unsoda.curves(reference(), "field_drying_h-t").values())
    curves, rows = _sample([curve for curve in lab + field if len(curve[0]) > 10], 20), []
    for model in MODELS:
        others = [oracle.lowest_retention_ssq(model, *curve, generations=300) for curve in curves]
        rows.append(_compared(model, [fit.ssq for fit in matric.fit_many(curves, model)], others))
    show(rows)


def joint():
    """joint fits to 100 soils, half with K(h) and half with K(θ); differences over 1%"""
    water, cases, rows = unsoda.curves(reference()), [], []
    for table, key in (("h-k", "conductivity"), ("t-k", "conductivity_by_theta")):
        flows, taken = unsoda.curves(reference(), f"lab_drying_{table}"), {c for c, *_ in cases}
        usable = [c for c in flows if c in water and c not in taken and flows[c][0].max() > 0]
        usable = [c for c in usable if min(len(water[c][0]), len(flows[c][0])) > 5]
        cases += [(code, key, flows[code]) for code in _sample(usable, 50)]
    for model in DEFAULT_MODELS["joint"]:
        ssq = [matric.fit(*water[code], model, **{key: flow}).ssq for code, key, flow in cases]
        others = [
            oracle.lowest_joint_ssq(
                model, water[code], flow, key != "conductivity", generations=300
            )
            for code, key, flow in cases
        ]
        rows.append(_compared(model, ssq, others))
    show(rows)
