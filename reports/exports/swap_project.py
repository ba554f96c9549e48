"""A folder that SWAP 4.2 runs: water flow in one profile."""

from collections.abc import Sequence
from datetime import date, timedelta

from matric.reports.exports import scenario, swap
from matric.reports.exports.materials import Material
from matric.reports.exports.options import ExportOptions

_START = date(2002, 1, 1)
_ADVICE = (
    "Run SWAP in this folder; it ends with status 100 on success. result_output.csv has the water "
    "balance, and soilphysparam.csv has the curves as SWAP understood them. The weather is in "
    "weather.met, and all else is in swap.swp."
)


def with_parameters(chosen: Sequence[Material], options: ExportOptions) -> dict[str, str]:
    return _project(chosen, "SWSOPHY = 0\n" + swap.parameters(chosen, options))


def with_tables(chosen: Sequence[Material], options: ExportOptions) -> dict[str, str]:
    tables = swap.tables(chosen, options)
    names = "\n".join(f"  '{name}'" for name in tables)
    lines = [*swap.layer_comments(chosen), "SWSOPHY = 1", f"FILENAMESOPHY ={names}"]
    return _project(chosen, "\n".join(lines) + "\n") | tables


def _project(chosen: Sequence[Material], hydraulics: str) -> dict[str, str]:
    return {
        "swap.swp": _main_file(chosen, hydraulics),
        "weather.met": _weather(),
        "README.txt": scenario.readme(chosen, "SWAP 4.2", _ADVICE),
    }


def _weather() -> str:
    """Rain and reference evaporation are in mm; the other columns are not used."""
    lines = ["Station,DD,MM,YYYY,Rad,Tmin,Tmax,Hum,Wind,Rain,ETref,Wet"]
    for number in range(365):
        day, is_wet = _START + timedelta(number), number < scenario.RAIN_DAYS
        rain = 10 * scenario.RAIN_CM_DAY if is_wet else 0
        evaporation = 0 if is_wet else 10 * scenario.EVAPORATION_CM_DAY
        lines.append(
            f"'synthetic',{day.day},{day.month},{day.year},5000.0,10.0,20.0,1.0,2.0,"
            f"{rain:.1f},{evaporation:.1f},{is_wet:.1f}"
        )
    return "\n".join(lines) + "\n"


def _main_file(chosen: Sequence[Material], hydraulics: str) -> str:
    horizons = scenario.cells(chosen)
    grid = "\n".join(
        f"{number:7d} {number:8d} {cells.height_cm * cells.count:12.6f} {cells.height_cm:12.8f} "
        f"{cells.count:5d}"
        for number, cells in enumerate(horizons, 1)
    )
    has_hysteresis = any(material.alpha_ratio for material in chosen)
    hysteresis = "SWHYST = 2\nTAU = 0.2" if has_hysteresis else "SWHYST = 0"
    return f"""\
* Written by matric; see README.txt.
PROJECT = 'matric'
PATHWORK = './'
PATHATM = './'
PATHCROP = './'
PATHDRAIN = './'
SWSCRE = 0
SWERROR = 1

* Period and output
TSTART = {_START}
TEND = {_START + timedelta(scenario.DAYS - 1)}
NPRINTDAY = 1
SWMONTH = 0
PERIOD = 1
SWRES = 0
SWODAT = 0
SWYRVAR = 0
DATEFIX = 31 12
OUTFIL = 'result'
SWHEADER = 0
SWWBA = 1
SWEND = 0
SWVAP = 1
SWBAL = 0
SWBLC = 0
SWSBA = 0
SWATE = 0
SWBMA = 0
SWDRF = 0
SWSWB = 0
SWINI = 1
SWINC = 0
SWCRP = 0
SWSTR = 0
SWIRG = 0
SWCSV = 1
INLIST_CSV = 'rain,runoff,eact,qbottom,dstor,baldev'
SWAFO = 0
SWAUN = 0
SWDISCRVERT = 0

* Weather, with no crop and no irrigation
METFIL = 'weather.met'
LAT = 52.0
SWETR = 1
ALT = 10.0
ALTW = 10.0
ANGSTROMA = 0.25
ANGSTROMB = 0.5
SWDIVIDE = 0
SWMETDETAIL = 0
SWETSINE = 0
SWRAIN = 0
SWCROP = 0
SWIRFIX = 0

* Initial heads
SWINCO = 1
ZI H
0.0 {-scenario.INITIAL_SUCTION_CM:.1f}
{-horizons[-1].bottom_cm:.6f} {-scenario.INITIAL_SUCTION_CM:.1f}

* The surface
SWPONDMX = 0
PONDMX = 0.2
RSRO = 0.5
RSROEXP = 1.0
SWRUNON = 0
CFEVAPPOND = 1.25
SWCFBS = 0
RSOIL = 30.0
SWREDU = 0

* Horizons
ISUBLAY ISOILLAY      HSUBLAY        HCOMP NCOMP
{grid}

{hydraulics}
{hysteresis}
SWMACRO = 0
SWSNOW = 0
SWFROST = 0

* The solver
DTMIN = 0.000001
DTMAX = 0.04
GWLCONV = 100.0
CRITDEVH1CP = 0.01
CRITDEVH2CP = 0.1
CRITDEVPONDDT = 0.0001
MAXIT = 30
MAXBACKTR = 3
SWKMEAN = 1
SWKIMPL = 0

* Free drainage at the bottom, and no drains, heat or solutes
SWDRA = 0
SWBBCFILE = 0
SWBOTB = 7
SWHEA = 0
SWSOLU = 0
"""
