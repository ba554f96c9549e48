"""Rebuilds the built-in prior from the three collections in $MATRIC_REFERENCE: `make prior`."""

import os
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

# More threads would add up in another order. It must be set before NumPy is imported.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from matric.api.options import read_options
from matric.pipeline.stages.loads.gathering import good_loads
from matric.pipeline.training import soils_of_loads
from matric.prediction import learn
from matric.prediction.prior import BUILT_IN

FILES = {
    "unsoda": "unsoda/unsoda.sqlite",
    "hohenbrink": "hohenbrink",
    "soilksatdb": "soilksatdb/horizons.csv",
}
CREDITS = {
    "unsoda": (
        "Nemes, Schaap, Leij and Wösten, UNSODA 2.0, USDA-ARS, doi:10.15482/USDA.ADC/1173246",
        "US public domain",
    ),
    "hohenbrink": ("Hohenbrink et al. 2023, doi:10.5880/fidgeo.2023.012", "CC BY 4.0"),
    "soilksatdb": (
        "Gupta et al. 2021, SoilKsatDB, through OpenGeoHub's SoilSamples",
        "CC BY 4.0; the copy in SoilSamples CC BY-SA 4.0",
    ),
}


@cache
def collections():
    """The soils of all three, grouped across them."""
    data, loads, errors = Path(os.environ["MATRIC_REFERENCE"]) / "data", [], []
    for name, path in FILES.items():
        found = good_loads([data / path], read_options({}), errors)
        loads += [replace(load, dataset=name) for load in found]
    if errors:
        sys.exit("\n".join(errors))
    return soils_of_loads(loads)


if __name__ == "__main__":
    if "MATRIC_REFERENCE" not in os.environ:
        sys.exit("Set MATRIC_REFERENCE to the folder of the reference data.")
    prior = learn(collections(), credits=CREDITS)
    prior.write(Path(__file__).parents[1] / "prediction" / BUILT_IN)
    print(prior)
