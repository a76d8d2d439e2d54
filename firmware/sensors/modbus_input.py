"""One quantity, from the registers of a part on RS-485."""

import struct

from micropython import const

from firmware.board import hardware
from firmware.sensors.fault import STARTING, SensorFault
from firmware.sensors.rate import Rate
from firmware.sensors.rs485 import Request

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.sensors.rs485 import Bus

_STALE_MS = const(12_000)  # room for three tries, so that one spoilt reply is no fault
_STARTING_MS = const(20_000)  # some parts are silent for ten seconds after power-on


def make(spec: "settings.Sensor", site: "settings.Settings", bus: "Bus") -> "ModbusInput":
    return ModbusInput(bus, spec)


class ModbusInput(Request):
    def __init__(self, bus: "Bus", spec: "settings.Sensor") -> None:
        super().__init__(
            spec["line"],
            spec["address"],
            spec["function"],
            spec["first"],
            spec["count"],
            spec["reply_ms"],
        )
        bus.requests.append(self)
        self._first, self._register, self._format = spec["first"], spec["register"], spec["format"]
        self._low_word_first, self._factor = spec["low_word_first"], spec["scale"]
        self._decimals, self._unit = spec["decimals_register"], spec["unit_register"]
        self._unit_scales = spec["unit_scales"]
        self._number: float | None = None  # as the registers last had it
        self._value = self._step = 0.0
        self.rate = Rate(spec["timeout"]) if spec["total"] else None
        self._age_ms = 0
        self._fresh = False

    def signal(self) -> tuple[float, str] | None:
        return None if self._number is None else (self._number, "in its register")

    def read(self, elapsed_ms: int) -> float:
        self._age_ms = 0 if self._fresh else min(self._age_ms + elapsed_ms, _STARTING_MS)
        self._fresh = False
        if self._number is None and self._age_ms < _STARTING_MS:
            raise SensorFault(STARTING)
        if self._age_ms >= _STALE_MS:
            raise SensorFault(self.cause or "no_reply")
        return self._value

    def done(self, data: bytes | None, cause: str | None) -> None:
        self.cause = cause
        if data is None:
            return
        number, scale = self._field(data, self._register, self._format), self._scale(data)
        if not scale or not abs(number) < 1e30:  # a NaN too
            self.cause = "out_of_range" if scale else "unknown_unit"
            return
        if self.rate:
            self._count(self.rate, number)
        self._value = scale * (3600 * self.rate.per_second if self.rate else number)
        self._number, self._fresh = number, True

    def _field(self, data: bytes, register: int, code: str) -> float:
        start = 2 * (register - self._first)
        field = data[start : start + struct.calcsize(">" + code)]
        if self._low_word_first:
            field = field[2:] + field[:2]
        return struct.unpack(">" + code, field)[0]

    def _scale(self, data: bytes) -> float:
        """Some parts give their unit and their decimals in other registers."""
        scale, decimals, unit = self._factor, self._decimals, self._unit
        if decimals is not None:
            scale /= 10 ** min(self._field(data, decimals, "H"), 9)
        if unit is not None:
            code = self._field(data, unit, "H")
            scale *= sum(factor for known, factor in self._unit_scales if known == code)
        return scale

    def _count(self, rate: Rate, total: float) -> None:
        """A total that falls has wrapped, if it was near its top; otherwise it has been reset."""
        last, code = self._number, self._format
        if last is None or self._age_ms >= _STALE_MS:
            return
        added = total - last
        if added < 0 and code != "f":
            turn = 1 << 8 * struct.calcsize(">" + code)
            added += turn if added + turn < turn // 16 else 0
        if added > 0:
            self._step = added
            rate.add(added, hardware.ticks_ms(), 0)
        else:
            rate.wait(self._step)
