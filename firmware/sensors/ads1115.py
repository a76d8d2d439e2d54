"""One input of a Texas Instruments ADS1115."""

from micropython import const

from firmware.board import buses, hardware
from firmware.sensors import analog
from firmware.sensors.fault import SensorFault

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings

_CONVERSION = const(0)
_CONFIG = const(1)
_START = const(0x8000)  # read back, the same bit says that the conversion is done
_SINGLE_SHOT_475_SPS = const(0x01C3)  # with the comparator off


def make(
    spec: "settings.Sensor", site: "settings.Settings", bus: object
) -> "analog.Transmitter | analog.Thermometer":
    return analog.convert(Ads1115Input(site["i2c"], spec).volts, spec)


class Ads1115Input:
    def __init__(self, wiring: "settings.I2c", spec: "settings.Sensor") -> None:
        self._wiring = wiring
        self._bus = buses.i2c(wiring)
        self._address = spec["address"]
        config = _START | spec["mux"] << 12 | spec["pga"] << 9 | _SINGLE_SHOT_475_SPS
        self._config = bytes((config >> 8, config & 0xFF))
        self._volts_per_count = spec["full_scale"] / 32768

    def volts(self) -> float:
        """Return the median of three conversions."""
        try:
            return sorted(self._convert() for _ in range(3))[1] * self._volts_per_count
        except OSError:
            self._bus = buses.i2c(self._wiring)  # which also frees a hung bus
            raise SensorFault("no_reply")

    def _convert(self) -> int:
        self._bus.writeto_mem(self._address, _CONFIG, self._config)
        for _ in range(3):
            hardware.sleep_ms(3)  # 2.1 ms, and the chip's clock may be 10 % slow
            # Only the same settings, marked done, prove that the result is this input's.
            if self._bus.readfrom_mem(self._address, _CONFIG, 2) == self._config:
                high, low = self._bus.readfrom_mem(self._address, _CONVERSION, 2)
                return (high << 8 | low) - (0x10000 if high & 0x80 else 0)
        raise OSError(110)
