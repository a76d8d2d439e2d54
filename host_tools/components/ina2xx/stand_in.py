"""An INA226 or INA228, register by register, from its datasheet."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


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


class StandIn:
    def __init__(self, wire: "Any", world: "Any") -> None:
        self._wire, spec = wire, wire.spec
        self._chip = world.i2c.setdefault(spec["address"], Ina2xx(spec["type"], spec["shunt"]))

    def show(self, value: float, seconds: float) -> None:
        chip, unit = self._chip, self._wire.spec["measures"]
        chip.fault = self._wire.fault
        if unit == "V":
            chip.volts = value
        else:
            chip.amps = value / max(chip.volts, 1) if unit == "W" else value
