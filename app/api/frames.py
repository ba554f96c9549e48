"""Fitting a DataFrame, with no store."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from matric.api import options as parse
from matric.fitting.settings import Settings
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.messages import say
from matric.ingest.options import ReadOptions
from matric.pipeline.stages.loads.describing import describe
from matric.pipeline.stages.loads.gathering import Ingested, good_loads
from matric.pipeline.without_store import fit_loads
from matric.reports.fit_rows import parameter_units, wide_table

_KEY = "matric_sample"


def fit_frame(
    frame: pd.DataFrame,
    by: Hashable | list[Hashable] = None,
    models: str | Sequence[str] = "vg_mualem",
    *,
    objectives: str | Sequence[str] = "retention",
    **options: Any,
) -> pd.DataFrame:
    """Fit each sample of a DataFrame, and return a row for each curve, model and objective.

    Headers and units are read as in a file, and how they were read is told on standard error.
    `by` names the columns or index levels that tell the samples apart; they come back as the first
    columns. The options are those of `matric fit-file`, such as suction_unit="kPa",
    columns={"suction": "tens"} and fix={"theta_r": 0}. The parameters are in matric's own units,
    which `attrs["units"]` lists. A curve that cannot be fitted has the `status` skipped.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"fit_frame takes a DataFrame, not {type(frame).__name__}. For arrays there is "
            "fit_many, and for a file `matric fit-file`."
        )
    if frame.empty:
        raise InputError("The DataFrame is empty.")
    parse.check_names(options, ReadOptions, Settings)
    wanted = parse.storeless_options(options | {"models": models, "objectives": objectives})
    reading, labels = parse.read_options(options), None
    names = by if isinstance(by, list) else parse.listed(by)
    if names:
        if reading.names("soil") or reading.code or reading.reading:
            raise InputError("by names the samples, so code, reading and a soil column cannot.")
        frame, labels = _keyed(frame, names)
        reading = replace(reading, columns=(*reading.columns, ("soil", _KEY)))
    outcome = Ingested()
    loads = list(good_loads([frame], reading, outcome.errors))
    outcome.raise_errors()
    for load in loads:
        say(describe(load).replace(repr(_KEY), ", ".join(map(repr, names))))
    rows, fits = fit_loads(loads, wanted)
    if not fits:
        raise InputError("The DataFrame has no retention points to fit.")
    table = wide_table(rows, fits).drop(columns="dataset")
    if labels is not None:
        table = _labelled(table, labels)
    table.attrs["units"] = parameter_units(fits)
    return table


def _keyed(frame: pd.DataFrame, names: list[Hashable]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The frame with one column that names each row's sample, and the labels by that name."""
    if set(names) & (set(frame.index.names) - set(frame.columns)):
        frame = frame.reset_index()
    for name in names:
        if name not in frame.columns:
            raise unknown("column in by:", str(name), list(map(str, frame.columns)))
        if frame[name].isna().any():
            raise InputError(
                f"{name!r} is empty in {frame[name].isna().sum():,} of the rows, which then belong "
                "to no sample. If an empty cell repeats the one above, fill it with ffill()."
            )
    numbers = frame.groupby(names, sort=False, observed=True).ngroup().to_numpy()
    labels = frame[names].drop_duplicates()
    # The readers' messages name a sample by this text, and they trim it.
    keys = pd.Series(
        [
            "/".join(" ".join(str(cell).split()) for cell in row)
            for row in labels.itertuples(index=False)
        ]
    )
    is_unclear = keys.duplicated(keep=False) | (keys == "")
    keys = keys.mask(is_unclear, keys + "#" + (keys.index + 1).astype(str))
    return frame.assign(**{_KEY: keys.to_numpy()[numbers]}), labels.set_axis(keys)


def _labelled(table: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """In the order of the samples. One whose every value was set aside still gets a row."""
    for code in table.code[~table.code.isin(labels.index)]:
        raise InputError(
            f"The samples that were read, such as {code!r}, are not those of by. Name all the "
            "columns that tell them apart, or leave by out."
        )
    for name in set(labels.columns) & (set(table.columns) - {"code", "setting", "branch"}):
        raise InputError(f"The results have a column {name!r} of their own. Rename that in by.")
    results = table.set_index("code")
    joined = labels.join(results.drop(columns=labels.columns, errors="ignore")).reset_index(
        drop=True
    )
    return joined.fillna({"status": "skipped"}).assign(
        reason=joined.reason.mask(joined.status.isna(), "no retention points")
    )
