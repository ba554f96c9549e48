"""A folder that HYDRUS-1D 4.x runs: water flow in one profile."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matric.reports.exports import hydrus, scenario
from matric.reports.exports.hydrus import Units
from matric.reports.exports.materials import Material
from matric.reports.exports.options import ExportOptions

_TIME_UNITS = {"day": "days", "h": "hours", "min": "min", "s": "sec"}
_DRIEST_SURFACE_CM = 15000
_ADVICE = (
    "Run HYDRUS's calculation program with this folder as its argument. It ends with status 0 even "
    "after an error, so see that there is no Error.msg and that T_LEVEL.OUT reaches the last day. "
    "The weather is in ATMOSPH.IN, the times are in block C of SELECTOR.IN, and the initial heads "
    "are in PROFILE.DAT."
)


@dataclass(frozen=True)
class _Solver:
    iterations: int
    theta_tolerance: float
    head_tolerance_cm: float
    steps_days: tuple[float, float, float]
    """The first, the shortest and the longest."""


_FINE = _Solver(30, 1e-4, 0.1, (1e-5, 1e-8, 0.02))
"""For the sharp front in a sand."""
_COARSE = _Solver(20, 1e-3, 1, (1e-3, 1e-6, 0.1))
"""Under ponding, short steps leave only rounding errors of θ, and the iterations never settle."""


def _solver(chosen: Sequence[Material]) -> _Solver:
    slowest = min(float(m.curves.conductivity(np.array([1.0]))[0]) for m in chosen)
    return _FINE if slowest > 2 * scenario.RAIN_CM_DAY else _COARSE


def with_parameters(chosen: Sequence[Material], options: ExportOptions) -> dict[str, str]:
    return _project(chosen, Units.of(options), hydrus.material_block(chosen, options))


def with_tables(chosen: Sequence[Material], options: ExportOptions) -> dict[str, str]:
    files = _project(chosen, Units.of(options), hydrus.tabulated_block(chosen, options))
    return files | {"Mater.in": hydrus.mater_in(chosen, options)}


def _project(chosen: Sequence[Material], unit: Units, block: str) -> dict[str, str]:
    return {
        "SELECTOR.IN": _selector(chosen, unit, block),
        "PROFILE.DAT": _profile(chosen, unit),
        "ATMOSPH.IN": _atmosphere(unit),
        "LEVEL_01.DIR": ".\n",
        "README.txt": scenario.readme(chosen, "HYDRUS-1D 4", _ADVICE),
    }


def _selector(chosen: Sequence[Material], unit: Units, block: str) -> str:
    length, time = unit.name.split("/")
    day, solver = 1 / unit.days, _solver(chosen)
    title = "synthetic soil" if any(m.soil.is_synthetic for m in chosen) else "soil"
    print_times = [f"{(number + 1) * day:.9g}" for number in range(scenario.DAYS)]
    return f"""\
Pcp_File_Version=4
*** BLOCK A: BASIC INFORMATION *****************************************
Heading
A {title} profile from matric; see README.txt
LUnit  TUnit  MUnit
{length}
{_TIME_UNITS[time]}
mmol
lWat lChem lTemp lSink lRoot lShort lWDep lScreen lVariabBC lEquil lInverse
 t    f     f     f     f     t      f     f       t         t      f
lSnow lHP1 lMeteo lVapor lActiveU lFluxes lIrrig lDummy lDummy lDummy
 f     f    f      f      f        f       f      f      f      f
NMat NLay CosAlpha
 {len(chosen)} 1 1
*** BLOCK B: WATER FLOW INFORMATION ************************************
MaxIt TolTh TolH
 {solver.iterations} {solver.theta_tolerance:g} {solver.head_tolerance_cm / unit.cm:g}
TopInf WLayer KodTop InitCond
 t      f      -1     f
BotInf qGWLF FreeD SeepF KodBot DrainF hSeep
 f      f     t     f     -1     f      0
{block}\
*** BLOCK C: TIME INFORMATION ******************************************
dt dtMin dtMax DMul DMul2 ItMin ItMax MPL
{" ".join(f"{step * day:.6g}" for step in solver.steps_days)} 1.3 0.7 3 7 {len(print_times)}
tInit tMax
0 {print_times[-1]}
lPrintD nPrintSteps tPrintInterval lEnter
f 1 {day:.9g} f
TPrint
{" ".join(print_times)}
*** END OF INPUT FILE 'SELECTOR.IN' ************************************
"""


def _profile(chosen: Sequence[Material], unit: Units) -> str:
    """A node on the edge between two horizons belongs to the upper one."""
    nodes = [(0.0, 1)]
    for number, cells in enumerate(scenario.cells(chosen), 1):
        nodes += [(cells.top_cm + (i + 1) * cells.height_cm, number) for i in range(cells.count)]
    head = -scenario.INITIAL_SUCTION_CM / unit.cm
    lines = ["Pcp_File_Version=4", "0", f"{len(nodes)} 0 0 1 x h Mat Lay Beta Axz Bxz Dxz"]
    lines += [
        f"{node:5d} {0.0 - depth / unit.cm:14.6e} {head:14.6e} {material:3d} 1 0 1 1 1"
        for node, (depth, material) in enumerate(nodes, 1)
    ]
    return "\n".join([*lines, "0"]) + "\n"


def _atmosphere(unit: Units) -> str:
    rain, evaporation = (
        rate / unit.cm_per_day for rate in (scenario.RAIN_CM_DAY, scenario.EVAPORATION_CM_DAY)
    )
    driest = _DRIEST_SURFACE_CM / unit.cm
    return f"""\
Pcp_File_Version=4
*** BLOCK I: ATMOSPHERIC INFORMATION ***********************************
MaxAL
2
DailyVar SinusVar lLay lBCCycles lInterc
f f f f f
hCritS
0
tAtm Prec rSoil rRoot hCritA rB hB ht
{scenario.RAIN_DAYS / unit.days:.9g} {rain:.9g} 0 0 {driest:g} 0 0 0
{scenario.DAYS / unit.days:.9g} 0 {evaporation:.9g} 0 {driest:g} 0 0 0
end
"""
