"""Starts TLS with only `free` bytes left in the heap."""

import gc
import json
import socket

from firmware.links.mqtt.tls_stream import Tls
from firmware.links.tasks import LinkError
from tests.board.harness import given


def free():
    gc.collect()
    return gc.mem_free()


GIVEN, sock, ballast = given(), socket.socket(), None
while free() > GIVEN["free"]:
    ballast = (ballast, bytearray(2000))
before = free()
link = Tls({"ca": None, "host": "broker"}, None, GIVEN["shares_heap"])
found = {"reserved": before - free(), "error": None}
try:
    link.wrap(sock)
except LinkError as error:
    found["error"] = error.args[0]
print(json.dumps(found))
