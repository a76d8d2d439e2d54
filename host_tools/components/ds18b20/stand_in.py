"""DS18B20s on a pin, command by command, from their datasheet."""

import binascii
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _crc_table() -> bytes:
    table = []
    for value in range(256):
        for _ in range(8):
            value = value >> 1 ^ 0x8C if value & 1 else value >> 1
        table.append(value)
    return bytes(table)


_CRC = _crc_table()


class Ds18b20:
    """It shows the present temperature once it has converted."""

    def __init__(self, world: "Any") -> None:
        self._world = world
        self.temperature = 20.0
        self.fault: str | None = None
        self.ready_at: int | None = None

    def scratchpad(self) -> bytes:
        ready = self.ready_at is not None and self._world.elapsed_ms >= self.ready_at
        sixteenths = round(self.temperature * 16) if ready and self.fault != "glitch" else 85 * 16
        data = struct.pack("<h", sixteenths) + b"\x4b\x46\x7f\xff\x0c\x10"
        data += bytes((_crc8(data) ^ (self.fault == "bad_crc"),))
        return bytes(9) if self.fault == "short" else data


class OneWire:
    """The probes on a pin, by number. All that are addressed answer at once, and a 0 wins."""

    def __init__(self, world: "Any") -> None:
        self._world = world
        self.probes: dict[bytes, Ds18b20] = {}
        self._chosen: list[Ds18b20] = []

    def scan(self) -> list[bytes]:
        return [rom for rom in sorted(self.probes) if self.probes[rom].fault != "open"]

    def reset(self) -> bool:
        self._chosen = [probe for probe in self.probes.values() if probe.fault != "open"]
        return bool(self._chosen)

    def write(self, data: bytes) -> None:
        named = self.probes.get(bytes(data[1:])) if data[0] == 0x55 else None
        self._chosen = [probe for probe in self._chosen if probe is named]

    def writebyte(self, command: int) -> None:
        for probe in self._chosen:
            if command == 0x44 and probe.ready_at is None:
                probe.ready_at = self._world.elapsed_ms + 750

    def readinto(self, buffer: bytearray) -> None:
        buffer[:] = self._chosen[0].scratchpad() if self._chosen else b"\xff" * 9
        for probe in self._chosen[1:]:
            buffer[:] = bytes(a & b for a, b in zip(buffer, probe.scratchpad()))

    def power_cycle(self) -> None:
        for probe in self.probes.values():
            probe.ready_at = None

    def crc8(self, data: bytes | bytearray) -> int:
        return _crc8(data)


def _crc8(data: bytes | bytearray) -> int:
    value = 0
    for byte in data:
        value = _CRC[value ^ byte]
    return value


class StandIn:
    def __init__(self, wire: "Any", world: "Any") -> None:
        self._wire, self._probe = wire, Ds18b20(world)
        rom = binascii.unhexlify(wire.spec["rom"] or "28ff641e8216c3a1")
        world.one_wire.setdefault(wire.spec["pin"], OneWire(world)).probes[rom] = self._probe

    def show(self, value: float, seconds: float) -> None:
        self._probe.temperature, self._probe.fault = value, self._wire.fault
