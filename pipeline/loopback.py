"""The socket of a server that only this machine can reach."""

import socket

from matric.hydraulics.errors import MatricError


def listen(port: int) -> socket.socket:
    """Port 0 is any that is free."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise MatricError(f"Port {port} cannot be used ({error}). Choose another.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
