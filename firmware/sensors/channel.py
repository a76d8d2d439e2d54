"""One quantity's sensor, calibrated, and screened for the ways in which sensors lie."""

from micropython import const

from firmware import alarms
from firmware.sensors.fault import DRIVER_ERROR, STARTING, SensorFault

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Protocol

    from firmware import settings

    class Driver(Protocol):
        def read(self, elapsed_ms: int) -> float:
            """Return the value, or raise SensorFault."""

        def signal(self) -> tuple[float, str] | None:
            """Return what was last on the wire, and its unit, for a technician."""


_HOUR_MS = const(3_600_000)
_RECOVERY_MS = const(10_000)
_BRIDGE_MS, _LONG_BRIDGE_MS = const(1500), const(300_000)
_NO_DROPOUT = ("stuck", "spiking")
_LOOSE_DROPOUTS = const(3)  # each within an hour of the last
_STRIKE_MS = const(60_000)  # each spike takes this long to forgive, and five at once are a fault
_JUMP_MS = const(10_000)  # a value may move by one more `jump` in each such time


class Channel:
    def __init__(self, quantity: str, driver: "Driver", spec: "settings.Sensor") -> None:
        self.quantity, self.driver = quantity, driver
        self.fault: str | None = None
        fault_limits = spec["fault_limits"]
        self.alarm = 0 if spec["optional"] else alarms.bit(fault_limits["alarm"])
        self._least, self._most = fault_limits["limits"]
        self._jump, self.band, self._rest = (
            fault_limits["jump"],
            fault_limits["band"],
            fault_limits["rests_below"],
        )
        self._stuck_ms = fault_limits["stuck_hours"] * _HOUR_MS
        self._rest_ms = fault_limits["rest_hours"] * _HOUR_MS
        self._by_day_only = fault_limits["rests_at_night"]
        self.uncalibrated: float | None = None
        self._counts = spec["counts"]
        low, high = spec.get("range") or (0, spec.get("per_hertz") or spec.get("scale") or 1)
        self._span, self.deployed = high - low, spec["calibration"]
        self.calibrate(spec["calibration"])

    def calibrate(self, points: list[list[float]] | None) -> None:
        """Take two pairs of [it read, the truth], or none, and check the readings afresh."""
        self.points, self.scale, self._calibration = points, self._span, None
        if points:
            (read_1, true_1), (read_2, true_2) = points
            gain = (true_2 - true_1) / (read_2 - read_1)
            self._calibration, self.scale = (gain, true_1 - gain * read_1), gain * self._span
        self.value: float | None = None
        self._jumped_to: float | None = None
        self._low, self._high = 1.0, 0.0  # the band that the value has stayed within; none yet
        self._patience_ms = 0  # for which this value may stand still; 0 is for ever
        self._still_ms = self._strikes_ms = self._recovering_ms = 0
        self._dropouts = self._calm_ms = self._failing_ms = 0

    def read(self, elapsed_ms: int, daylight: bool) -> float | None:
        """Return the reading, or None from a fault until ten seconds after its end.

        The last reading bridges a short dropout. Those that keep coming are one fault, "loose".
        """
        self._calm_ms = min(self._calm_ms + elapsed_ms, _HOUR_MS)
        if self._calm_ms == _HOUR_MS:
            self._dropouts = 0
        try:
            value: float | None = self._screened(elapsed_ms, daylight)
        except (SensorFault, OSError) as fault:
            cause = DRIVER_ERROR if isinstance(fault, OSError) else fault.args[0]
            if not self._failing_ms and cause != STARTING:
                self._dropouts, self._calm_ms = self._dropouts + 1, 0
            self._failing_ms = min(self._failing_ms + elapsed_ms + 1, _HOUR_MS)
            bridge_ms = _LONG_BRIDGE_MS if self._dropouts >= _LOOSE_DROPOUTS else _BRIDGE_MS
            if self._failing_ms > bridge_ms or self.value is None or cause in _NO_DROPOUT:
                self.fault, self._recovering_ms = cause, 0 if cause == STARTING else _RECOVERY_MS
            value = self.value
        else:
            self._failing_ms, self._recovering_ms = 0, max(0, self._recovering_ms - elapsed_ms)
        if self._recovering_ms or value is None:
            return None
        self.fault = "loose" if self._dropouts >= _LOOSE_DROPOUTS else None
        return value

    def _screened(self, elapsed_ms: int, daylight: bool) -> float:
        value = self.uncalibrated = self.driver.read(elapsed_ms)
        if self._calibration and (value or not self._counts):  # no pulses is no flow
            value = value * self._calibration[0] + self._calibration[1]
        if self._strikes_ms or value < self._low or value > self._high:
            return self._moved(value, elapsed_ms)
        if self._patience_ms and (daylight or not self._by_day_only):
            if self._still_ms >= self._patience_ms:
                raise SensorFault("stuck")
            self._still_ms += elapsed_ms
        return value

    def _moved(self, value: float, elapsed_ms: int) -> float:
        """Believe a jump only when the next reading repeats it."""
        if not self._least <= value <= self._most:
            raise SensorFault("out_of_range")
        last, jumped_to = self.value, self._jumped_to
        self._jumped_to = None
        self._strikes_ms = max(0, self._strikes_ms - min(elapsed_ms, _STRIKE_MS // 4))
        if last is not None and abs(value - last) > self._jump and not self._after_outage():
            limit = self._jump * (1 + elapsed_ms / _JUMP_MS)
            if abs(value - last) > limit and (jumped_to is None or abs(value - jumped_to) > limit):
                self._jumped_to, value = value, last
                self._strikes_ms = min(self._strikes_ms + _STRIKE_MS, 6 * _STRIKE_MS)
        self.value = value
        self._low, self._high = value - self.band, value + self.band
        self._still_ms = 0
        self._patience_ms = self._rest_ms if value <= self._rest else self._stuck_ms
        if self._strikes_ms > 4 * _STRIKE_MS:
            raise SensorFault("spiking")
        return value

    def _after_outage(self) -> bool:
        """Return whether the last value is from before an outage, and so no guide."""
        return self._recovering_ms > 0 and self.fault != "spiking"
