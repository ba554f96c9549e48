"""From a store to the materials that a format will write."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from matric.hydraulics.errors import InputError
from matric.hydraulics.fitted import FittedModel
from matric.pipeline.exporting import adapting, hysteresis
from matric.pipeline.exporting.adapting import Source
from matric.pipeline.exporting.conductivity import KsSupply
from matric.pipeline.exporting.fitted import FittedSource
from matric.pipeline.exporting.given import GivenSource
from matric.pipeline.exporting.knowledge import Knowledge
from matric.pipeline.exporting.predicted import predicted_sources
from matric.pipeline.exporting.selection import chosen_soils
from matric.reports.exports.formats import Format
from matric.reports.exports.horizons import stack
from matric.reports.exports.materials import Material, Soil
from matric.reports.exports.options import ExportOptions
from matric.schema.chosen_fits import NoFitError, choose_fits
from matric.schema.records import GIVEN
from matric.schema.store import Store


@dataclass(frozen=True)
class Prepared:
    form: Format
    options: ExportOptions
    members: list[list[Material]]
    """The materials in order, once or for each member of an ensemble."""
    notes: list[str]
    """On the export as a whole."""


def prepare(store: Store, form: Format, options: ExportOptions) -> Prepared:
    if options.tabulated and form.tabulated:
        form = form.tabulated
    if options.depths and not form.is_profile:
        raise InputError("--depth goes with the formats hydrus-project, swap-project and dssat.")
    with store.open_existing().reading() as connection:
        soils, notes = chosen_soils(connection, options), []
    if form.is_profile:
        stacked = stack(soils, options.depths)
        soils, notes = stacked.soils, stacked.notes
    knowledge = Knowledge(store, soils, options)
    options = replace(
        options, field_capacity_cm=options.field_capacity_cm or knowledge.choice.field_capacity_cm
    )
    if form.models and not options.model and not options.recommended:
        options = replace(options, model="vg_mualem")
    sources = _sources(store, soils, knowledge, form, options)
    given = [[source.material() for source in member] for member in sources]
    if not form.is_simulator:
        return Prepared(form, options, given, notes)
    for material in (material for member in given for material in member):
        adapting.require_curves(material, options)
    try:
        members = _adapted(sources, given, form, options)
    except _NotInSimulator as lacking:
        if form.instead or not form.tabulated:
            raise lacking.material.refusal(
                f"{lacking}. Give --model vg_mualem, or {form.instead}."
            ) from None
        notes.append(f"Soil {lacking.material.soil.code!r}: {lacking}, so all are given as tables.")
        form = form.tabulated
        members = _adapted(sources, given, form, options)
    return Prepared(form, options, members, notes)


class _NotInSimulator(Exception):
    def __init__(self, material: Material, problem: str) -> None:
        super().__init__(problem)
        self.material = material


def _sources(
    store: Store, soils: list[Soil], knowledge: Knowledge, form: Format, options: ExportOptions
) -> list[Sequence[Source]]:
    if options.predicted:
        by_soil = [predicted_sources(soil, knowledge, options) for soil in soils]
        return list(zip(*by_soil, strict=True))
    choice = options.choice()
    is_named = bool(options.soils or options.profile or form.is_profile)
    codes = [soil.code for soil in soils] if is_named else []
    if is_named and len({soil.dataset for soil in soils}) == 1:
        choice["dataset"] = soils[0].dataset
    try:
        with store.reading() as connection:
            rows, fits = choose_fits(connection, soils=codes, **choice)
    except NoFitError as error:
        raise InputError(f"{error} Or give {options.predicted_instead}.") from None
    by_id = {soil.soil_id: soil for soil in soils}
    sources: list[Source] = []
    for row, fit in zip(rows.to_dict("records"), fits, strict=True):
        soil, branch, config = by_id[row["soil_id"]], row["branch"], row["config"]
        supply = KsSupply(soil, knowledge, options.ks_cm_day, _knows_shape_of_k(fit))
        if fit.objective == GIVEN:
            sources.append(GivenSource(soil, fit, branch, config, supply))
        else:
            fit_id, setting = row["fit_id"], row["setting"]
            sources.append(
                FittedSource(soil, fit, fit_id, setting, branch, config, knowledge, supply)
            )
    return [sources]


def _knows_shape_of_k(fit: FittedModel) -> bool:
    if fit.objective == GIVEN:
        return "l" in fit.parameters and fit.parameters["l"] != fit.theory.l
    return fit.objective != "retention"


def _adapted(
    sources: list[Sequence[Source]],
    given: list[list[Material]],
    form: Format,
    options: ExportOptions,
) -> list[list[Material]]:
    members = []
    for own_sources, materials in zip(sources, given, strict=True):
        _require_models(materials, form)
        pairs = list(zip(own_sources, materials, strict=True))
        if options.unchanged:
            member = [adapting.as_it_is(material, form.checks) for material in materials]
        else:
            member = [
                adapting.adapted(source, material, form.checks, options)
                for source, material in pairs
            ]
        _require_models(member, form)
        for material in member:
            if not options.unchanged and (why := form.needs_table(material)):
                raise _NotInSimulator(material, why)
        if form.models and not options.branch and all(m.name in hysteresis.MODELS for m in member):
            member = [
                hysteresis.with_hysteresis(material, source, form.checks)
                if isinstance(source, FittedSource)
                else material
                for source, material in zip(own_sources, member, strict=True)
            ]
        members.append([form.with_remarks(material, options) for material in member])
    return members


def _require_models(materials: Sequence[Material], form: Format) -> None:
    if not form.models:
        return
    for count, material in enumerate(materials, 1):
        if material.name not in form.models:
            raise _NotInSimulator(
                material, f"the simulator has {', '.join(form.models)}, but not {material.name}"
            )
        if material.name not in {m.name for m in materials[: count - 1]} and not form.can_mix(
            materials[:count]
        ):
            others = " and ".join(dict.fromkeys(m.name for m in materials[: count - 1]))
            raise _NotInSimulator(material, f"{material.name} cannot be mixed with {others}")
