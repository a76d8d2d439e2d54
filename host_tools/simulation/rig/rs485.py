"""Parts on a simulated RS-485 bus, which answer at once."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _crc_table() -> list[int]:
    table = []
    for value in range(256):
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
        table.append(value)
    return table


_CRC = _crc_table()


def _framed(body: bytes) -> bytes:
    value = 0xFFFF
    for byte in body:
        value = value >> 8 ^ _CRC[(value ^ byte) & 0xFF]
    return body + struct.pack("<H", value)


class Line:
    """Stands in for the UART. A part hears only at its own baud."""

    def __init__(self) -> None:
        self.registers: dict[int, dict[int, int]] = {}  # by address
        self.bauds: dict[int, int] = {}
        self.silent: dict[int, bool] = {}
        self._baud, self._reply = 9600, b""

    def init(self, baudrate: int, **framing: "Any") -> None:
        self._baud = baudrate

    def write(self, frame: bytes) -> None:
        address, function, first, count = struct.unpack(">BBHH", frame[:6])
        if self.bauds.get(address) == self._baud and not self.silent.get(address):
            words = [self.registers[address].get(first + index, 0) for index in range(count)]
            self._reply = _framed(
                struct.pack(">BBB%dH" % count, address, function, 2 * count, *words)
            )

    def txdone(self) -> bool:
        return True

    def any(self) -> int:
        return len(self._reply)

    def read(self, count: int) -> bytes:
        reply, self._reply = self._reply, b""
        return reply
