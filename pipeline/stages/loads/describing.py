"""Telling the user what was read from a file."""

from matric.pipeline.progress import counted
from matric.schema.records import PARAMETERS, PROPERTIES, Load

_POINT_NAMES = {"retention": "θ(h)", "conductivity": "K", "diffusivity": "D", "path": "in-order"}
_MOST_ALIKE = 20


def describe(load: Load, *, most_issues: int = 3) -> str:
    counts = load.measurements.kind.value_counts().items()
    points = ", ".join(f"{count:,} {_POINT_NAMES.get(str(kind), kind)}" for kind, count in counts)
    soils = counted(len(load.soils), "synthetic soil" if load.soils.is_synthetic.all() else "soil")
    if load.format == PROPERTIES:
        points = "joined by code to their points in this dataset"
    elif load.format == PARAMETERS:
        points = f"config: {', '.join(load.given.config.unique())}"
    else:
        points = f"points: {points or 'none'}"
    lines = [f"{load.origin} → dataset {load.dataset!r} ({load.format}): {soils}; {points}"]
    lines += [f"  {reading}" for reading in dict.fromkeys(load.readings)]
    if len(load.issues):
        lines.append(f"  {counted(len(load.issues), 'value')} set aside or doubted:")
        has_more = len(load.issues) > most_issues
        shown = load.issues.drop_duplicates("message") if has_more else load.issues
        alike = load.issues.message.value_counts()
        is_listed = shown.groupby("message").cumcount() < _MOST_ALIKE
        for row in shown[is_listed].head(most_issues).to_dict("records"):
            source = f"{row['source']}, " if len(load.files) > 1 else ""
            lines.append(f"    {source}{row['location']}: {row['message']}")
        for message, count in alike[alike > _MOST_ALIKE].items() if not has_more else ():
            lines.append(f"    and {count - _MOST_ALIKE:,} more: {message}")
        if has_more:
            lines.append("    ... the rest with --dry-run, or in the view data_issues")
    return "\n".join(lines)
