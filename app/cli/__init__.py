"""The `matric` command. Commands import what they need when they run, so that help is instant."""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from matric.cli import (
    parameter_commands,
    pipeline_commands,
    prediction_commands,
    result_commands,
    serve,
    store_commands,
    streams,
)
from matric.hydraulics.errors import InputError, MatricError
from matric.hydraulics.messages import say
from matric.pipeline.signals import repeat_if_lost

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_SECONDS_BETWEEN_THREAD_SWITCHES = 0.0005

app = typer.Typer(
    help="Load soil water retention and conductivity data into SQL, fit every model, predict "
    "what was not measured, and report.",
    epilog="Start with `matric demo`. With your own files: ingest, fit, plot, exclude any bad "
    "point, and export.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for commands in (
    serve,
    pipeline_commands,
    result_commands,
    prediction_commands,
    parameter_commands,
    store_commands,
):
    app.registered_commands += commands.app.registered_commands


def _show_version(is_asked: bool) -> None:
    if is_asked:
        import matric

        print(f"matric {matric.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Only declares --version."""


def main() -> None:
    # Importing the libraries makes many objects and little garbage. To search them often, and
    # again at the exit, took a fifth of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # A thread that is back from the solver or from DuckDB waits so long for the interpreter's lock,
    # while its core is idle. Python's default is ten times this.
    sys.setswitchinterval(_SECONDS_BETWEEN_THREAD_SWITCHES)
    # Arrow's own allocator keeps some hundred megabytes that are free, and NumPy cannot use them.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    repeat_if_lost(signal.SIGINT, KeyboardInterrupt)
    streams.set_up()
    try:
        try:
            app(prog_name="matric")
        finally:
            streams.finish()
    except streams.ReaderGoneError:
        sys.exit(0)
    except (MatricError, OSError) as error:
        say(f"Error: {error}")
        is_mistake = isinstance(
            error, InputError | FileNotFoundError | IsADirectoryError | NotADirectoryError
        )
        sys.exit(2 if is_mistake else 1)
    except SystemExit as stop:
        # Typer turns Ctrl-C into this status.
        if stop.code != 130:
            raise
        say("Interrupted. What was stored is kept; run again to go on.")
        sys.exit(1)
