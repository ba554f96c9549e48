"""What a drop would give if it were loaded: problems, remarks, soils and their points."""

import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from matric.ingest.advice import Offer, Refusal, outcome
from matric.ingest.bundles import Remark
from matric.ingest.containers.grid import column_letters
from matric.ingest.inspection import Inspected, Inspection
from matric.pipeline.progress import counted
from matric.pipeline.stages.loads.gathering import shown_loads
from matric.schema.records import CURVE, PROPERTIES, Load
from matric.workbench.values import plain_rows

MOST_SOILS, _MOST_ISSUES, _MOST_POINTS = 40, 100, 400
_SHOWN = ["texture", "bulk_density_g_cm3", "ks_cm_day"]
_DOUBT_ADVICE = " Correct this column in the reading, and delete its `doubt`."
_ROLE_WORDS = {"soil": "the soil's name", "theta": "θ", "k": "K"}


def problem_of(file: Inspected) -> dict[str, Any] | None:
    """Without the advice on options, for which the page has buttons."""
    if file.problem is None:
        return None
    cause = file.problem.cause if isinstance(file.problem, Refusal) else file.problem
    offers = [
        {"words": _in_words(one), "outcome": one.outcome, "asks": list(one.remedy.placeholders)}
        for one in file.offers
    ]
    return {"text": str(cause).replace(_DOUBT_ADVICE, ""), "offers": offers}


def _in_words(offer: Offer) -> list[str]:
    words = []
    for name, value in offer.remedy.options.items():
        if name == "columns":
            roles = dict.fromkeys(role for role, _ in value)
            words += [_role_in_words(role, [h for r, h in value if r == role]) for role in roles]
        elif name == "suction_of":
            words += [f"“{header}” is at the suction {suction}" for header, suction in value]
        elif name == "accept":
            words.append("the data really are so")
        elif name not in offer.remedy.placeholders:
            words.append(f"the {name.replace('_', ' ').replace('theta', 'θ')} is “{value}”")
    return words


def _role_in_words(role: str, headers: Sequence[str]) -> str:
    what = _ROLE_WORDS.get(role, role.replace("_", " "))
    if headers == ["none"]:
        return f"no column is {what}"
    *others, last = (
        f"column {column_letters(int(one) - 1)}" if one.isdecimal() else f"“{one}”"
        for one in headers
    )
    return f"{', '.join(others)} and {last} together are {what}" if others else f"{last} is {what}"


def preview(inspection: Inspection, first: int) -> dict[str, Any]:
    """`first` is the place of the first soil whose points are wanted."""
    errors: list[str] = []
    remarks = [one.text for one in inspection.outcomes if isinstance(one, Remark)]
    others = (one for one in inspection.outcomes if not isinstance(one, Remark))
    loads = list(shown_loads(others, errors))
    soils = [(load, code) for load in loads if load.format != PROPERTIES for code in load.codes]
    issues = [row for load in loads for row in plain_rows(load.issues.head(_MOST_ISSUES))]
    return {
        "errors": _with_plain_names(errors, inspection),
        "gives": [_summary(load) for load in loads],
        "remarks": list(dict.fromkeys([*remarks, *_remarks(loads)])),
        "issues": issues[:_MOST_ISSUES],
        "n_issues": sum(len(load.issues) for load in loads),
        "n_soils": len(soils),
        "first": first,
        "most_soils": MOST_SOILS,
        "soils": [_soil(load, code) for load, code in soils[first : first + MOST_SOILS]],
    }


def _with_plain_names(texts: Sequence[str], inspection: Inspection) -> list[str]:
    """The temporary folder means nothing to the user."""
    for file in inspection.files[:1]:
        folder = re.escape(str(file.candidate.path.resolve().parent))
        texts = [re.sub(rf"{folder}[/\\]", "", text) for text in texts]
    return list(texts)


def _remarks(loads: Sequence[Load]) -> list[str]:
    return [line for load in loads for line in load.readings if not line.startswith("reading: ")]


def _summary(load: Load) -> str:
    soils = counted(len(load.soils), "soil")
    if load.format == PROPERTIES:
        gives = (
            f"properties of {soils}, which show once the dataset has their points. To have them "
            "predicted without any, see “Whole table…”"
        )
    else:
        gives = outcome(load) if len(load.measurements) else f"{soils} without points"
    return f"{', '.join(list(load.files)[:3])}: {gives}"


def _soil(load: Load, code: str) -> dict[str, Any]:
    points = load.measurements[load.measurements.code == code]
    soil = load.soils[load.soils.code == code]
    (properties,) = plain_rows(soil[["is_synthetic", *_SHOWN]])
    k = points.k_cm_day.fillna(points.k_relative)
    of_theta, of_k = points[points.kind == "retention"], points.assign(k=k).dropna(subset="k")
    return {
        "code": code,
        **properties,
        "n_theta": len(of_theta),
        "n_k": len(of_k),
        "is_k_relative": bool(points.k_relative.notna().any()),
        "retention": _curves(of_theta, "suction_cm", "theta"),
        "k_by_suction": _curves(of_k, "suction_cm", "k"),
        "k_by_theta": _curves(of_k[of_k.suction_cm.isna()], "theta", "k"),
    }


def _curves(points: pd.DataFrame, x: str, y: str) -> list[list[list[float]]]:
    """A dense one is thinned, and keeps its ends."""
    curves = []
    for _, own in points.dropna(subset=[x, y]).sort_values(x).groupby(CURVE):
        pairs, step = own[[x, y]].to_numpy(float), math.ceil(len(own) / _MOST_POINTS)
        curves.append([*pairs[:-1:step].tolist(), pairs[-1].tolist()])
    return curves
