"""A site whose page is on loopback."""

import socket

from tests.support import sites


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as sock:
        sock.bind(("127.0.0.1", 0))
        return sock.getsockname()[1]


def settings(base="demo", **changes):
    found = sites.settings(base, **{"board": "pico2_w", "phone": {}} | changes)
    found["phone"].update(port=free_port(), dns_port=free_port(socket.SOCK_DGRAM))
    return found
