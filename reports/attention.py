"""What needs attention, in sentences."""

from collections.abc import Iterator, Mapping
from urllib.parse import urlencode

from matric.hydraulics.flags import FLAGS
from matric.reports.findings import Finding
from matric.reports.long_tables import LongTable
from matric.reports.snapshot import Snapshot


def attention(data: Snapshot, long: Mapping[str, LongTable]) -> Iterator[Finding]:
    best, predictions = long["best_fits"].kept, long["predictions"].kept
    has_fits = len(data.fit_counts) > 0
    counts = (
        (data.n_fits("failed"), "#data", "fits failed."),
        (
            (predictions.status != "ok").sum(),
            "soils.html#flag=no+prediction",
            "soils could not be predicted.",
        ),
        (
            long["data_issues"].excerpt.n_rows,
            "#data",
            "values were set aside or doubted on loading.",
        ),
        (
            (data["exclusions"].status == "applied").sum(),
            "#data",
            "points were left out by a user.",
        ),
        (
            (data["exclusions"].status == "unmatched").sum(),
            "#data",
            "exclusions no longer match a point, as their files have changed.",
        ),
        (
            data["datasets"].n_curves.sum() - len(best) if has_fits else 0,
            "soils.html#flag=no+recommendation",
            "curves have no recommended fit, for want of retention points or of a standard fit.",
        ),
        (
            (best.broken_rules != "").sum(),
            "soils.html#flag=breaks+a+rule",
            "curves have no fit that keeps every rule of the recommendation.",
        ),
        (
            (best.n_serious_flags > 0).sum(),
            "soils.html#flag=any+serious",
            "curves have a recommended fit with a serious flag:",
        ),
    )
    yield from (Finding(link, f"{count:,} {text}") for count, link, text in counts if count)
    for flag in FLAGS:
        count = best["flags"].astype("str").str.contains(rf"\b{flag.name}\b").sum()
        if count and flag.is_serious:
            link = f"soils.html#{urlencode({'flag': flag.name})}"
            yield Finding(link, f"{count:,} × {flag.name}. {flag.meaning}.", is_detail=True)
    if not has_fits:
        yield Finding(
            "#data", "Nothing has been fitted yet. Run matric fit, and then matric report."
        )
