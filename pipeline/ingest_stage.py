"""The first stage: files into the store."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from matric.hydraulics.errors import InputError
from matric.ingest import discovery
from matric.ingest.options import ReadOptions
from matric.pipeline.progress import counted, say
from matric.pipeline.retries import retrying
from matric.schema import loads
from matric.schema.records import Load
from matric.schema.runs import Run

_POINT_NAMES = {"retention": "θ(h)", "conductivity": "K", "diffusivity": "D", "path": "in-order"}


@dataclass
class Ingested:
    """What `matric.ingest_data` did."""

    datasets: list[str] = field(default_factory=list)
    n_soils: int = 0
    """Soils in the files that were loaded."""
    n_loaded: int = 0
    n_unchanged: int = 0
    """Files, or groups of files, that were loaded, and that the store had already."""
    errors: list[str] = field(default_factory=list)

    def raise_errors(self) -> None:
        if len(self.errors) == 1:
            raise InputError(self.errors[0])
        if self.errors:
            raise InputError(
                "\n".join([f"{len(self.errors)} files could not be read:", *self.errors])
            )

    def __str__(self) -> str:
        parts = [f"Loaded {counted(self.n_soils, 'soil')} from {counted(self.n_loaded, 'source')}"]
        parts += [f"{self.n_unchanged:,} unchanged"] * bool(self.n_unchanged)
        return "; ".join(parts + [f"{len(self.errors):,} unreadable"] * bool(self.errors)) + "."


def good_loads(
    inputs: Sequence[discovery.Input], options: ReadOptions, errors: list[str]
) -> Iterator[Load]:
    """The loads that could be read. The others' errors are added to the list."""
    for outcome in discovery.read(inputs, options):
        if isinstance(outcome, InputError):
            errors.append(str(outcome))
        elif isinstance(outcome, discovery.PassedOver):
            say(f"Passed over {outcome.name}, which is not named as a data file is.")
        else:
            yield outcome


def describe(load: Load, *, most_issues: int = 3) -> str:
    counts = load.measurements.kind.value_counts().items()
    points = ", ".join(f"{count:,} {_POINT_NAMES.get(str(kind), kind)}" for kind, count in counts)
    soils = counted(len(load.soils), "synthetic soil" if load.soils.is_synthetic.all() else "soil")
    lines = [f"{load.origin} → dataset {load.dataset!r} ({load.format}): {soils}; points: {points}"]
    lines += [f"  {reading}" for reading in load.readings]
    if len(load.issues):
        lines.append(f"  {counted(len(load.issues), 'value')} set aside or doubted:")
        shown = (
            load.issues.drop_duplicates("message")
            if len(load.issues) > most_issues
            else load.issues
        )
        lines += [
            f"    {row.location}: {row.message}" for row in shown.head(most_issues).itertuples()
        ]
        lines += ["    ... the rest with --dry-run, or in the view data_issues"] * (
            len(load.issues) > most_issues
        )
    return "\n".join(lines)


def ingest(
    run: Run,
    inputs: Sequence[discovery.Input],
    options: ReadOptions,
    *,
    is_unattended: bool = False,
) -> Ingested:
    done = Ingested()
    for load in good_loads(inputs, options, done.errors):
        change = retrying(partial(loads.save, run, load), is_unattended=is_unattended)
        if load.dataset not in done.datasets:
            done.datasets.append(load.dataset)
        if change.is_unchanged:
            done.n_unchanged += 1
            continue
        done.n_loaded += 1
        done.n_soils += len(load.soils)
        say(describe(load))
        if change.new < len(load.soils) or change.removed:
            say(
                f"  since the last load: {change.new} new, {change.changed} changed, "
                f"{change.removed} removed"
            )
        for origin in change.taken_from:
            say(f"  warning: it replaces soils from {origin}; to keep both, use another --dataset")
    if not (done.datasets or done.errors or is_unattended) and inputs:
        done.errors.append(f"No data files ({', '.join(discovery.SUFFIXES)}) were found.")
    return done
