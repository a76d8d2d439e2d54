"""A DS3231 battery-backed clock, kept in UTC."""

from micropython import const

from firmware import alarms
from firmware.board import buses, hardware
from firmware.board.clock import Clock
from firmware.readings import EARLIEST

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings

_ADDRESS = const(0x68)
_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_STOPPED = const(0x80)  # in the status: the oscillator has stopped since the time was set
_CHECK_MS = const(3_600_000)
_RETRY_MS = const(60_000)
_DRIFT_S = const(2)


def _from_bcd(byte: int) -> int:
    return (byte >> 4) * 10 + (byte & 15)


class Ds3231(Clock):
    """The board's clock, kept in step with the chip."""

    def __init__(self, wiring: "settings.I2c") -> None:
        self._wiring = wiring
        self._is_behind = False
        self._unchecked_ms = _CHECK_MS

    def now(self, elapsed_ms: int = 0) -> int | None:
        self._unchecked_ms += elapsed_ms
        if self._unchecked_ms >= (_RETRY_MS if self.alarms else _CHECK_MS):
            self._agree()
        return super().now()

    def set(self, time: int) -> None:
        super().set(time)
        self._is_behind = True
        self._agree()

    def _agree(self) -> None:
        """Take the chip's time, unless it has yet to be given a newer one."""
        self._unchecked_ms = 0
        try:
            if self._is_behind:
                self._write(hardware.unix_time())
            kept = self._read()
        except OSError:
            self.alarms = alarms.bit("clock_chip")
            return
        self.alarms, self._is_behind = 0, False
        if kept and kept >= EARLIEST and abs(kept - hardware.unix_time()) > _DRIFT_S:
            hardware.set_unix_time(kept)

    def _read(self) -> int | None:
        """Return Unix seconds, or None if it has lost the time. OSError means no chip."""
        data = buses.i2c(self._wiring).readfrom_mem(_ADDRESS, 0, 16)
        if data[_STATUS] & _STOPPED or data[2] & 0x40:  # 12-hour mode is another program's doing
            return None
        second, minute, hour, _, day, month, year = (_from_bcd(byte) for byte in data[:7])
        if not (1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and year < 100):
            return None
        return hardware.from_calendar((2000 + year, month, day, hour, minute, second))

    def _write(self, time: int) -> None:
        year, month, day, hour, minute, second, weekday = hardware.calendar(time)[:7]
        fields = (second, minute, hour, weekday + 1, day, month, year - 2000)
        bus = buses.i2c(self._wiring)
        bus.writeto_mem(_ADDRESS, 0, bytes(value // 10 << 4 | value % 10 for value in fields))
        # Keep running on the battery, and clear the stopped flag.
        bus.writeto_mem(_ADDRESS, _CONTROL, b"\x1c\x00")
