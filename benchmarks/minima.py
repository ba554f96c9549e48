"""The solver's minima against SciPy's differential evolution and against long random searches."""

import time
from functools import cache

import numpy as np
from random_search import lowest_costs

import matric
from matric.api.inputs import pack
from matric.api.options import read_options
from matric.fitting.pairings import DEFAULT_MODELS
from matric.fitting.search import Search
from matric.fitting.settings import Settings
from matric.fitting.solve import Solver
from matric.hydraulics.composition.shapes import SHAPES
from matric.hydraulics.registry import MODELS, definition_of
from matric.pipeline.stages.fits.batch import Batch
from matric.pipeline.stages.loads.gathering import good_loads
from support import combinations as parts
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


@cache
def _curves(path, chosen=range(10**6)):
    (load,) = good_loads([str(reference() / "data" / path)], read_options({}), [])
    soils = load.soils.assign(soil_id=range(len(load.soils)), data_hash="", is_holtan=False)
    soils = soils[[number in chosen for number in soils.soil_id]]
    points = load.measurements.merge(soils[["code", "soil_id"]], on="code")
    return Batch([], soils, points, soils).curves()


def _against_random(curves, name, objective, starts):
    """The solver's time includes that of the simpler models which seed it."""
    model = definition_of(name)
    with np.errstate(all="ignore"):
        Solver(curves, Settings()).solve(model, objective)
        began = time.process_time()
        solution = Solver(curves, Settings()).solve(model, objective)
        solved, is_active = time.process_time(), solution.skips.is_active
        lowest = lowest_costs(solution.problem, is_active, starts)[is_active]
        searched = time.process_time()
        own = Search(solution.problem, is_active).sums_at(solution.values)[is_active, 0]
    missed = (~(own <= 1.01 * lowest + 1e-8)).sum()
    return {
        "model": model.name,
        "objective": objective,
        "curves": len(own),
        "missed": missed,
        "reached_percent": f"{100 * (1 - missed / len(own)):.1f}",
        "random_missed": (lowest > 1.01 * own + 1e-8).sum(),
        "ms": 1e3 * (solved - began) / len(own),
        "times_longer": (searched - solved) / (solved - began),
    }


def modes():
    """the models with several modes against long random searches, on every curve of UNSODA"""
    curves = _curves("unsoda/unsoda.ZIP")
    pairs = [
        *((name, "retention") for name in ("dual_vg", "dual_kosugi", "triple_vg")),
        *((name, "joint") for name in ("dual_vg", "dual_kosugi")),
    ]
    show([_against_random(curves, *pair, starts=300) for pair in pairs])


def dense_modes():
    """the same for the dearest and for bimodal PDI, on every fourth of Hohenbrink's cores"""
    curves = _curves("hohenbrink", range(1, 10**6, 4))
    pairs = [
        ("triple_vg", "retention"),
        ("dual_vg", "joint"),
        ("dual_vg+pdi", "retention"),
        ("dual_vg+pdi", "joint"),
    ]
    show([_against_random(curves, *pair, starts=200) for pair in pairs])


def combinations():
    """retention fits of each shape with each dry end, in pairs, and mixed, against random searches
    on 20 curves of UNSODA"""
    lab = [curve for curve in unsoda.curves(reference()).values() if 13 < len(curve[0]) < 33]
    curves, _ = pack(_sample(lab, 20))
    chosen = [*parts.alike(1), *(parts.Combination((s, s)) for s in SHAPES), *parts.mixed(2)]
    rows = [_against_random(curves, str(own), "retention", starts=150) for own in chosen]
    show(rows)
    print(f"Missed: {sum(r['missed'] for r in rows)} of {sum(r['curves'] for r in rows)}")
