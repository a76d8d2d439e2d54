"""Stands in for the ESP32's network.PPP, with the states and refusals of its source.

It negotiates nothing: it is connected once a frame has come back through the modem. The board's
sockets use loopback.
"""

from host_tools.simulation.rig.world import world

INACTIVE, CONNECTING, CONNECTED, PEER_DEAD = 0, 3, 4, -9
FRAME = b"\x7e\xff\x03\xc0\x21\x7e"


class Ppp:
    SEC_NONE, SEC_PAP = 0, 1

    def __init__(self, stream):
        self._stream, self._state, self._closed_at = stream, INACTIVE, None

    def config(self, *, stream):
        self._stream = stream
        if stream and self._state >= CONNECTING:
            stream.irq(self.poll)

    def poll(self):
        assert not (self._stream and self._stream.handler), "micropython#19162"
        data = self._stream and self._state >= CONNECTING and self._stream.read(256) or b""
        if self._state == CONNECTING and b"\xc0" in data:
            self._state = CONNECTED

    def connect(self, *, security=0, user=None, key=None):
        if self.status() >= CONNECTING:
            raise OSError(114)
        self._state, self._began_at = CONNECTING, world.elapsed_ms
        self._stream.irq(self.poll)
        self._stream.write(FRAME)

    def disconnect(self):
        if self._state >= CONNECTING:
            self._closed_at = world.elapsed_ms + 12_000  # its requests to end go unanswered

    def status(self):
        if self._closed_at and world.elapsed_ms > self._closed_at:
            self._state, self._closed_at = INACTIVE, None
        elif self._state == CONNECTING and world.elapsed_ms > self._began_at + 20_000:
            self._state = PEER_DEAD
        return self._state

    def isconnected(self):
        return self.status() == CONNECTED

    def ifconfig(self):
        return ("127.0.0.1",) * 4
