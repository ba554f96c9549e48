"""Every retention model by name."""

from matric.hydraulics.definition import Definition
from matric.hydraulics.errors import unknown
from matric.hydraulics.models import lognormal, multimodal, oven_dry, power, sigmoid, van_genuchten

MODELS: dict[str, Definition] = {
    definition.name: definition
    for family in (van_genuchten, power, lognormal, sigmoid, multimodal, oven_dry)
    for definition in family.DEFINITIONS
}


def definition_of(name: str) -> Definition:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]
