"""What a header says: the column's role and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from matric.hydraulics import units

_MEASURED = r"(?:(?:observed|obs|measured|meas|mean) )?"
_PATTERNS = {
    "soil": r"soil|soil ?(?:id|code|no|number)|code|sample(?: ?(?:id|code|no|nr|number|name))?"
    r"|core(?: id)?|layer id|probe|amostra|muestra|echantillon|id",
    "suction": _MEASURED + r"(?:(?:soil|water|matric|matrix|capillary|abs|applied) )*"
    r"(?:h|psi|suction|tension|head|pressure|potential)(?: ?(?:head|m))?|preshead|tens|tensao"
    r"|succao|succion|potencial(?: matricial| matrico)?"
    r"|saugspannung|wasserspannung|matrixpotential",
    "theta": _MEASURED + r"(?:soil )?(?:theta|th|wc|vwc|vmc|swc|gwc|water ?content|water|moisture"
    r"(?: content)?|umid|umidade|humedad|wassergehalt|teneur en eau|contenido de agua)"
    r"(?: ?(?:v|g|m|d|obs|observed|measured))?|w|sr|(?:degree of )?saturation",
    "k": _MEASURED + r"(?:k|ku|k ?unsat|k h|k theta|(?:unsaturated )?(?:hydraulic )?conductivity)",
    "k_relative": r"kr|k ?rel(?:ative)?|k ks|relative (?:hydraulic )?(?:k|conductivity)",
    "k_suction": r"k suction|suction k|h k",
    "k_theta": r"theta k",
    "diffusivity": r"(?:soil water )?diffusivity|d theta",
    "weight": r"weights?",
    "setting": r"setting",
    "branch": r"branch",
    "time": r"t|time|elapsed(?: time)?|tempo",
    "depth": r"z|depth|prof|profundidade",
    "name": r"name|soil name|series|soil series",
    "texture": r"(?:soil |usda )?textur(?:e|a|al)(?: class)?",
    "horizon": r"horizon(?:te)?",
    "bulk_density": r"(?:dry )?bulk ?dens(?:ity)?|dry density|bd|db|rho ?b|densidade(?: do solo)?"
    r"|densidad aparente|lagerungsdichte|densite apparente",
    "particle_density": r"(?:particle|solid|grain) ?density|rho ?s",
    "porosity": r"(?:total )?(?:porosity|pore space)|porosidade?(?: total)?|porosite|porositat|phi",
    "theta_sat": r"theta ?s(?:at)?|saturated water content",
    "ks": r"k ?s(?:at)?|kf|saturated (?:hydraulic )?conductivity",
    "sand": r"sand(?: content)?",
    "silt": r"silt(?: content)?",
    "clay": r"clay(?: content)?",
    "depth_top": r"(?:depth )?(?:top|upper)(?: depth)?",
    "depth_bottom": r"(?:depth )?(?:bottom|lower)(?: depth)?",
    "synthetic": r"(?:is )?synthetic",
}
ROLES = tuple(_PATTERNS)
POINT_ROLES = ("suction", "theta", "k", "k_relative", "diffusivity")
PROPERTY_ROLES = frozenset(ROLES[ROLES.index("name") :])
SOIL_RANKS = ("soil", "code", "sample", "core", "layer", "")
"""Of several columns that could name the soil, the one that begins with the earliest is taken."""

_LENGTH = r"(?:cm|mm|um|m|in)"
_TIME = "|".join(units.TIME_SPELLINGS.values())
_RATE = rf"(?<![a-z])({_LENGTH})(\^?2)?\s*(?:/|per|[ .*·])\s*({_TIME})(?:\s*\^?-\s*1)?(?![a-z]|2o)"
_DENSITY = (
    r"(?<![a-z])(g|kg|mg|t)\s*[/ .*·]?\s*(cm|dm|m|cc|ml|l)(?:\s*\^?-?\s*3|(?<=[cl]))(?![a-z])"
)
_VOLUME_RATIO = r"(?<![a-z])([cd]?m|mm)\^?3\s*[/ .*·]?\s*\1\s*\^?-?\s*3|v/v|\bl/l\b"
_MASS_RATIO = r"(?<![a-z])([km]?g)\s*[/ .*·]\s*\1(?:\s*\^?-1)?(?![a-z])|w/w"
_PER_MILLE = r"(?<![a-z])g\s*[/ .*·]\s*kg(?:\s*\^?-1)?"
_OF_WATER = r"(?:\s*(?:of )?(?:h2o|water|ws|wc|ca))?"
_SUCTION_UNITS = {
    "mmHg": r"mm\s*(?:of )?(?:hg|mercury)",
    "cmHg": r"cm\s*(?:of )?(?:hg|mercury)",
    "J/kg": r"j\s*[/ .*·]?\s*kg(?:\s*\^?-1)?",
    "kg/cm2": r"kgf?\s*[/ .*·]\s*cm\s*\^?-?2",
    "kPa": r"kpa|kn\s*[/ .*·]\s*m\s*\^?-?2",
    **{unit: unit.lower() for unit in ("pF", "hPa", "MPa", "Pa", "atm")},
    "mbar": "mbars?|millibars?|mb",
    "cbar": "cbars?|centibars?",
    "bar": "bars?",
    **{unit: rf"{unit}(?!\^?-?2\b){_OF_WATER}" for unit in ("cm", "mm", "m")},
}
_FACTOR = r"[(\[x×*]\s*(?:10\s*[-^−⁻¹²³⁴-⁹]|1e[-+]?\d)"
_BY_WEIGHT = r"\b(gwc|(?<!theta )w|theta ?[gm]|d b|dry basis|masse)$"


@dataclass(frozen=True)
class Meaning:
    role: str | None
    name: str
    """The header in plain lower-case words, without its units."""
    suction_unit: str | None
    """A length in it is also the unit of a depth."""
    rate_unit: str | None
    time_unit: str | None
    density_factor: float | None
    """To g/cm³."""
    share_unit: str | None
    """fraction, percent or per mille."""
    basis: str | None
    """volume, weight or saturation."""
    logarithm: str | None
    """log10, -log10 or ln."""
    label: str | None
    """The one number in the header, as in `theta at 33 kPa`."""
    stem: str
    """The name without that number: `theta`."""
    has_factor: bool
    """As in K (10⁻⁶ m/s), which authors use both to multiply and to divide."""

    @property
    def has_unit(self) -> bool:
        own = (
            self.suction_unit,
            self.rate_unit,
            self.time_unit,
            self.density_factor,
            self.share_unit,
        )
        return any(own)


def fold(text: str) -> str:
    """Lower case, without accents, Greek letters or extra spaces."""
    plain = unicodedata.normalize("NFKD", text).lower()
    for sign, spelling in zip(
        "θϑψφρμ−–", ("theta", "theta", "psi", "phi", "rho", *"u--"), strict=True
    ):
        plain = plain.replace(sign, spelling)
    return " ".join("".join(c for c in plain if not unicodedata.combining(c)).split())


class _Words:
    """A header from which recognised parts are taken, one after another."""

    def __init__(self, text: str) -> None:
        self.text = text

    def take(self, pattern: str) -> re.Match[str] | None:
        """The first match. It is removed with its repeats, as a row of units may repeat a
        header."""
        found = re.search(pattern, self.text)
        if found:
            self.text = re.sub(
                pattern, lambda m: " " if m.groups() == found.groups() else m[0], self.text
            )
        return found

    def take_word(self, pattern: str) -> bool:
        return bool(self.take(rf"(?<![a-z])(?:{pattern})(?![a-z])"))

    def take_first(self, patterns: dict[str, str]) -> str | None:
        return next((name for name, pattern in patterns.items() if self.take_word(pattern)), None)

    @property
    def name(self) -> str:
        return " ".join(word for word in re.findall(r"[a-z0-9]+", self.text) if word != "in")


@lru_cache(maxsize=4096)
def interpret(header: str) -> Meaning:
    text = re.sub(r"(?<=\d)[_p](?=\d)", ".", fold(header)).replace("_", " ")[:200]
    words = _Words(re.sub(r"(?<=\d) (?=000\b)", "", text))
    whole = words.name
    logarithm = words.take_first(
        {
            "-log10": r"(?<![^(\[])- ?(?:log|lg) ?(?:10)?",
            "log10": r"(?:log|lg) ?(?:10)?",
            "ln": "ln",
        }
    )
    rate = words.take(_RATE)
    if rate:
        words.take(_RATE)
    share_unit, basis = _share(words, is_weight_column=whole in ("weight", "weights"))
    density = words.take(_DENSITY)
    suction_unit = words.take_first(_SUCTION_UNITS)
    if suction_unit == "pF":
        words.take_word(r"log ?(?:10)?|cm|hpa")
    elif not suction_unit and words.take(r"(?<=[\d(\[])\s*psi\b"):
        suction_unit = "psi"
    time_unit = None
    if re.match(r"\W*(t|time|elapsed|tempo)\b|.*\d", words.text):
        time_unit = words.take_first(units.TIME_SPELLINGS)
    name = words.name
    role = role_of(name)
    if not name or (suction_unit == "pF" and name in ("value", "wert")):
        role = "suction" if suction_unit not in (None, "m", "mm") else "theta" if basis else None
    is_mass = re.fullmatch(r"(water|moisture) ?[(\[]g[)\]]", text)
    if is_mass or (role == "weight" and whole != name):
        role = None
    stem = " ".join(re.sub(r"\d(e \d+|e\d+)?|\bat\b", "", name).split())
    if not basis and re.search(_BY_WEIGHT, stem):
        basis = "weight"
    elif not basis and re.search(r"\bsr\b|(?<!at )saturation", re.sub(r"\d", "", name)):
        basis = "saturation"
    labels = re.findall(r"\d+/\d+|\d[\d.,]*(?:e[-+]?\d+)?|[.,]\d+", words.text)
    return Meaning(
        role,
        name,
        suction_unit,
        f"{rate[1]}/{units.time_unit(rate[3])}" if rate else None,
        time_unit,
        (0.001 if density.groups() == ("kg", "m") else 1.0) if density else None,
        share_unit,
        basis,
        logarithm,
        labels[0].rstrip(".,") if len(labels) == 1 else None,
        stem,
        bool(re.search(_FACTOR, header.lower())),
    )


def role_of(name: str) -> str | None:
    return next((role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, name)), None)


def _share(words: _Words, *, is_weight_column: bool) -> tuple[str | None, str | None]:
    share_unit = basis = None
    for pattern, unit, kind in (
        (_VOLUME_RATIO, "fraction", "volume"),
        (_MASS_RATIO, "fraction", "weight"),
        (_PER_MILLE, "per mille", "weight"),
        (r"(?<![a-z])g\s*/\s*100\s*g", "percent", "weight"),
    ):
        if words.take(pattern):
            share_unit, basis = unit, kind
    if words.take("%") or words.take_word("percent|pct|perc"):
        share_unit = "percent"
    elif words.take_word("fraction|frac") or words.take(r"[(\[]\s*-\s*[)\]]"):
        share_unit = "fraction"
    if words.take_word(r"(?:by )?(?:volumetric[oa]?|volume|vol)"):
        basis = "volume"
    elif not is_weight_column and words.take_word(
        r"(?:by )?(?:gravimetric[oa]?|grav)"
        + (r"|(?:by |of )?(?:dry )?(?:weight|mass|wt|gew)" if share_unit else "|by (?:weight|mass)")
    ):
        basis = "weight"
    return share_unit, basis
