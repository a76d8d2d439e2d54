"""The part of MQTT 3.1.1 that a board needs, on a stream that never blocks."""

import struct

from micropython import const

from firmware.board import hardware
from firmware.links.tasks import LinkError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_CONNECT = const(1)
_CONNACK = const(2)
_PUBLISH = const(3)
_PUBACK = const(4)
_SUBSCRIBE = const(8)
_SUBACK = const(9)
_PINGREQ = const(12)
_PINGRESP = const(13)
_LONGEST_INCOMING = const(1200)
_MOST_IN_FLIGHT = const(8)
_PING_EARLY_S = const(30)
_GARBLED = const("the broker does not speak MQTT")
PATIENCE_MS = 30_000


def _string(text: str) -> bytes:
    data = text.encode()
    return struct.pack(">H", len(data)) + data


class Publication:
    """`token` is the publisher's own."""

    def __init__(self, packet_id: bytes, token: "Any") -> None:
        self.packet_id, self.token = packet_id, token
        self.acknowledged = False


class Client:
    """One connection. It publishes and subscribes at QoS 1. `transfer` moves the bytes."""

    def __init__(self, stream: "Any") -> None:
        self.accepted = self.subscription_refused = False
        self.unacknowledged: list[Publication] = []  # oldest first
        self.acknowledged: list[Any] = []  # their tokens, for the publisher to collect
        self.messages: list[tuple[bytes, bytes]] = []  # topics and payloads
        self._stream = stream
        self._outgoing = self._writing = self._incoming = b""
        self._packet_id = self._to_skip = self._ping_ms = 0
        self._pinged = False
        self._heard_at = self._sent_at = hardware.ticks_ms()

    def connect(
        self, name: str, user: str, password: str, will: tuple[str, str], keepalive_s: int
    ) -> None:
        """`will` is the topic and payload that the broker retains when the board goes silent."""
        flags = 0x2E | (0x80 if user else 0) | (0x40 if user and password else 0)
        body = _string("MQTT") + struct.pack(">BBH", 4, flags, keepalive_s) + _string(name)
        body += _string(will[0]) + _string(will[1])
        if user:
            body += _string(user) + (_string(password) if password else b"")
        self._queue(_CONNECT << 4, body)
        self._ping_ms = 1000 * (keepalive_s - _PING_EARLY_S)

    def subscribe(self, topic: str) -> None:
        self._queue(_SUBSCRIBE << 4 | 2, self._next_id() + _string(topic) + b"\x01")

    def publish(self, topic: str, payload: str, retain: bool, token: "Any" = None) -> None:
        self._expect_answer()
        packet_id = self._next_id()
        self.unacknowledged.append(Publication(packet_id, token))
        self._queue(_PUBLISH << 4 | 2 | retain, _string(topic) + packet_id + payload.encode())

    def has_room(self) -> bool:
        return not (self._outgoing or self._writing) and len(self.unacknowledged) < _MOST_IN_FLIGHT

    def waits(self) -> bool:
        return bool(self.unacknowledged) or self._pinged or not self.accepted

    def send(self) -> bool:
        """Return whether all has gone."""
        if not self._writing:  # mbedtls must be offered the same bytes until it has taken them
            self._writing, self._outgoing = self._outgoing, b""
        if self._writing:
            self._writing = self._writing[self._stream.write(self._writing) or 0 :]
            self._sent_at = hardware.ticks_ms()
            if not (self.accepted or self._writing):  # a handshake has a patience of its own
                self._heard_at = self._sent_at
        return not (self._writing or self._outgoing)

    def transfer(self) -> bool:
        """Move what can be moved without waiting, and return whether more is likely soon."""
        if not self.waits() and 0 < self._ping_ms < hardware.age_ms(self._sent_at):
            self._expect_answer()
            self._pinged = True
            self._queue(_PINGREQ << 4, b"")
        self.send()
        # While acknowledgements cannot leave, no more is taken in.
        data = self._stream.read(512) if len(self._outgoing) < 4096 else None
        if data:
            self._incoming += data
            self._parse()
        elif data is not None:
            raise LinkError("the broker closed the connection")
        if self.waits() and hardware.age_ms(self._heard_at) > PATIENCE_MS:
            raise LinkError("the broker does not answer")
        return bool(data) or self.waits()

    def _expect_answer(self) -> None:
        if not self.waits():
            self._heard_at = hardware.ticks_ms()

    def _next_id(self) -> bytes:
        self._packet_id = self._packet_id % 0xFFFF + 1
        return struct.pack(">H", self._packet_id)

    def _queue(self, first_byte: int, body: bytes) -> None:
        header, size = bytes((first_byte,)), len(body)
        while size > 127:
            header, size = header + bytes((size & 127 | 128,)), size >> 7
        self._outgoing += header + bytes((size,)) + body

    def _parse(self) -> None:
        while True:
            data = self._incoming = self._skip(self._incoming)
            start, size = 1, 0
            while start == 1 or data[start - 1] & 128:
                if start > 4:
                    raise LinkError(_GARBLED)
                if start >= len(data):
                    return
                size |= (data[start] & 127) << 7 * (start - 1)
                start += 1
            kept = min(size, _LONGEST_INCOMING)  # anyone can send more than the heap holds
            if len(data) < start + kept:
                return
            self._handle(data[0], data[start : start + kept], kept == size)
            self._to_skip = start + size

    def _skip(self, data: bytes) -> bytes:
        count = min(self._to_skip, len(data))
        self._to_skip -= count
        return data[count:]

    def _handle(self, first_byte: int, body: bytes, whole: bool) -> None:
        kind = first_byte >> 4
        if kind == _PINGRESP:
            self._pinged = False
        elif len(body) < 2:
            raise LinkError(_GARBLED)
        elif kind == _CONNACK:
            if body[1] in (4, 5):
                raise LinkError("the broker refused the user name or password")
            if body[1]:
                raise LinkError("the broker refused the connection with code %d" % body[1])
            self.accepted = True
        elif kind == _SUBACK:
            self.subscription_refused |= body[-1] == 128
        elif kind == _PUBLISH:
            end = start = 2 + (body[0] << 8 | body[1])
            if first_byte & 6:
                start += 2
                self._queue(_PUBACK << 4, body[end:start])
            if whole:
                self.messages.append((body[2:end], body[start:]))
        elif kind == _PUBACK:
            self._heard_at = hardware.ticks_ms()
            waiting = self.unacknowledged
            for publication in waiting:
                publication.acknowledged |= publication.packet_id == body
            while waiting and waiting[0].acknowledged:  # in order, however the broker answers
                self.acknowledged.append(waiting.pop(0).token)
