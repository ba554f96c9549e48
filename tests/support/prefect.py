"""Asking a Prefect server what it has recorded, and a proxy that must not be asked."""

import os
import socketserver
import threading
from contextlib import contextmanager

import httpx

NOISE = r"Traceback|Warning|\| (INFO|WARNING|ERROR)"
"""What must not reach the terminal."""
_EVERY_PROXY = dict.fromkeys(["http_proxy", "HTTPS_PROXY", "ALL_PROXY"], "http://{}")


def listed(url, what):
    return httpx.post(f"{url}/{what}/filter", json={}, trust_env=False, timeout=60).json()


def tasks_of(url, flow_run_id):
    """The state of each task of a run, by the task's name."""
    own = (task for task in listed(url, "task_runs") if task["flow_run_id"] == flow_run_id)
    return {task["name"].rsplit("-", 1)[0]: task["state_type"] for task in own}


class _Refusal(socketserver.BaseRequestHandler):
    def handle(self):
        self.server.requests.append(self.request.recv(200))
        self.request.sendall(b"HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\n\r\n")


class _Proxy(socketserver.ThreadingTCPServer):
    """Like an institute's, it cannot reach the user's loopback. It notes who tries."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Refusal)
        self.requests, self.address = [], f"127.0.0.1:{self.server_address[1]}"

    def environment(self, variables=_EVERY_PROXY):
        own = {name: v for name, v in os.environ.items() if not name.lower().endswith("_proxy")}
        return own | {name: value.format(self.address) for name, value in variables.items()}


@contextmanager
def proxy():
    with _Proxy() as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
