"""The environment variables that Prefect's clients need, here and on Dask workers."""

import ipaddress
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from urllib.parse import urlsplit

NO_ANALYTICS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_NO_PROXY = ("no_proxy", "NO_PROXY")


def turn_analytics_off() -> None:
    """Prefect reads these as it is imported."""
    for name, value in NO_ANALYTICS.items():
        os.environ.setdefault(name, value)


def bypass_proxy(url: str) -> None:
    """Reach a server on loopback directly. A proxy would look for it on its own machine."""
    host = urlsplit(url).hostname or ""
    if not _is_loopback(host):
        return
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    hosts = [name.strip() for name in listed.split(",") if name.strip()]
    if hosts != ["*"] and host not in hosts:
        hosts.append(host)
    os.environ.update(dict.fromkeys(_NO_PROXY, ",".join(hosts)))
    if not _can_make_a_client():
        os.environ.update(dict.fromkeys(_NO_PROXY, "*"))


@contextmanager
def proxy_bypassed(url: str) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in _NO_PROXY}
    bypass_proxy(url)
    try:
        yield
    finally:
        _restore(before)


def _restore(variables: Mapping[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _can_make_a_client() -> bool:
    """httpx sets up every proxy that is named, also one that it will not use. That fails for SOCKS
    without its extra, and for some entries of `no_proxy`. Only `*` makes it skip them."""
    import httpx

    try:
        httpx.Client(verify=False).close()
    except (ImportError, ValueError, httpx.InvalidURL):
        return False
    return True
