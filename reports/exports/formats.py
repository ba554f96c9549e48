"""The formats that are written from soils' curves, and what each needs of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from matric.reports.exports import (
    curve_table,
    dssat,
    hydrus,
    hydrus_project,
    swap,
    swap_project,
)
from matric.reports.exports.demands import Check
from matric.reports.exports.materials import Material
from matric.reports.exports.options import ExportOptions


@dataclass(frozen=True)
class Format:
    """It is written as one `text`, or as `files` by name."""

    text: Callable[[Sequence[Material], ExportOptions], str] | None = None
    files: Callable[[Sequence[Material], ExportOptions], dict[str, str]] | None = None
    checks: Sequence[Check] = ()
    with_remarks: Callable[[Material, ExportOptions], Material] = lambda material, _: material
    """Adds what the writer will have to change."""
    models: Sequence[str] = ()
    """Those whose parameters it takes. With none, it takes any curves."""
    can_mix: Callable[[Sequence[Material]], bool] = lambda _: True
    needs_table: Callable[[Material], str | None] = lambda _: None
    """Why a model that it has must be given as a table all the same."""
    tabulated: "Format | None" = None
    """What --tabulated chooses."""
    instead: str = ""
    """The remedy for a model that it lacks. With none, `tabulated` is used unasked."""
    is_profile: bool = False
    is_simulator: bool = True
    """Whether every soil must have θ and K."""
    holds_ensemble: bool = False
    """Whether all members go into one file."""
    advice: str | None = None


_HYDRUS_TABLE = Format(text=hydrus.mater_in, checks=hydrus.TABLE_CHECKS)
_HYDRUS = Format(
    text=hydrus.material_block,
    checks=hydrus.CHECKS,
    models=hydrus.MODELS,
    can_mix=hydrus.can_mix,
    with_remarks=hydrus.with_remarks,
    tabulated=replace(_HYDRUS_TABLE, text=hydrus.tabulated_block),
    instead="add --tabulated and write its Mater.in with the format hydrus-table",
)
_SWAP_TABLE = Format(
    files=swap.tables, checks=swap.TABLE_CHECKS, with_remarks=swap.with_table_remarks
)
_SWAP = Format(
    text=swap.parameters,
    checks=swap.CHECKS,
    with_remarks=swap.with_remarks,
    models=swap.MODELS,
    instead="use the format swap-table",
)

FORMATS = {
    "hydrus": _HYDRUS,
    "hydrus-table": _HYDRUS_TABLE,
    "hydrus-project": replace(
        _HYDRUS,
        text=None,
        files=hydrus_project.with_parameters,
        needs_table=hydrus.needs_table,
        tabulated=replace(
            _HYDRUS_TABLE, text=None, files=hydrus_project.with_tables, is_profile=True
        ),
        instead="",
        is_profile=True,
    ),
    "swap": _SWAP,
    "swap-table": _SWAP_TABLE,
    "swap-project": replace(
        _SWAP,
        text=None,
        files=swap_project.with_parameters,
        tabulated=replace(_SWAP_TABLE, files=swap_project.with_tables, is_profile=True),
        instead="",
        is_profile=True,
    ),
    "dssat": Format(
        text=dssat.soil_file,
        with_remarks=dssat.with_remarks,
        is_profile=True,
        holds_ensemble=True,
        advice=dssat.PLACEHOLDERS,
    ),
    "curves": Format(text=curve_table.curve_table, is_simulator=False, holds_ensemble=True),
}
