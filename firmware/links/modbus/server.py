"""A Modbus RTU server, after the serial line (1.02) and application (1.1b3) specifications."""

import struct

from micropython import const

from firmware.board import hardware
from firmware.board.rtu import Port, crc
from firmware.links.modbus import registers

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.board.hardware import Terminal
    from firmware.links.view import View

_READ_HOLDING = const(3)
_READ_INPUT = const(4)
_WRITE_ONE = const(6)
_WRITE_MANY = const(16)
_ILLEGAL_FUNCTION = const(1)
_ILLEGAL_ADDRESS = const(2)
_ILLEGAL_VALUE = const(3)
_BROADCAST = const(0)
_LONGEST_FRAME = const(256)
_MOST_REGISTERS = const(125)
_ECHO_MS = const(25)  # a UART reports its last bytes some characters late
_STALE_MS = const(500)  # the client has moved on, and a reply would talk over another station


def start(site: "settings.Settings", view: "View", terminal: "Terminal") -> "ModbusServer":
    assert site["modbus"]
    return ModbusServer(site["modbus"], view, terminal)


class ModbusServer:
    def __init__(self, wiring: "settings.Modbus", view: "View", terminal: "Terminal") -> None:
        self._view, self._fields = view, wiring["registers"]
        self._address = wiring["address"]
        self._override_ms = wiring["override_minutes"] * 60_000
        baud, parity = wiring["baud"], wiring["parity"]
        self._silence_ms = max(2, 38_500 // baud + 1)  # 3.5 characters, or 1.75 ms
        stop_bits = 2 if parity == "none" else 1
        self._port = Port(wiring, {"baud": baud, "parity": parity, "stop_bits": stop_bits})
        self._frame = self._reply = self._echo = b""
        self._heard_at = self._polled_at = hardware.ticks_ms()
        self._away_ms = 0
        terminal.wake_on(self._port.uart)

    def poll(self, left_ms: int) -> int:
        now = hardware.ticks_ms()
        # Data ends a nap at once, so lateness beyond the nap asked for is time spent elsewhere.
        late = hardware.since(now, self._polled_at) > self._away_ms + _STALE_MS
        self._polled_at = now
        received = self._port.received()
        if received:
            self._frame = (self._frame + received)[-_LONGEST_FRAME:]
            self._heard_at, self._reply = now, b""
        elif self._frame and hardware.since(now, self._heard_at) > self._silence_ms:
            # Some transceivers hear themselves, and a write's reply is the same as its request.
            heard = self._frame.split(self._echo, 1)[-1] if self._echo else self._frame
            self._frame = self._echo = b""
            self._reply = self._answer(self._last_frame(heard))
        elif not self._frame and hardware.since(now, self._heard_at) > _ECHO_MS:
            self._echo = b""
        if late:
            self._frame = self._reply = b""
        # A reply that would run into the next control step waits for that step instead.
        if self._reply and self._port.duration_ms(len(self._reply)) <= left_ms:
            self._echo, self._reply = self._reply, b""
            self._port.send(self._echo)
            self._heard_at = hardware.ticks_ms()
        self._away_ms = self._silence_ms if self._frame or self._echo else min(left_ms, 100)
        return self._away_ms

    def _last_frame(self, heard: bytes) -> bytes:
        """Return a valid frame for this station, or nothing.

        Polling is too coarse to see a short silence, so a request may end another station's reply.
        """
        for frame in (heard, heard[-8:], heard[-11:]):
            ours = len(frame) >= 4 and frame[0] in (self._address, _BROADCAST)
            if ours and crc(frame[:-2]) == frame[-2:]:
                return frame
        return b""

    def _answer(self, frame: bytes) -> bytes:
        """Return the reply. There is none to a broadcast."""
        if not frame or frame[1] & 0x80:
            return b""
        function, request = frame[1], frame[2:-2]
        result: bytes | int = _ILLEGAL_FUNCTION
        if function in (_READ_HOLDING, _READ_INPUT):
            result = self._read(function, request)
        elif function in (_WRITE_ONE, _WRITE_MANY) and self._override_ms:
            result = self._write(function, request)
        if frame[0] == _BROADCAST:
            return b""
        if isinstance(result, int):
            function, result = function | 0x80, bytes((result,))
        reply = bytes((self._address, function)) + result
        return reply + crc(reply)

    def _read(self, function: int, request: bytes) -> bytes | int:
        if len(request) != 4:
            return _ILLEGAL_VALUE
        first, count = struct.unpack(">HH", request)
        if not 1 <= count <= _MOST_REGISTERS:
            return _ILLEGAL_VALUE
        if (function, first, count) == (_READ_HOLDING, registers.OVERRIDE, 1):
            return bytes((2, 0, registers.OVERRIDES.index(self._view.snapshot()["fan_override"])))
        if first + count > registers.count(self._fields):
            return _ILLEGAL_ADDRESS
        image = registers.image(self._fields, self._view.snapshot())
        return bytes((2 * count,)) + image[2 * first : 2 * (first + count)]

    def _write(self, function: int, request: bytes) -> bytes | int:
        count = 1
        if function == _WRITE_MANY:
            if len(request) < 7:
                return _ILLEGAL_VALUE
            count = request[2] << 8 | request[3]
            if not 2 * count == request[4] == len(request) - 5:
                return _ILLEGAL_VALUE
        elif len(request) != 4:
            return _ILLEGAL_VALUE
        if (request[0] << 8 | request[1], count) != (registers.OVERRIDE, 1):
            return _ILLEGAL_ADDRESS
        value = request[-2] << 8 | request[-1]
        if value >= len(registers.OVERRIDES):
            return _ILLEGAL_VALUE
        self._view.override_fan(registers.OVERRIDES[value], self._override_ms)
        return request[:4]
