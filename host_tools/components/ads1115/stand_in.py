"""An ADS1115, register by register, from its datasheet."""

import struct

from host_tools.components.analog.stand_in import volts_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Ads1115:
    def __init__(self, world: "Any") -> None:
        self._world = world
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
        self._done_at = (
            self._world.elapsed_ms + 1 + 1100 // (8, 16, 32, 64, 128, 250, 475, 860)[rate]
        )

    def read(self, register: int, count: int) -> bytes:
        if self.fault:
            raise OSError(110)
        if register == 1:
            return struct.pack(">H", self._config | (self._world.elapsed_ms >= self._done_at) << 15)
        return struct.pack(">h", self._result)


class StandIn:
    def __init__(self, wire: "Any", world: "Any") -> None:
        self._wire = wire
        self._chip = world.i2c.setdefault(wire.spec["address"], Ads1115(world))

    def show(self, value: float, seconds: float) -> None:
        spec, fault = self._wire.spec, self._wire.fault
        self._chip.fault = fault if fault == "hang" else None
        self._chip.volts[int(spec["ads1115"][1])] = volts_of(value, spec, fault)
