"""A Modbus RTU client that only reads. It works between control steps, one request at a time."""

import struct

from micropython import const

from firmware.board import hardware
from firmware.board.rtu import Port, crc

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings

_READS = (3, 4)
_EXCEPTION = const(0x80)
_LONGEST_HEARD = const(300)
_SPARE_MS = const(15)  # left before a control step, after a request has gone out
_TURN_MS = const(10)  # of silence between two transactions; slow parts need more than the spec's
_LEFT_ALONE_MS = const(3000)  # after silence, so that a late reply is not taken for the next one's
_FIRST_ROUND_MS = const(1500)


class Request:
    """Registers to read. `done` is given their bytes, or None and the cause."""

    def __init__(
        self,
        line: "settings.Line",
        address: int,
        function: int,
        first: int,
        count: int,
        reply_ms: int,
    ) -> None:
        if function not in _READS or not (
            1 <= address <= 247 and 1 <= count <= 125 and 0 <= first < 65536
        ):
            raise ValueError("only registers can be read")
        self.line, self.address, self.reply_ms, self.size = line, address, reply_ms, 2 * count
        body = struct.pack(">BBHH", address, function, first, count)
        self.frame = body + crc(body)
        self.data: bytes | None = None
        self.cause: str | None = None

    def done(self, data: bytes | None, cause: str | None) -> None:
        self.data, self.cause = data, cause


class Bus:
    def __init__(self, wiring: "settings.Rs485", period_ms: int) -> None:
        self.port = Port(wiring, {"baud": 9600, "parity": "none", "stop_bits": 1})
        self.requests: list[Request] = []  # that are made in every round
        self.by_hand: Request | None = None
        self._period_ms = period_ms
        self._round: list[Request] = []
        self._asked: Request | None = None
        self._heard = b""
        self._silent_since: dict[int, int] = {}  # by address
        self._round_at: int | None = None
        self._active_at = hardware.ticks_ms()

    def first_round(self) -> None:
        """Ask each part once, so that the first control step has its readings."""
        start = hardware.ticks_ms()
        self.poll(_FIRST_ROUND_MS)
        while self.busy() and hardware.age_ms(start) < _FIRST_ROUND_MS:
            hardware.sleep_ms(2)
            self.poll(_FIRST_ROUND_MS)

    def busy(self) -> bool:
        return bool(self._asked or self._round)

    def ask_once(self, line: "settings.Line", *fields: int) -> None:
        """The fields are those of a Request."""
        self.by_hand = request = Request(line, *fields)
        self._round = [request] + [each for each in self._round if each in self.requests]

    def poll(self, left_ms: int) -> int:
        """Return how long the bus may be left alone, unless data comes."""
        now, received = hardware.ticks_ms(), self.port.received()
        if self._asked:
            self._heard = (self._heard + received)[-_LONGEST_HEARD:]
            wait_ms = self._listen(self._asked, bool(received), now)
            if wait_ms:
                return wait_ms
        if not self._round:
            since_ms = (
                self._period_ms if self._round_at is None else hardware.since(now, self._round_at)
            )
            if 0 <= since_ms < self._period_ms:
                return self._period_ms - since_ms
            self._round, self._round_at = list(self.requests), now
        quiet_ms = hardware.since(now, self._active_at)
        if 0 <= quiet_ms < _TURN_MS:
            return _TURN_MS - quiet_ms
        return self._ask(left_ms, now)

    def _ask(self, left_ms: int, now: int) -> int:
        while self._round and self._is_left_alone(self._round[0], now):
            self._round.pop(0)
        if not self._round:
            return self._period_ms
        request, port = self._round[0], self.port
        if request.line != port.line:
            if left_ms > _SPARE_MS:
                port.change(request.line)
                self._active_at = now  # so that the line settles
                return _TURN_MS
            return left_ms
        if port.duration_ms(len(request.frame)) + _SPARE_MS > left_ms:
            return left_ms
        self._asked, self._heard = self._round.pop(0), b""
        port.send(request.frame)
        self._active_at = hardware.ticks_ms()
        return request.reply_ms

    def _is_left_alone(self, request: Request, now: int) -> bool:
        since = self._silent_since.get(request.address)
        resting = since is not None and 0 <= hardware.since(now, since) < _LEFT_ALONE_MS
        return resting and request is not self.by_hand

    def _listen(self, request: Request, fresh: bool, now: int) -> int:
        """Return how much longer to wait for the reply, or 0 once the request is done."""
        heard = self._heard.replace(request.frame, b"", 1)  # some transceivers hear themselves
        data, cause = _reply_in(heard, request) if fresh else (None, None)
        if data is None and cause is None:
            wait_ms = request.reply_ms + self.port.duration_ms(request.size + 5)
            wait_ms -= hardware.since(now, self._active_at)
            if wait_ms > 0:
                return wait_ms
            cause = "bad_crc" if heard.strip(b"\0\xff") else "no_reply"
            if request in self.requests:
                self._silent_since[request.address] = now
        self._asked, self._active_at = None, now
        request.done(data, cause)
        return 0


def _reply_in(heard: bytes, request: Request) -> tuple[bytes | None, str | None]:
    """Return the registers or the exception of a valid reply, whatever noise is round it."""
    address, function = request.frame[:2]
    for head, length in (
        (bytes((address, function, request.size)), request.size + 5),
        (bytes((address, function | _EXCEPTION)), 5),
    ):
        start = heard.find(head)
        while 0 <= start <= len(heard) - length:
            frame = heard[start : start + length]
            if crc(frame[:-2]) == frame[-2:]:
                return (frame[3:-2], None) if len(head) == 3 else (None, "exception_%d" % frame[2])
            start = heard.find(head, start + 1)
    return None, None
