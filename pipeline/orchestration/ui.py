"""Showing past runs in Prefect's UI."""

import time

from matric.hydraulics.messages import say
from matric.pipeline.orchestration.connecting import configured_api, prefect_api, ui_address
from matric.pipeline.orchestration.server import Purpose, server_if_needed


def show_ui(port: int) -> None:
    """Until interrupted. It starts no scheduled run."""
    with server_if_needed(Purpose.UI, port) as server:
        is_own = not configured_api()
        if is_own:
            say("Starting Prefect")
        with prefect_api(server):
            print(ui_address(), flush=True)
            if not (server and is_own):
                say("Prefect is set to a server of its own, which has the runs.")
                return
            try:
                say("Open that address to see the runs. Ctrl-C stops it.")
                while True:
                    time.sleep(0.5)
                    server.check_alive()
            except KeyboardInterrupt:
                say("Stopped.")
