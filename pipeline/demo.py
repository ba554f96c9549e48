"""Synthetic example soils, generated from published parameters with seeded noise."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics.model import model
from matric.hydraulics.texture import PARTICLE_DENSITY_G_CM3
from matric.hydraulics.units import SUCTIONS
from matric.schema.views.generated import published_rows

SEED = 1976
SOILS_PER_CLASS = 12
SUCTIONS_CM = np.array([0, 3, 10, 20, 40, 70, 100, 200, 330, 600, 1000, 3000, 7000, 15000.0])
TENSIONS_BAR = (0.1, 0.3, 0.6, 3, 15)
THETA_NOISE, LOG10_K_NOISE = 0.004, 0.15


def write_demo_files(report_folder: Path) -> list[Path]:
    """One file in the catalogue layout and one in the Holtan layout, marked as synthetic."""
    rng, folder = np.random.default_rng(SEED), report_folder / "synthetic-input"
    tables = {
        folder / "synthetic_catalogue.csv": pd.concat(_catalogue(rng)),
        folder / "synthetic_holtan.csv": pd.DataFrame(_holtan(rng)),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for path, table in tables.items():
        table.assign(synthetic="yes").to_csv(path, index=False, float_format="%.5g")
    return list(tables)


def _catalogue(rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Van Genuchten soils around Carsel and Parrish's class means; some with K or hysteresis."""
    classes = [row for row in published_rows("carsel_parrish") for _ in range(SOILS_PER_CLASS)]
    for number, mean in enumerate(classes, 1):
        values: dict[str, Any] = {
            "theta_r": float(mean["theta_r"]) * rng.uniform(0.7, 1.3),
            "theta_s": float(mean["theta_s"]) + rng.normal(0, 0.025),
            "alpha": float(mean["alpha"]) * rng.lognormal(0, 0.35),
            "n": 1 + (float(mean["n"]) - 1) * rng.lognormal(0, 0.2),
            "ks": float(mean["ks_cm_day"]) * rng.lognormal(0, 0.7),
        }
        soil = {
            "soil": f"SYN-{number:03d}",
            "name": f"Synthetic {mean['texture']}",
            "texture": mean["texture"],
            "porosity": values["theta_s"] + 0.01,
            "ks_cm_day": values["ks"],
        }
        branches = {"drying": 1.0} | (
            {"wetting": rng.lognormal(np.log(2), 0.15)} if number % 6 == 0 else {}
        )
        for branch, factor in branches.items():
            own: dict[str, Any] = values | {"alpha": values["alpha"] * factor}
            curve = model("vg_mualem", **own)
            theta = curve.theta(SUCTIONS_CM) + rng.normal(0, THETA_NOISE, len(SUCTIONS_CM))
            yield pd.DataFrame(
                soil | {"branch": branch, "suction_cm": SUCTIONS_CM, "theta": theta.round(4)}
            )
            if number % 2 == 0 and branch == "drying":
                h = SUCTIONS_CM[1:10]
                k = curve.conductivity(h) * 10 ** rng.normal(0, LOG10_K_NOISE, len(h))
                yield pd.DataFrame(soil | {"branch": branch, "suction_cm": h, "k_cm_day": k})


def _holtan(rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Power curves around Clapp and Hornberger's class means."""
    classes = [row for row in published_rows("texture_statistics") for _ in range(SOILS_PER_CLASS)]
    for number, mean in enumerate(classes, 1):
        b = float(mean["b_mean"]) * rng.lognormal(0, float(mean["b_sd"]) / float(mean["b_mean"]))
        porosity = np.clip(
            rng.normal(float(mean["theta_s_mean"]), float(mean["theta_s_sd"])), 0.3, 0.65
        )
        psi_s = float(mean["psi_s_geomean_cm"]) * rng.lognormal(0, 0.6)
        curve = model("clapp_hornberger", theta_s=porosity, psi_s=psi_s, b=b)
        density = PARTICLE_DENSITY_G_CM3 * (1 - porosity)
        theta = curve.theta(np.array(TENSIONS_BAR) * SUCTIONS["bar"]) + rng.normal(
            0, THETA_NOISE, 5
        )
        yield {
            "Sample": f"SYN-H{number:03d}",
            "Name": f"Synthetic {mean['texture']}",
            "Texture": mean["texture"],
            "Bulk density (g/cm3)": round(density, 3),
            "Total porosity (%)": round(100 * porosity, 1),
            **{
                f"{bar} bar (% by weight)": round(100 * t / density, 2)
                for bar, t in zip(TENSIONS_BAR, theta, strict=True)
            },
        }
