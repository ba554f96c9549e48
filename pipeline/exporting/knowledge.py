"""What the store knows of the exported soils beyond their fits. Each part is read when needed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from matric import prediction
from matric.fitting.curves import Curves
from matric.fitting.settings import Settings
from matric.hydraulics.errors import InputError
from matric.pipeline.stages.predictions import soil_evidence
from matric.pipeline.stages.predictions.predict_options import Choice
from matric.prediction import Prediction, Prior
from matric.reports.exports.materials import Soil
from matric.reports.exports.options import ExportOptions
from matric.schema import frames, predictions
from matric.schema.records import QUANTITIES
from matric.schema.results import among_soils
from matric.schema.store import Store


@dataclass(frozen=True)
class Predicted:
    prediction: Prediction
    cautions: dict[str, str]


class Knowledge:
    def __init__(self, store: Store, soils: Sequence[Soil], options: ExportOptions) -> None:
        self._store, self._options = store, options
        self._soil_ids = sorted({soil.soil_id for soil in soils})

    @cached_property
    def choice(self) -> Choice:
        """The store's prior and field capacity."""
        with self._store.reading() as connection:
            return Choice.stored(connection)

    def predicted(self, soil: Soil) -> Predicted:
        """As in the view `predictions`, but that --ks and --bulk-density fill their gaps."""
        row, points = self._inputs[soil.soil_id]
        try:
            evidence = soil_evidence.evidence_of(row, points)
        except InputError as error:
            raise InputError(f"Soil {soil.code!r} cannot be predicted: {error}") from None
        evidence = replace(
            evidence,
            ks_cm_day=evidence.ks_cm_day or self._options.ks_cm_day,
            bulk_density_g_cm3=soil.bulk_density_g_cm3,
        )
        found = prediction.predict(evidence, self._prior)
        meanings = prediction.FLAGS | soil_evidence.FLAGS
        return Predicted(found, {name: meanings[name] for name in (*found.flags, *points.flags)})

    def curve(self, soil: Soil, setting: str, branch: str) -> Curves:
        """One curve's measurements, as the solver takes them."""
        soils, points = self._measurements
        own = points.get_group((soil.soil_id, setting, branch))
        columns = {name: own[name].to_numpy(float) for name in QUANTITIES}
        properties = {str(name): value for name, value in soils.loc[soil.soil_id].items()}
        return Curves.from_columns(1, np.zeros(len(own), np.int64), columns, properties)

    def settings(self, fit_id: int) -> Settings:
        return Settings.from_json(self._settings[fit_id])

    def hysteresis(self, soil: Soil, setting: str) -> dict[Hashable, Any] | None:
        """The soil's row of `hysteresis_fits`."""
        return self._hysteresis.get((soil.soil_id, setting))

    def _read(self, query: str) -> pd.DataFrame:
        with self._store.reading() as connection:
            return frames.read(connection, query.format(these=among_soils(self._soil_ids)))

    @cached_property
    def _prior(self) -> Prior:
        return self.choice.load_prior()

    @cached_property
    def _inputs(self) -> dict[int, tuple[dict[Hashable, Any], soil_evidence.Points]]:
        with self._store.reading() as connection:
            soils, measurements = predictions.read_batch(connection, self._soil_ids)
        points = soil_evidence.choose_points(measurements)
        return {
            row["soil_id"]: (row, points.get(row["soil_id"], soil_evidence.Points()))
            for row in soils.to_dict("records")
        }

    @cached_property
    def _measurements(self) -> tuple[pd.DataFrame, Any]:
        soils = self._read(
            "SELECT soil_id, porosity, theta_sat, ks_cm_day FROM soils WHERE {these}"
        )
        points = self._read("SELECT * FROM measurement_records WHERE {these} AND kind <> 'path'")
        by_curve = points.groupby(["soil_id", "setting", "branch"])
        return soils.set_index("soil_id").astype(float), by_curve

    @cached_property
    def _settings(self) -> dict[int, str]:
        rows = self._read(
            """SELECT fit_id, settings FROM result_records
            WHERE data_hash IN (SELECT data_hash FROM soils WHERE {these})"""
        )
        return dict(zip(rows.fit_id, rows.settings, strict=True))

    @cached_property
    def _hysteresis(self) -> dict[tuple[int, str], dict[Hashable, Any]]:
        rows = self._read(
            """SELECT h.*, s.soil_id FROM hysteresis_fits h JOIN soils s USING (dataset, code)
            WHERE {these}"""
        )
        return {(row["soil_id"], row["setting"]): row for row in rows.to_dict("records")}
