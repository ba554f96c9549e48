"""USDA texture classes and particle-size fractions."""

import re
import unicodedata
from difflib import get_close_matches

import numpy as np

from matric.hydraulics.arrays import Floats

OUTLINES = {
    "sand": [(100, 0), (90, 10), (85, 0)],
    "loamy sand": [(90, 10), (85, 15), (70, 0), (85, 0)],
    "sandy loam": [(85, 15), (80, 20), (52, 20), (52, 7), (43, 7), (50, 0), (70, 0)],
    "silt": [(20, 0), (8, 12), (0, 12), (0, 0)],
    "silt loam": [(50, 0), (23, 27), (0, 27), (0, 12), (8, 12), (20, 0)],
    "loam": [(52, 7), (52, 20), (45, 27), (23, 27), (43, 7)],
    "sandy clay loam": [(80, 20), (65, 35), (45, 35), (45, 27), (52, 20)],
    "silty clay loam": [(20, 27), (20, 40), (0, 40), (0, 27)],
    "clay loam": [(45, 27), (45, 40), (20, 40), (20, 27)],
    "sandy clay": [(65, 35), (45, 55), (45, 35)],
    "silty clay": [(20, 40), (0, 60), (0, 40)],
    "clay": [(45, 40), (45, 55), (0, 100), (0, 60), (20, 40)],
}
"""The corners of each class on the triangle, as percent sand and clay."""
CLASSES = tuple(OUTLINES)
"""From coarse to fine."""
CLAY_LIMIT_UM, SILT_LIMIT_UM, SAND_LIMIT_UM = 2.0, 50.0, 2000.0
PARTICLE_DENSITY_G_CM3 = 2.65

_ROCKY = r"\b(rocky?|stony|gravell?y|gravel|cobbly|cherty|channery|shaly|slaty|flaggy|bouldery)\b"
_MODIFIERS = rf"{_ROCKY}|\b(very|extremely|fine|coarse|medium|light|heavy|soil)\b"
_OTHER_NAMES = {
    "silty loam": "silt loam", "s": "sand", "ls": "loamy sand", "sl": "sandy loam",
    "fsl": "sandy loam", "si": "silt", "sil": "silt loam", "l": "loam", "scl": "sandy clay loam",
    "sicl": "silty clay loam", "cl": "clay loam", "sc": "sandy clay", "sic": "silty clay",
    "c": "clay",
}  # fmt: skip


def is_rocky(recorded: str) -> bool:
    return re.search(_ROCKY, recorded.lower()) is not None


def normalise(recorded: str) -> str | None:
    """The class that a description names, despite modifiers, abbreviations and slips of typing."""
    letters = re.sub(r"[\W\d_]+", " ", unicodedata.normalize("NFKC", recorded).lower())
    words = re.sub(_MODIFIERS, " ", letters).split()
    name = _OTHER_NAMES.get(" ".join(words), " ".join(words))
    if name in CLASSES:
        return name
    alike = [known for known in CLASSES if len(known.split()) == len(words) > 1]
    close = get_close_matches(name, alike, n=1, cutoff=0.88)
    return close[0] if close else None


def classify(sand: float, silt: float, clay: float) -> str:
    """The class of the texture triangle, from fractions that add up to about 1."""
    sand, silt, clay = (round(100 * part / (sand + silt + clay), 6) for part in (sand, silt, clay))
    rules = (
        ("sand", silt + 1.5 * clay < 15),
        ("loamy sand", silt + 2 * clay < 30),
        ("sandy clay", clay >= 35 and sand > 45),
        ("silty clay", clay >= 40 and silt >= 40),
        ("clay", clay >= 40),
        ("sandy clay loam", clay >= 20 and silt < 28 and sand > 45),
        ("silty clay loam", clay >= 27 and sand <= 20),
        ("clay loam", clay >= 27),
        ("silt", silt >= 80 and clay < 12),
        ("silt loam", silt >= 50),
        ("loam", clay >= 7 and silt >= 28 and sand <= 52),
    )
    return next((name for name, holds in rules if holds), "sandy loam")


def fractions(diameter_um: Floats, finer: Floats) -> tuple[float, float, float] | None:
    """Sand, silt and clay of the fine earth, by interpolation in log diameter.

    None unless the sizes span 2 to 50 µm and the cumulative fractions rise.
    """
    order = np.lexsort((finer, diameter_um))
    sizes, finer = diameter_um[order], finer[order]
    if not (len(sizes) and sizes[0] <= CLAY_LIMIT_UM and sizes[-1] >= SILT_LIMIT_UM):
        return None
    limits = np.log([CLAY_LIMIT_UM, SILT_LIMIT_UM, SAND_LIMIT_UM])
    clay, fines, earth = np.interp(limits, np.log(sizes), finer)
    earth = earth if sizes[-1] >= SAND_LIMIT_UM else max(1.0, earth)
    if not 0 <= clay <= fines <= earth or earth == 0:
        return None
    return float(1 - fines / earth), float((fines - clay) / earth), float(clay / earth)
