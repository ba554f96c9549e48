"""Admitting only the requests of the workbench's own page.

The token is the first part of every path. A cookie would go to every other server on this machine
too, as cookies know nothing of ports.
"""

import re
import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from matric.ingest.containers import limits

MOST_JSON_BYTES = 4 * 2**20
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
"""With any port, so that a tunnel may use another."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'none'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class _Refusal:
    status: int
    reason: str


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        refusal = (
            _of_origin(headers)
            or self._of_token(scope["path"])
            or _of_size(scope["method"], headers)
        )
        answer = PlainTextResponse(refusal.reason, refusal.status) if refusal else self.app
        await answer(scope, receive, send_with_headers)

    def _of_token(self, path: str) -> _Refusal | None:
        given = path.removeprefix("/").partition("/")[0]
        if secrets.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return None
        return _Refusal(403, "Use the whole address that `matric serve` printed at its last start.")


def _of_origin(headers: Headers) -> _Refusal | None:
    host = headers.get("host", "")
    if not _OWN_HOST.fullmatch(host):
        return _Refusal(403, "The workbench answers only as 127.0.0.1 or localhost.")
    is_own = headers.get("origin", f"http://{host}") == f"http://{host}"
    if not is_own or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        return _Refusal(403, "Other pages are refused. Paste the address into the address bar.")
    return None


def _of_size(method: str, headers: Headers) -> _Refusal | None:
    """Only files are PUT. The server reads no more of a body than its stated length."""
    if "transfer-encoding" in headers:
        return _Refusal(411, "A request must state its length.")
    size = int(headers.get("content-length", 0))
    limit = limits.FILE_BYTES if method == "PUT" else MOST_JSON_BYTES
    if size > limit:
        return _Refusal(413, f"Too large, with {size:,} bytes; the limit is {limit:,}.")
    return None
