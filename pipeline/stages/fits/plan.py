"""What a run is to fit, checked before any work starts."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field

from matric.fitting import SOLVER_VERSION, analyses, pairings
from matric.fitting.settings import BALANCED, Settings
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.infiltration import Conditions
from matric.hydraulics.registry import MODELS, definition_of
from matric.schema.rules import PREFERENCE
from matric.schema.tasks import Task

DEFAULT = "default"


@dataclass(frozen=True)
class FitOptions:
    """Each field is the command-line option of the same name; see docs/fitting.md."""

    models: Sequence[str] = ()
    objectives: Sequence[str] = ()
    dataset: str | None = None
    soils: Sequence[str] = ()
    settings: Settings = field(default_factory=Settings)
    config: str | None = None
    cross_validate: bool = False
    inflection_wetness: float | None = None
    initial_suction_cm: float | None = None
    workers: int | None = None
    dask: str | None = None

    def __post_init__(self) -> None:
        known = [*pairings.DEFAULT_MODELS, *analyses.STANDARD]
        for objective in self.objectives:
            if objective not in known:
                raise unknown("objective", objective, known)
        pairs, is_standard = self.pairs(), self.settings == Settings()
        if self.config is not None and not self.config.strip():
            raise InputError("--config must not be empty.")
        if self.config == DEFAULT and not is_standard:
            raise InputError(
                "The config 'default' is for the standard settings; choose another name."
            )
        if not self.is_default and analyses.STANDARD.keys() & set(self.objectives):
            names = ", ".join(analyses.STANDARD)
            raise InputError(f"The analyses ({names}) run with the standard settings only.")
        self.settings.check((definition_of(m), pairings.has_conductivity(o)) for m, o in pairs)
        if self.workers is not None and self.workers < 1:
            raise InputError(f"--workers must be at least 1, not {self.workers}.")
        self.conditions(Conditions())

    @property
    def is_default(self) -> bool:
        return self.config in (None, DEFAULT) and self.settings == Settings()

    @property
    def n_workers(self) -> int:
        has_affinity = hasattr(os, "sched_getaffinity")
        return self.workers or (
            len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
        )

    def conditions(self, stored: Conditions) -> Conditions:
        given = {name: getattr(self, name) for name in vars(stored)}
        return Conditions(**vars(stored) | {k: v for k, v in given.items() if v is not None})

    def pairs(self) -> list[tuple[str, str]]:
        objectives = [
            objective for objective in self.objectives if objective not in analyses.STANDARD
        ]
        pairs = pairings.pairings(self.models, objectives)
        return pairs if objectives or not self.objectives else []

    def balanced_tasks(self) -> list[Task]:
        """What a run with the standard settings adds for densely measured curves."""
        identity = (BALANCED, Settings(balance=True).to_json(), SOLVER_VERSION)
        return [
            Task(model, objective, *identity, "crowded")
            for model, objective in (self.pairs() if self.is_default else ())
            if model in PREFERENCE and objective in ("retention", "matched", "joint")
        ]

    def tasks(self, conditions: Conditions) -> list[Task]:
        identity = (self.config or self.settings.label(), self.settings.to_json(), SOLVER_VERSION)
        tasks = [
            Task(
                model,
                objective,
                *identity,
                "every" if pairings.has_conductivity(objective) else "retention",
            )
            for model, objective in self.pairs()
        ]
        if self.cross_validate:
            models = dict.fromkeys(definition_of(name).name for name in self.models or MODELS)
            tasks += [Task(m, "cross_validation", *identity, "retention", True) for m in models]
        is_everything = self.is_default and not self.models and not self.objectives
        for name, analysis in analyses.STANDARD.items():
            is_changed = any(getattr(self, key) is not None for key in analysis.conditions)
            if is_everything or name in self.objectives or (self.is_default and is_changed):
                own = json.dumps({key: getattr(conditions, key) for key in analysis.conditions})
                model = str(analysis.model)
                tasks.append(Task(model, name, DEFAULT, own, SOLVER_VERSION, analysis.scope, True))
        return tasks
