"""The front page's section on groups."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from matplotlib.figure import Figure

from matric.reports.findings import MOST_DATASETS
from matric.reports.groups import figures, sentences, tables
from matric.reports.groups.comparisons import Grouping
from matric.reports.page_tables import MOST_ROWS, PageTable
from matric.reports.snapshot import Snapshot
from matric.reports.wording import counted, listed

_CAPTIONS = {
    figures.mean_curves: "The mean of each level's fitted curves, and its available water, with "
    "95% intervals of the means. In brackets is the number of soils. A line is pale where half of "
    f"them or more were not measured. With over {figures.MOST_BANDS} levels, the curves' bands are "
    "in the soil browser only.",
    figures.differences: "Each level against the baseline, with Welch's 95% intervals. Filled "
    "marks still differ after Holm's correction for the number of pairs.",
}


@dataclass(frozen=True)
class Picture:
    file: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Part:
    """What the page shows of one grouping."""

    anchor: str
    title: str
    headline: str
    cautions: list[str]
    further: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[PageTable] = field(default_factory=list)


@dataclass(frozen=True)
class GroupSection:
    parts: list[Part]
    notes: list[str]
    """On the datasets that have no part."""


def group_section(data: Snapshot, groupings: Sequence[Grouping]) -> GroupSection:
    parts, n_datasets = list[Part](), Counter[str]()
    for grouping in groupings:
        n_datasets[grouping.property] += 1
        if n_datasets[grouping.property] <= MOST_DATASETS:
            parts.append(_part(data, grouping, f"groups-{len(parts) + 1}"))
    notes = []
    for name, count in n_datasets.items():
        parted = {one.dataset for one in groupings if one.property == name}
        if others := [one for one in data["datasets"].dataset if one not in parted]:
            which = listed(others) if len(others) <= MOST_DATASETS else f"{len(others)} datasets"
            notes.append(f"The soils of {which} cannot be grouped by {name}.")
        if count > MOST_DATASETS:
            rest = counted(count - MOST_DATASETS, "smaller dataset")
            notes.append(f"For {rest}, {name} is in the soil browser and the CSV files only.")
    return GroupSection(parts, notes)


def _part(data: Snapshot, grouping: Grouping, anchor: str) -> Part:
    is_unmarked = grouping.is_synthetic and "synthetic" not in grouping.dataset
    dataset = f"{grouping.dataset} (synthetic)" if is_unmarked else grouping.dataset
    title = f"{dataset} by {grouping.property}"
    cautions = list(sentences.cautions(grouping, data["soil_groups"]))
    if not grouping.comparisons:
        advice = "No soil has a vg_mualem fit to compare. Run matric fit --model vg_mualem."
        return Part(anchor, title, advice, cautions)
    first, *others = grouping.comparisons
    if others:
        cautions.append(
            f"These are the {first.kind} curves. The {listed(one.kind for one in others)} curves "
            "are compared apart, in the soil browser and the CSV files."
        )
    pictures = [
        Picture(f"figures/{anchor}-{draw.__name__}.svg", caption, figure)
        for draw, caption in _CAPTIONS.items()
        if (figure := draw(grouping, first))
    ]
    whole = (tables.means_table(grouping, first), tables.differences_table(grouping, first))
    return Part(
        anchor,
        title,
        sentences.headline(first),
        cautions,
        further=list(sentences.other_quantities(first)),
        pictures=pictures,
        tables=[replace(table, rows=table.rows[:MOST_ROWS]) for table in whole if table.rows],
    )
