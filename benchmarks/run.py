"""Runs the benchmarks named on the command line, or the standard ones. See docs/performance.md."""

import os
import platform
import sys

# One thread for the linear algebra of both programs; it must be set before NumPy is imported.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import clicking
import dense
import intervals
import large_report
import minima
import predicting
import reading
import recommendation
import scale
import soak
import speed
import start_up
import survey
import waiting

STANDARD = {
    "speed": speed.against_unsatfit,
    "start-up": start_up.one_curve,
    "waiting": waiting.beside_a_bare_flow,
    "run": scale.whole_run,
    "tenfold": scale.tenfold,
    "long-curve": speed.long_curve,
    "recommendation": recommendation.beyond_the_data,
    "prediction": predicting.accuracy_and_speed,
    "soak": soak.kills,
}
ON_REQUEST = {
    "hyprop": reading.hyprop_folder,
    "dense-dry-end": dense.dry_end,
    "dense-coverage": dense.coverage,
    "dense-fit": dense.default_fit,
    "report-intervals": intervals.coverage,
    "refit": clicking.refit,
    "many": scale.many_curves,
    "large-report": large_report.hundred_thousand_curves,
    "million": scale.million,
    "survey": survey.predictions_in_a_store,
    "compile": speed.compilation,
    "minima": minima.retention,
    "joint": minima.joint,
    "adapting": predicting.adapting,
    "modes": minima.modes,
    "dense-modes": minima.dense_modes,
    "combinations": minima.combinations,
}

if __name__ == "__main__":
    known = STANDARD | ON_REQUEST
    chosen = list(known) if sys.argv[1:] == ["all"] else sys.argv[1:] or list(STANDARD)
    if not set(chosen) <= set(known) or "MATRIC_REFERENCE" not in os.environ:
        sys.exit(f"Set MATRIC_REFERENCE, and choose from: all, {', '.join(known)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        print(f"\n{name}: {known[name].__doc__}", flush=True)
        known[name]()
