"""What the level says: whether the well is low, and the head that the pump works against."""

from micropython import const

from firmware import alarms
from shared_model.hydraulics import total_head

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.readings import Readings
    from firmware.settings import Settings

_LOW_WELL = alarms.bit("low_well")
_ALARM_LASTS_MS = const(14_400_000)  # a well that is pumped down again and again is one alarm
_LONGEST_WAIT_MS = const(7_200_000)  # for a well that never gets back to `restart_above`
_METRES_PER_BAR = const(10.2)


class Well:
    """`flow_share` is what the measured head leaves of the flow at the site file's head."""

    def __init__(self, site: "Settings") -> None:
        self.low = False
        self.alarms = 0
        self.head: float | None = None
        self.flow_share = 1.0
        self._well, self._limits = site["well"], site["low_well"]
        self._since_low_ms = 0

    def guard(self, readings: "Readings", elapsed_ms: int) -> None:
        """A probe that has failed stops nothing."""
        level, limits = readings.well_level, self._limits
        if readings.well_dry or (level is not None and level < limits["stop_below"]):
            self.low, self.alarms, self._since_low_ms = True, _LOW_WELL, 0
        elif self.alarms:
            self._since_low_ms += elapsed_ms
            waited_ms = self._since_low_ms
            risen = level is None or level > limits["restart_above"] or waited_ms > _LONGEST_WAIT_MS
            if risen and (
                readings.well_dry is None or waited_ms >= 60_000 * limits["wait_minutes"]
            ):
                self.low = False
            if waited_ms >= _ALARM_LASTS_MS and not self.low:
                self.alarms = 0

    def measure(self, readings: "Readings") -> None:
        """With no measurement, the last share stands."""
        well, flow = self._well, max(readings.flow or 0.0, 0.0)
        level, pressure = readings.well_level, readings.pressure
        self.head = None
        if not well:
            return
        usual = head = total_head(flow, well["static_head"], well["drawdown"], well["resistance"])
        if level is not None and well["probe_depth"] is not None:
            self.head = head = total_head(flow, well["probe_depth"] - level, 0, well["resistance"])
        if pressure is not None and well["gauge_height"] is not None:
            above = total_head(
                flow, well["static_head"] - well["gauge_height"], 0, well["resistance"]
            )
            self.head = head + _METRES_PER_BAR * pressure - above
            head = max(head, self.head)  # a burst pipe must not explain its own high flow
        if self.head is not None and head > 0:
            # The same power lifts water in inverse proportion to the head.
            self.flow_share = max(0.3, min(usual / head, 2.0))
