"""What a comparison shows, and what to bear in mind, in sentences."""

from collections.abc import Iterator, Sequence

import pandas as pd

from matric.reports.groups.comparisons import SIGNIFICANCE, Comparison, Grouping
from matric.reports.wording import Row, counted, has_interval, listed, signed
from matric.schema.views.generated import SMALL_CLASS
from matric.schema.views.levels import MOST_LEVELS, NOT_RECORDED, QUANTITIES

_MOST_NAMED = 4


def headline(comparison: Comparison) -> str:
    """On available water."""
    pairs = comparison.differences[comparison.differences.quantity == "available_water"]
    if pairs.empty:
        return "Fewer than two levels have a fit, so there is nothing to compare."
    tested = pairs.dropna(subset="p_holm")
    if tested.empty:
        return (
            "No two levels both have replicates that differ, so their differences have no "
            "intervals, and may be chance."
        )
    if len(tested) == 1:
        return _one_pair(tested.to_dict("records")[0])
    return f"{_range(comparison)} {_many_pairs(tested)}"


def _one_pair(row: Row) -> str:
    level, baseline = _quoted(row["level"]), _quoted(row["baseline"])
    difference = _water(row, "difference")
    if row["verdict"] == "tied":
        return (
            f"These data cannot tell the available water of {level} from that of {baseline}: the "
            f"first less the second is {difference}."
        )
    return (
        f"Available water is {row['verdict']} in {level} than in {baseline}: the difference is "
        f"{difference}."
    )


def _range(comparison: Comparison) -> str:
    levels = comparison.available_water.dropna(subset="std_error")
    rising = levels[levels.level != NOT_RECORDED].sort_values("mean").to_dict("records")
    lowest, highest = (
        f"{_water(row, 'mean')} in {_quoted(row['level'])}" for row in (rising[0], rising[-1])
    )
    has_singles = len(levels) < len(comparison.available_water)
    opening = "Among levels with replicates, mean" if has_singles else "Mean"
    return f"{opening} available water runs from {lowest} to {highest}."


def _many_pairs(tested: pd.DataFrame) -> str:
    n_alone = (tested.verdict != "tied").sum()
    shown = tested[tested.p_holm < SIGNIFICANCE].to_dict("records")
    if not n_alone:
        return f"These data cannot tell any of the {len(tested):,} pairs apart."
    which = f": {listed(map(_pair, shown))}" if 0 < len(shown) <= _MOST_NAMED else ""
    return (
        f"Of {len(tested):,} pairs, {n_alone:,} {'differs' if n_alone == 1 else 'differ'} when "
        f"taken alone, and {len(shown) or 'none'} after allowing for their number{which}."
    )


def _pair(row: Row) -> str:
    return f"{_quoted(row['level'])} less {_quoted(row['baseline'])} is {_water(row, 'difference')}"


def _water(row: Row, column: str) -> str:
    """To three decimals, as in the tables."""
    text = f"{row[column]:.3f}"
    if has_interval(row, column):
        text += f" [{row[f'{column}_low']:.3f} to {row[f'{column}_high']:.3f}]"
    return f"{signed(text)} cm³/cm³"


def other_quantities(comparison: Comparison) -> Iterator[str]:
    """A difference is claimed only if it outlasts Holm's correction."""
    tested = comparison.differences.dropna(subset="p_holm")
    differing, tied = [], []
    for quantity in QUANTITIES:
        pairs = tested[tested.quantity == quantity.name]
        if pairs.empty or quantity.name == "available_water":
            continue
        shown = pairs[pairs.p_holm < SIGNIFICANCE]
        if shown.empty:
            tied.append(quantity.label)
        elif len(pairs) == 1:
            row = shown.to_dict("records")[0]
            differing.append(f"{quantity.label} ({row['verdict']} in {_quoted(row['level'])})")
        else:
            differing.append(f"{quantity.label} ({len(shown):,} of {len(pairs):,} pairs)")
    if differing:
        yield f"The levels differ in {listed(differing)}."
    if tied:
        yield f"No difference is shown in {listed(tied)}."


def cautions(grouping: Grouping, soil_groups: pd.DataFrame) -> Iterator[str]:
    """Of the first comparison. `soil_groups` has the independent group of each soil."""
    yield from _dependence(grouping, soil_groups)
    if grouping.comparisons:
        yield from _evidence(grouping.comparisons[0])
    levels = grouping.levels
    if n_without_fit := levels.n_without_fit.sum():
        yield f"In no mean, for want of a vg_mualem fit: {counted(n_without_fit, 'soil')}."
    if n_lacking := levels.n_soils[levels.level == NOT_RECORDED].sum():
        yield f"In no difference, as the property is not recorded: {counted(n_lacking, 'soil')}."
    if grouping.is_continuous:
        yield f"With more than {MOST_LEVELS} different numbers, the soils are cut into quarters."


def _dependence(grouping: Grouping, soil_groups: pd.DataFrame) -> Iterator[str]:
    soils = grouping.members.merge(soil_groups, on=["dataset", "code"])
    if soils[soils.level != NOT_RECORDED].duplicated(["level", "group"]).any():
        yield (
            f"The {len(soils):,} soils come from {soils.group.nunique():,} publications, sites or "
            "profiles, and some of a level share one. The intervals take them as independent, so "
            "they may be much too narrow, and a difference may be one between sites."
        )


def _evidence(comparison: Comparison) -> Iterator[str]:
    levels = comparison.available_water
    recorded, n_soils = levels[levels.level != NOT_RECORDED], levels.n_soils.sum()
    if single := list(recorded.level[recorded.n_soils == 1]):
        yield f"One soil only, and so no interval: {_named(single)}."
    if few := list(recorded.level[recorded.n_soils.between(2, SMALL_CLASS - 1)]):
        yield (
            f"Fewer than {SMALL_CLASS} soils, so that the intervals are wide and rest on a normal "
            f"scatter: {_named(few)}."
        )
    if n_beyond := levels.n_extrapolated.sum():
        yield (
            f"The available water of {n_beyond:,} of {counted(n_soils, 'soil')} is extrapolated "
            "beyond the measured suctions. The intervals do not allow for the error of that."
        )
    if n_flagged := levels.n_flagged.sum():
        yield (
            f"Included despite a serious flag: {n_flagged:,} of {counted(n_soils, 'fit')}. Their "
            "parameters are less sure than their curves."
        )
    if len(recorded) > MOST_LEVELS:
        yield (
            f"There are {len(recorded):,} levels, so each is compared with "
            f"{_quoted(comparison.differences.baseline.iloc[0])} only, and the figures show "
            f"{MOST_LEVELS}."
        )


def _quoted(level: str) -> str:
    return f"“{level}”"


def _named(levels: Sequence[str]) -> str:
    names = [_quoted(level) for level in levels[:_MOST_NAMED]]
    if len(levels) > _MOST_NAMED:
        names.append(f"{len(levels) - _MOST_NAMED:,} more")
    return listed(names)
