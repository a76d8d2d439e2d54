"""Name look-up, network time and TCP, none of which waits.

The stock `getaddrinfo` blocks for longer than the watchdog allows. Each function here is instead a
generator that yields whenever it would have to wait, and raises LinkError after waiting enough.
"""

import errno
import os
import select
import socket
import struct

from micropython import const

from firmware.links.tasks import LinkError, until

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.links.tasks import Task

DNS_PORT, NTP_PORT = 53, 123
_NTP_TO_UNIX = const(2_208_988_800)


def _events(sock: "Any", event: int, timeout_ms: int, failure: str) -> "Task":
    poller = select.poll()
    poller.register(sock, event | select.POLLHUP)  # or an ESP32 reports no error
    ready = yield from until(lambda: poller.poll(0), timeout_ms, failure)
    if ready[0][1] & (select.POLLERR | select.POLLHUP):
        raise LinkError(failure)


def _socket(address: str, port: int, kind: int) -> "Any":
    sock = socket.socket(socket.AF_INET, kind)
    try:
        sock.setblocking(False)
        sock.connect(socket.getaddrinfo(address, port)[0][-1])  # digits need no look-up
    except OSError as error:
        if error.errno not in (errno.EINPROGRESS, 119):  # the ESP32's own number for it
            sock.close()
            raise
    return sock


def _ask(address: str, port: int, question: bytes, failure: str) -> "Task":
    sock = _socket(address, port, socket.SOCK_DGRAM)
    try:
        sock.send(question)
        yield from _events(sock, select.POLLIN, 5000, failure)
        return sock.recv(512)
    finally:
        sock.close()


def resolve(host: str, name_server: str) -> "Task":
    """Return the host's IPv4 address, by one query of RFC 1035."""
    labels = host.split(".")
    if len(labels) == 4 and all(label.isdigit() for label in labels):
        return host
    failure = "cannot look up " + host
    question = os.urandom(2) + b"\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00"
    for label in labels:
        question += bytes((len(label),)) + label.encode()
    question += b"\x00\x00\x01\x00\x01"
    reply = yield from _ask(name_server, DNS_PORT, question, failure)
    at = len(question)
    while reply[:2] == question[:2] and at + 12 <= len(reply):
        if 0 < reply[at] < 0xC0:  # a label of the answer's name
            at += reply[at] + 1
            continue
        at += 2 if reply[at] else 1
        if at + 10 > len(reply):
            break
        kind, _, _, size = struct.unpack_from(">HHIH", reply, at)
        at += 10 + size
        if kind == 1 and size == 4 and at <= len(reply):
            return "%d.%d.%d.%d" % tuple(reply[at - 4 : at])
    raise LinkError(failure)


def network_time(address: str) -> "Task":
    """Return Unix seconds from an SNTP server (RFC 4330)."""
    nonce = os.urandom(8)
    failure = "no time from " + address
    reply = yield from _ask(address, NTP_PORT, b"\x23" + bytes(39) + nonce, failure)
    if len(reply) < 48 or reply[24:32] != nonce or reply[0] >> 6 == 3 or not 0 < reply[1] < 16:
        raise LinkError(failure)
    return (struct.unpack_from(">I", reply, 40)[0] - _NTP_TO_UNIX) & 0xFFFFFFFF  # right past 2036


def connect(address: str, port: int, host: str) -> "Task":
    """Return a stream that never blocks."""
    sock = _socket(address, port, socket.SOCK_STREAM)
    try:
        yield from _events(sock, select.POLLOUT, 15_000, "cannot reach %s:%d" % (host, port))
    except BaseException:
        sock.close()
        raise
    return sock
