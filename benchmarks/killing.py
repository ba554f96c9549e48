"""Running one stage in a process of its own, and killing it at a chosen moment of its work.

The processes are forked from one that has done the imports, so no kill is spent on those.
"""

import multiprocessing
import os
import signal
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil
import sqlalchemy as sa

_IMPORTED = [
    "__main__",
    "duckdb_sqlalchemy",
    "matric.api.stores",
    "matric.api.options",
    "matric.pipeline.job",
    "matric.pipeline.stages.fits.compute",
    "matric.reports.pages",
    "matplotlib.backends.backend_svg",
    "pyarrow.dataset",
]
_FILE_CHANGES = {"os.rename", "os.link", "os.remove", "os.mkdir", "os.rmdir", "shutil.copyfile"}
_POLL_SECONDS = 0.003
_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(_IMPORTED)


@dataclass(frozen=True)
class Moment:
    """Some seconds after the stage comes to its nth write: a commit, or a change to a folder.
    Write 0 is its start. The seconds are the stage's CPU time, which a busy machine does not
    stretch."""

    write: int
    seconds: float


@dataclass(frozen=True)
class Finished:
    """A stage that was not killed."""

    seconds: float
    n_writes: int


def _work(stage, folder, moment, parent):
    os.chdir(folder)
    sys.stderr = open(os.devnull, "w")  # noqa: SIM115, PTH123
    n_writes, start = -1, time.process_time()

    def on_write(*_):
        nonlocal n_writes
        n_writes += 1
        if moment and n_writes == moment.write:
            parent.send(moment)
            if not moment.seconds:
                signal.pause()

    sa.event.listen(sa.Engine, "commit", on_write)
    sys.addaudithook(lambda event, _: on_write() if event in _FILE_CHANGES else None)
    on_write()
    try:
        stage()
        outcome = Finished(time.process_time() - start, n_writes)
    except Exception as error:
        outcome = RuntimeError(f"{stage.__name__} failed with {error!r}")
    moment = None
    parent.send(outcome)


def _kill_after(process, seconds, answers):
    """Unless it answers first."""
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(process.pid)

        def used():
            times = watched.cpu_times()
            return times.user + times.system

        end = used() + seconds
        while used() < end:
            if answers.poll(_POLL_SECONDS):
                return
        process.kill()


def attempt(stage, folder, moment=None):
    """None if the kill found the stage at work."""
    answers, to_parent = _processes.Pipe(duplex=False)
    process = _processes.Process(target=_work, args=(stage, folder, moment, to_parent))
    process.start()
    to_parent.close()
    answer = answers.recv()
    if answer == moment:
        _kill_after(process, moment.seconds, answers)
        try:
            answer = answers.recv()
        except EOFError:
            answer = None
    process.join()
    if isinstance(answer, Exception):
        raise answer
    assert answer or process.exitcode == -signal.SIGKILL
    return answer
