"""The recommended fit, inside the measured range and beyond it."""

import io
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np

import matric
from matric.pipeline.exporting.preparing import prepare
from matric.reports.exports.formats import FORMATS
from matric.reports.exports.materials import has_relative_conductivity
from matric.reports.exports.options import ExportOptions
from matric.schema.chosen_fits import choose_fits
from matric.schema.store import Store

from measuring import reference, show

COLLECTIONS = {"unsoda": "data/unsoda/unsoda.sqlite", "hohenbrink": "data/hohenbrink"}
GIVEN_UP_TO_CM, FEWEST_GIVEN, WITHHELD_CM = 1100, 7, (10_000, 16_500)
ALMOST_NO_WATER = 0.005
LAB_DRYING = "setting = 'lab' AND branch = 'drying'"


def _fitted(data, db, **options):
    with redirect_stderr(io.StringIO()):
        matric.ingest_data(data, db, **options)
        matric.fit_store(db, objectives="retention")
    return db


def _fits(db, **choice):
    """By the soil's code."""
    with Store(db).reading() as connection:
        rows, fits = choose_fits(connection, **choice)
    return dict(zip(rows.code, fits, strict=True))


def _root_mean_square(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def _dry_end(whole, db):
    """A row for each way of choosing. A band that does not exist holds nothing."""
    points = matric.query(
        f"""SELECT code AS soil, suction_cm, theta, porosity
        FROM retention_points JOIN soils USING (dataset, code) WHERE {LAB_DRYING}""",
        whole,
    )
    given = points[points.suction_cm <= GIVEN_UP_TO_CM]
    given = given[given.groupby("soil").theta.transform("size") >= FEWEST_GIVEN]
    withheld = points[points.suction_cm.between(*WITHHELD_CM)]
    _fitted(given[given.soil.isin(withheld.soil)], db, accept="all")
    for model in (None, "vg_mualem", "pdi"):
        errors, is_inside, chosen = [], [], _fits(db, model=model)
        for code, fit in chosen.items():
            own = withheld[withheld.soil == code]
            errors += list(fit.theta(own.suction_cm) - own.theta)
            is_inside += list(own.theta.between(*fit.band(own.suction_cm)))
        yield {
            "fit": model or "recommended",
            "soils": len(chosen),
            "rmse": _root_mean_square(errors),
            "bias": float(np.mean(errors)),
            "in_95%_band": float(np.mean(is_inside)),
        }


def _conductivity_error(db):
    """In log₁₀ K from 6 to 16,000 cm, with the measured Ks, as an export has it."""
    points = matric.query(
        f"""SELECT code, suction_cm, k_cm_day FROM conductivity_points
        WHERE {LAB_DRYING} AND suction_cm BETWEEN 6 AND 16000 AND k_cm_day IS NOT NULL""",
        db,
    )
    errors = []
    for code, fit in _fits(db, setting="lab", branch="drying").items():
        own = points[points.code == code]
        if len(own) and "ks" in fit.parameters and has_relative_conductivity(fit):
            k = np.maximum(fit.conductivity(own.suction_cm), 1e-20)
            errors += list(np.log10(k / own.k_cm_day))
    return _root_mean_square(errors)


def _refused(db, codes, **curve):
    """How many of these soils. One refusal stops an export, so the list is halved to find them."""
    options = ExportOptions(soils=codes, ks=10, **curve)
    try:
        for form in (FORMATS["hydrus-table"], FORMATS["swap-table"]):
            (materials,) = prepare(Store(db), form, options).members
            (form.text or form.files)(materials, options)
    except matric.InputError:
        if len(codes) == 1:
            return 1
        return sum(_refused(db, half, **curve) for half in (codes[::2], codes[1::2]))
    return 0


def _count_refused(db, best):
    """As tables for HYDRUS and SWAP, with a Ks supplied where there is none."""
    return sum(
        _refused(db, codes.tolist(), setting=setting, branch=branch)
        for (setting, branch), codes in best.code.groupby([best.setting, best.branch])
    )


def _as_measured(db):
    best = matric.query("SELECT * FROM best_fits", db)
    return {
        "curves": len(best),
        "models": best.model.nunique(),
        "vg_mualem": int((best.model == "vg_mualem").sum()),
        "almost_no_water": int((best.available_water < ALMOST_NO_WATER).sum()),
        "not_exported": _count_refused(db, best),
        "use_with_care": int(best.reason.str.endswith("use with care").sum()),
        "median_rmse": float(best.rmse_theta.median()),
        "rmse_log10_k": _conductivity_error(db),
    }


def beyond_the_data():
    """θ from 10,000 to 16,500 cm, withheld from curves with 7 points or more up to 1100 cm; then
    the recommendations for the whole curves"""
    dry_ends, wholes = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for name, path in COLLECTIONS.items():
            whole = _fitted(reference() / path, Path(scratch, f"{name}.duckdb"))
            rows = _dry_end(whole, Path(scratch, f"{name}-wet.duckdb"))
            dry_ends += [{"collection": name} | row for row in rows]
            wholes.append({"collection": name} | _as_measured(whole))
    show(dry_ends)
    print()
    show(wholes)
