"""What a header says: which parameter it is, in which unit, and of which model."""

import re
from dataclasses import dataclass
from functools import lru_cache

from matric.hydraulics import units
from matric.hydraulics.errors import InputError
from matric.hydraulics.registry import MODELS, definition_of
from matric.ingest.containers.numbers import fold
from matric.ingest.detection.headers import interpret

CONTENT, SUCTION, INVERSE_SUCTION, RATE = "cm³/cm³", "cm", "1/cm", "cm/day"
_COMBINATIONS = (
    "vg+fx_correction+gardner_power+vapour", "triple_vg_free+gardner_exponential", "triple_kosugi",
    "triple_brooks_corey", "triple_vogel_cislerova", "triple_fredlund_xing",
)  # fmt: skip
"""With the standard models, these have every parameter that there is."""
UNITS = {
    parameter.name: parameter.unit
    for model in (*map(definition_of, _COMBINATIONS), *MODELS.values())
    for parameter in (*model.parameters, *model.conductivity_parameters)
} | {"w3": "-", "k0": RATE, "theta_m": CONTENT, "theta_k": CONTENT}
"""By name. That of `a` is Fredlund and Xing's; in the other models it has none."""
UNITS["a"] = SUCTION

_WATER = "theta|teta|th|t|q|wc|swc|vwc|o"
_SPELLINGS = {
    "theta_r": rf"(?:{_WATER})r(?:es(?:id(?:ual)?)?)?|residual(?:watercontent|moisture|theta)",
    "theta_s": rf"(?:{_WATER})s(?:at(?:urated)?)?|saturated(?:watercontent|moisture|theta)"
    "|maxsmc|smcmax",
    "theta_m": "(?:theta|th|q)m",
    "theta_k": "(?:theta|th|q)k",
    "alpha": "alpha|alfa|alph|al|alphad|alfad",
    "n": "npar",
    "ks": "ksat(?:fit|v)?|satdk|dksat|saturated(?:hydraulic)?conductivity",
    "k0": "ko",
    "l": "lexp|lpar|tau|tortuosity|(?:pore)?connectivity",
    "lam": "lambda|lamda|lamb|poresize(?:distribution)?index(?:lambda)?",
    "b": "bb|bexp|bsw",
    "h_b": "psi(?:b|e|ae)|hae|ae[pv]"
    "|(?:airentry|bubbling)(?:pressure|value|suction|head|potential)?",
    "psi_s": "psisat|satpsi|sucsat",
    "h_e": "henpr|hs",
    "h_m": "psim",
    "sigma": "sig",
    "alpha1": "(?:alfa|al)1",
    "alpha2": "(?:alfa|al)2",
    "n1": "npar1",
    "n2": "npar2",
    "w1": "omega1",
    "w2": "omega2",
}
"""Beside matric's own names. They are matched in lower case, without spaces and signs."""
_NAMES = {
    name: re.compile("|".join(filter(None, [name.replace("_", ""), _SPELLINGS.get(name)])))
    for name in UNITS
}
_MODEL_WORDS = {
    "vg_mualem": r"m?vgm?|(?:mualem)?(?:van)?genuchten(?:mualem)?|mualem",
    "brooks_corey": r"bc|brooks(?:(?:and)?corey)?",
    "campbell": "campbell|ch|clapp(?:(?:and)?hornberger)?",
    "kosugi": "kosugi|lognormal",
    "dual_vg": "durner",
    "pdi": "pdi",
}
_LINEAR_UNITS = {unit.lower(): unit for unit in units.SUCTIONS if unit != "pF"}
_UNIT = "|".join(sorted(_LINEAR_UNITS, key=len, reverse=True)).replace("/", "[/ ]")
_INVERSE = re.compile(
    rf"(?:(?<![a-z0-9])1 ?/|/|(?<![a-z])(?:per|inv) ?|(?<=[a-z]) 1 (?!1))"
    rf" ?\(?({_UNIT})(?![a-z0-9/])"
    rf"|(?<![a-z])({_UNIT})(?: ?h2o)? ?(?:\^|\*\*)? ?[({{]?[-.] ?1(?!\d)"
)
_LOGARITHM = re.compile(r"(?<![a-z])(log ?10|log|lg|ln)(?=[^a-z]|$|al[fp]|n(?![a-z])|k[s0o]|h)")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_SAYS_NOTHING = re.compile(r"parameter|param|par|value|mean|avg|fit|fitted|in|of|h2o|unitless")
_STATISTIC = re.compile(
    r"sd|std|stdev|se|err|error|var|cv|ci|min|max|low|high|lower|upper|ratio|rmse|[qp]\d+"
)
_LONGEST_NAME = 4


@dataclass(frozen=True)
class Header:
    parameter: str
    unit: str | None
    """A unit of suction, also where the parameter is its inverse; a rate; or a share."""
    logarithm: str | None
    model: str | None
    tag: str
    """Its other words, which tell sets of columns apart, as in `alpha_rosetta`."""
    is_own_name: bool
    """Whether it has matric's name for the parameter, in the same case."""


def inverse_unit(name: str) -> str:
    """In its standard spelling, such as `1/kPa`."""
    found = _INVERSE.search(fold(name))
    if not found:
        raise InputError(f"Unknown --alpha-unit {name!r}. Give 1/cm, 1/m, 1/kPa or the like.")
    return f"1/{_linear_unit(found)}"


def _linear_unit(found: re.Match[str]) -> str:
    return _LINEAR_UNITS[(found[1] or found[2]).replace(" ", "/")]


def model_named(text: str) -> str | None:
    """By matric's name, or by a usual word for it."""
    letters = re.sub("[^a-z]", "", fold(text))
    try:
        return definition_of(text.strip()).name
    except InputError:
        return next((n for n, words in _MODEL_WORDS.items() if re.fullmatch(words, letters)), None)


def _plain(header: str) -> str:
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z]{2})", " ", header))
    for letter, spelling in (("α", "alpha"), ("λ", "lambda"), ("σ", "sigma"), ("ω", "omega")):
        text = text.replace(letter, spelling)
    text = text.replace("..1.", " 1/")  # As R spells (1/cm).
    return re.sub(r"[\\${}]", "", text).replace("_", " ").replace("τ", "tau")


def logarithm_of(header: str) -> str | None:
    """`log10`, `ln`, or `log` where it does not say which. A pF is the log₁₀ of cm."""
    if interpret(header).suction_unit == "pF":
        return "log10"
    found = _LOGARITHM.search(_plain(header))
    if not found:
        return None
    return found[1] if found[1] in ("ln", "log") else "log10"


def unit_of(header: str, parameter: str) -> str | None:
    """The unit that the header states, if the parameter can have it."""
    meaning, inverse = interpret(header), _INVERSE.search(_plain(header))
    if UNITS[parameter] == INVERSE_SUCTION:
        return _linear_unit(inverse) if inverse else None
    if UNITS[parameter] == SUCTION:
        unit = "cm" if meaning.suction_unit == "pF" else meaning.suction_unit
        return None if inverse else unit
    return {RATE: meaning.rate_unit, CONTENT: meaning.share_unit}.get(UNITS[parameter])


@lru_cache(maxsize=4096)
def read_header(header: str) -> Header | None:
    """None if it is no parameter, or only a statistic or the reciprocal of one."""
    text = _plain(header)[:100]
    is_reciprocal = re.match(r"\W*1 ?/ ?\W*al", text)
    if is_reciprocal or any(map(_STATISTIC.fullmatch, re.findall("[a-z0-9]+", text))):
        return None
    logarithm = _LOGARITHM.search(text)
    # The name itself may be in brackets, as in log10(alpha), and `ln` alone is no name.
    text = _LOGARITHM.sub(" ", re.sub(r"(log ?10|log|lg|ln) ?[(\[]([^()\[\]]*)", r"\1 \2 ", text))
    for own in (_BRACKETS.sub(" ", text), text):
        words = re.findall("[a-z0-9]+", _INVERSE.sub(" ", own))
        if found := _find_name(words):
            break
    else:
        return None
    parameter, rest = found
    unit = unit_of(header, parameter)
    rest = [word for word in rest if not _SAYS_NOTHING.fullmatch(word)]
    if unit or logarithm:
        rest = _without_units(rest)
    bracketed = (model_named(one[1:-1]) for one in _BRACKETS.findall(header))
    model = model_named(" ".join(rest)) if rest else next(filter(None, bracketed), None)
    is_own_name = bool(re.match(rf"{parameter}(?![A-Za-z])", header))
    tag = "" if model else "_".join(rest)
    return Header(parameter, unit, logarithm_of(header), model, tag, is_own_name)


def _find_name(words: list[str]) -> tuple[str, list[str]] | None:
    """The parameter that takes most letters to spell, and the other words."""
    runs = [
        (start, end)
        for start in range(len(words))
        for end in range(start + 1, min(start + _LONGEST_NAME, len(words)) + 1)
    ]
    for start, end in sorted(runs, key=lambda run: -len("".join(words[run[0] : run[1]]))):
        spelled = "".join(words[start:end])
        for name, pattern in _NAMES.items():
            if pattern.fullmatch(spelled):
                return name, words[:start] + words[end:]
    return None


def _without_units(words: list[str]) -> list[str]:
    times = "|".join(units.TIME_SPELLINGS.values())
    unit = rf"(?:{_UNIT}|um|j|kg)3?|(?:[cm]?m)?(?:{times})|pf|per|percent|pct|fraction|vol|v|\d"
    return [word for word in words if not re.fullmatch(unit, word)]
