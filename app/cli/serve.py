"""`matric serve`."""

import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from matric.cli import options as o
from matric.cli.options import examples, with_options

app = typer.Typer()


@app.command(epilog=examples("serve", "serve --db lab.duckdb --port 8450"))
@with_options(o.STORE)
def serve(
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=65535, help="Default: any that is free."),
    ] = None,
    uploads: Annotated[
        str, typer.Option(metavar="FOLDER", help="Keeps the loaded files and their readings.")
    ] = "matric-uploads",
    **options: Any,
) -> None:
    """Open the workbench, a local page in your browser.

    It loads, fits, corrects, queries and exports.
    """
    from matric.workbench import server

    def announce(address: str) -> None:
        print(f"Open {address}\nKeep the address to yourself. Ctrl-C stops it.", flush=True)

    # Like Ctrl-C, so that a running fit records its end and the temporary files go.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        server.serve(options["db"], port or 0, Path(uploads), announce)
