"""Work that goes on after its request has been answered."""

import itertools
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from matric.hydraulics.errors import InputError, MatricError
from matric.pipeline.progress import Cancelled, Watch, watched_by
from matric.workbench.messages import collected

Soil = tuple[str, str]
"""A dataset and a code."""
_MOST_ENDED = 50


@dataclass
class Job:
    number: int
    title: str
    soil: Soil | None
    """Whose results it makes again. With none it has the page's progress bar, and is alone."""
    state: Literal["running", "done", "cancelled", "failed"] = "running"
    result: str = ""
    watch: Watch = field(default_factory=Watch)
    messages: list[str] = field(default_factory=list)

    def carry_out(self, work: Callable[[], object]) -> None:
        try:
            with watched_by(self.watch), collected(self.messages):
                self.result = str(work())
            self.state = "done"
        except Cancelled:
            self.result = "Cancelled. What was stored is kept; fit again to go on."
            self.state = "cancelled"
        except Exception as error:
            is_foreseen = isinstance(error, MatricError | OSError)
            if not is_foreseen:
                traceback.print_exc()
            self.result = str(error) if is_foreseen else f"It failed unexpectedly: {error!r}"
            self.state = "failed"


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[int, tuple[Job, threading.Thread]] = {}
        self._numbers = itertools.count(1)
        self._lock = threading.RLock()

    def start(self, title: str, work: Callable[[], object], soil: Soil | None = None) -> Job:
        with self._lock:
            if soil is None and (other := self.running()):
                raise InputError(f"Wait until this has ended, or cancel it: {other.title}.")
            ended = [number for number, (job, _) in self._jobs.items() if job.state != "running"]
            for number in ended[:-_MOST_ENDED]:
                del self._jobs[number]
            job = Job(next(self._numbers), title, soil)
            thread = threading.Thread(target=job.carry_out, args=(work,), daemon=True)
            self._jobs[job.number] = job, thread
            thread.start()
        return job

    def running(self, soil: Soil | None = None) -> Job | None:
        with self._lock:
            own = (job for job, _ in reversed(self._jobs.values()) if job.soil == soil)
            return next((job for job in own if job.state == "running"), None)

    def __getitem__(self, number: int) -> Job:
        try:
            return self._jobs[number][0]
        except KeyError:
            raise InputError(f"There is no job {number}.") from None

    def stop(self) -> None:
        """Wait until each has recorded its end in the store. One soil's refit is let finish, as its
        recommendation would otherwise be made among a few models."""
        with self._lock:
            every = list(self._jobs.values())
        for job, _ in every:
            job.watch.is_cancelled = job.soil is None
        for _, thread in every:
            thread.join()
