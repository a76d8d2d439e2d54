"""Sensors that give a voltage: transmitters, and resistance thermometers in a divider."""

from micropython import const

from firmware.board import hardware
from firmware.sensors.fault import SensorFault
from shared_model import resistance

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware import settings

_SUPPLY = const(3.3)  # V, across a divider
_SAMPLES = const(16)
_NOISY = const(0.15)  # V between the quartiles of a burst; a floating or noisy input gives more


def make(
    spec: "settings.Sensor", site: "settings.Settings", bus: object
) -> "Transmitter | Thermometer":
    return convert(OnboardInput(*hardware.adc(spec["pin"], site["port"])).volts, spec)


def convert(volts: "Callable[[], float]", spec: "settings.Sensor") -> "Transmitter | Thermometer":
    return Transmitter(volts, spec) if "range" in spec else Thermometer(volts, spec)


class OnboardInput:
    """An ADC pin. Dropping the outer quarters of a burst drops spikes, and the RP2040's own."""

    def __init__(self, sample: "Callable[[], int]", volts_per_count: float) -> None:
        self._sample = sample
        self._scale = volts_per_count / (_SAMPLES // 2)
        self._noisy = int(_NOISY / volts_per_count)

    def volts(self) -> float:
        take = self._sample
        # Written out, because a loop costs as much as the samples do.
        burst = [
            take(), take(), take(), take(), take(), take(), take(), take(),
            take(), take(), take(), take(), take(), take(), take(), take(),
        ]  # fmt: skip
        burst.sort()
        if burst[11] - burst[4] > self._noisy:
            raise SensorFault("spiking")
        low = burst[4] + burst[5] + burst[6] + burst[7]  # a slice would be more garbage
        return (low + burst[8] + burst[9] + burst[10] + burst[11]) * self._scale


class Transmitter:
    """A voltage, or a 4–20 mA loop across a shunt. `volts` are those at the `range` ends."""

    def __init__(self, volts: "Callable[[], float]", spec: "settings.Sensor") -> None:
        self._volts = volts
        (low, high), (first, last) = spec["volts"], spec["range"]
        self._gain = (last - first) / (high - low)
        self._offset = first - self._gain * low
        self._least, self._most = spec["valid_volts"]
        self._shunt, self._last = spec.get("shunt"), 0.0

    def signal(self) -> tuple[float, str]:
        return (1000 * self._last / self._shunt, "mA") if self._shunt else (self._last, "V")

    def read(self, elapsed_ms: int) -> float:
        volts = self._last = self._volts()
        if volts < self._least:
            raise SensorFault("open")
        if volts > self._most:
            raise SensorFault("short")
        return volts * self._gain + self._offset


class Thermometer:
    """An NTC or a platinum element from the input to ground, under a resistor from 3.3 V."""

    def __init__(self, volts: "Callable[[], float]", spec: "settings.Sensor") -> None:
        self._volts = volts
        self._series, self._nominal, self._beta = spec["series"], spec["ohms"], spec["beta"]
        self._least, self._most = spec["valid_volts"]
        self._last = 0.0

    def signal(self) -> tuple[float, str]:
        return self._series * self._last / max(_SUPPLY - self._last, 0.001), "ohm"

    def read(self, elapsed_ms: int) -> float:
        volts = self._last = self._volts()
        if volts < self._least:
            raise SensorFault("short")
        if volts > self._most:
            raise SensorFault("open")
        ohms = self._series * volts / (_SUPPLY - volts)
        if self._beta:
            return resistance.ntc_temperature(ohms, self._nominal, self._beta)
        return resistance.platinum_temperature(ohms, self._nominal)
