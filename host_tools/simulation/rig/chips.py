"""The digital parts, register by register, from their datasheets. `fault` is None while healthy."""

import struct

from host_tools.simulation.rig.world import world


class Ads1115:
    def __init__(self) -> None:
        self.volts = [0.0] * 4  # on A0 to A3
        self.fault: str | None = None
        self._config, self._result, self._done_at = 0x0583, 0, 0

    def write(self, register: int, data: bytes) -> None:
        if self.fault:
            raise OSError(110)
        config = self._config = struct.unpack(">H", data)[0] & 0x7FFF
        mux, gain, rate = config >> 12, config >> 9 & 7, config >> 5 & 7
        if mux >= 4:
            volts = self.volts[mux - 4]
        else:
            volts = self.volts[(0, 0, 1, 2)[mux]] - self.volts[3 if mux else 1]
        scale = 6.144 if gain == 0 else 8.192 / 2 ** min(gain, 5)
        self._result = max(-32768, min(round(volts / scale * 32768), 32767))
        self._done_at = world.elapsed_ms + 1 + 1100 // (8, 16, 32, 64, 128, 250, 475, 860)[rate]

    def read(self, register: int, count: int) -> bytes:
        if self.fault:
            raise OSError(110)
        if register == 1:
            return struct.pack(">H", self._config | (world.elapsed_ms >= self._done_at) << 15)
        return struct.pack(">h", self._result)


class Ds3231:
    """It does not tick by itself: `show` sets what it reads."""

    def __init__(self) -> None:
        self.registers = bytearray(19)
        self.registers[0x0F] = 0x88  # as it leaves the factory: stopped

    def write(self, register: int, data: bytes) -> None:
        self.registers[register : register + len(data)] = data

    def read(self, register: int, count: int) -> bytes:
        return bytes(self.registers[register : register + count])

    def show(self, unix: int) -> None:
        year, month, day, hour, minute, second, weekday = world.gmtime(unix - world.epoch)[:7]
        fields = (second, minute, hour, weekday + 1, day, month, year % 100)
        self.write(0, bytes(int(str(field), 16) for field in fields))
        self.registers[0x0F] = 0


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

    def __init__(self) -> None:
        self.temperature = 20.0
        self.fault: str | None = None
        self.ready_at: int | None = None

    def scratchpad(self) -> bytes:
        ready = self.ready_at is not None and world.elapsed_ms >= self.ready_at
        sixteenths = round(self.temperature * 16) if ready and self.fault != "glitch" else 85 * 16
        data = struct.pack("<h", sixteenths) + b"\x4b\x46\x7f\xff\x0c\x10"
        data += bytes((_crc8(data) ^ (self.fault == "bad_crc"),))
        return bytes(9) if self.fault == "short" else data


class OneWire:
    """The probes on a pin, by number. All that are addressed answer at once, and a 0 wins."""

    def __init__(self) -> None:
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
                probe.ready_at = world.elapsed_ms + 750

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


class Ina2xx:
    def __init__(self, kind: str, shunt: float) -> None:
        self.volts, self.amps = 30.0, 0.0
        self.fault: str | None = None
        self._wide, self._shunt = kind == "ina228", shunt
        self._settings: dict[int, bytes] = {}

    def write(self, register: int, data: bytes) -> None:
        self._settings[register] = data

    def read(self, register: int, count: int) -> bytes:
        if self.fault:
            raise OSError(19)
        drop = self.amps * self._shunt
        if self._wide and register in (4, 5):
            steps = round(drop / 312.5e-9 if register == 4 else self.volts / 195.3125e-6)
            return struct.pack(">i", max(-(2**19), min(steps, 2**19 - 1)) << 12)[:3]
        if not self._wide and register in (1, 2):
            steps = round(drop / 2.5e-6 if register == 1 else self.volts / 1.25e-3)
            return struct.pack(">h", max(-(2**15), min(steps, 2**15 - 1)))
        return self._settings.get(register, bytes(2))
