"""The volts, amps or watts of a Texas Instruments INA226 or INA228, from its raw voltages."""

from micropython import const

from firmware.board import buses
from firmware.sensors.fault import SensorFault

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings


class _Chip:
    def __init__(self, size: int, shunt: tuple[int, float], bus: tuple[int, float]) -> None:
        self.size = size  # bytes of a result
        self.shunt, self.bus = shunt, bus  # each one's register, and its volts per count


# The INA228's 20 bits are the top of 24, so a count here is a sixteenth of its step.
_CHIPS = {
    "ina226": _Chip(2, (0x01, 2.5e-6), (0x02, 1.25e-3)),
    "ina228": _Chip(3, (0x04, 312.5e-9 / 16), (0x05, 195.3125e-6 / 16)),
}
# The register and the word for continuous conversions, each the mean of 128, to smooth a drive.
_SETTINGS = {"ina226": (0x00, b"\x49\x27"), "ina228": (0x01, b"\xfb\x6c")}


def make(spec: "settings.Sensor", site: "settings.Settings", bus: object) -> "Ina2xx":
    return Ina2xx(site["i2c"], spec)


class Ina2xx:
    def __init__(self, wiring: "settings.I2c", spec: "settings.Sensor") -> None:
        self._wiring, self._spec, self._chip = wiring, spec, _CHIPS[spec["type"]]
        self._bus = buses.i2c(wiring)
        self._shunt_volts = 0.0

    def signal(self) -> tuple[float, str]:
        return self._shunt_volts, "V"

    def read(self, elapsed_ms: int) -> float:
        spec, chip = self._spec, self._chip
        register, word = _SETTINGS[spec["type"]]
        try:
            if self._bus.readfrom_mem(spec["address"], register, 2) != word:  # it has lost power
                self._bus.writeto_mem(spec["address"], register, word)
                if self._bus.readfrom_mem(spec["address"], register, 2) != word:
                    raise SensorFault("wrong_chip")
            self._shunt_volts, volts = self._volts(*chip.shunt), self._volts(*chip.bus)
        except OSError:
            self._bus = buses.i2c(self._wiring)  # which also frees a hung bus
            raise SensorFault("no_reply")
        amps = self._shunt_volts / spec["shunt"]
        return {"V": volts, "A": amps, "W": volts * amps}[spec["measures"]]

    def _volts(self, register: int, step: float) -> float:
        size = self._chip.size
        count = int.from_bytes(self._bus.readfrom_mem(self._spec["address"], register, size), "big")
        return step * (count - (count >> 8 * size - 1 << 8 * size))
