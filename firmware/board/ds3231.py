"""A DS3231 battery-backed clock, kept in UTC."""

from micropython import const

from firmware.board import buses, hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings

_ADDRESS = const(0x68)
_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_STOPPED = const(0x80)  # in the status: the oscillator has stopped since the time was set


def _from_bcd(byte: int) -> int:
    return (byte >> 4) * 10 + (byte & 15)


class Ds3231:
    def __init__(self, wiring: "settings.I2c") -> None:
        self._wiring = wiring

    def read(self) -> int | None:
        """Return Unix seconds, or None if it has lost the time. OSError means no chip."""
        data = buses.i2c(self._wiring).readfrom_mem(_ADDRESS, 0, 16)
        if data[_STATUS] & _STOPPED or data[2] & 0x40:  # 12-hour mode is another program's doing
            return None
        second, minute, hour, _, day, month, year = (_from_bcd(byte) for byte in data[:7])
        if not (1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and year < 100):
            return None
        return hardware.from_calendar((2000 + year, month, day, hour, minute, second))

    def write(self, time: int) -> None:
        year, month, day, hour, minute, second, weekday = hardware.calendar(time)[:7]
        fields = (second, minute, hour, weekday + 1, day, month, year - 2000)
        bus = buses.i2c(self._wiring)
        bus.writeto_mem(_ADDRESS, 0, bytes(value // 10 << 4 | value % 10 for value in fields))
        # Keep running on the battery, and clear the stopped flag.
        bus.writeto_mem(_ADDRESS, _CONTROL, b"\x1c\x00")
