"""Whether water moves, from a meter that has noise and an offset, and may count in increments."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.knowledge import Knowledge
    from firmware.readings import Readings
    from firmware.settings import Settings

HOUR_MS = const(3_600_000)
# Shares of the pump's greatest flow.
_RESOLUTION = const(0.02)
_TRICKLE = const(0.12)
_WEAKEST = const(0.25)  # of a pump that runs
_FULL_SUN = const(900)  # W/m²
_MISSED_INCREMENTS = const(3)
_STEADY = const(5)  # samples
_INCREMENTS_AN_HOUR = const(24)  # at the peak, where nothing else is known


class FlowMeter:
    """`seen` is this sample's answer. `stopped` needs some increments to be overdue.

    `trickles` means that a little water moves, but too little for a pump that works.
    """

    def __init__(self, site: "Settings", known: "Knowledge") -> None:
        self.seen, self.trickles, self.stopped = False, False, True
        self.flow: float | None = None  # m³/h, since the last sample
        self.increment = self._pulse = site["pulse_volume"] or 0.0  # m³
        self.pulses = bool(self._pulse)
        self._known, self._no_flow = known, site["no_flow"]
        self._is_a_log = site["pulse_volume"] is None
        self._likely_peak = 250 * site["drive"]["most_flow_per_sun"]
        self._expected = self._wet_sun = 0.0
        self._wet_samples = self._dry_samples = 0

    def floor(self) -> float:
        """Return the m³/h that cannot be told from none."""
        known = self._known
        return max(self._no_flow, _RESOLUTION * known.peak_flow, 4 * known.meter_noise)

    def first_sign_ms(self) -> int:
        """Return how long a pump may run before the meter shows it."""
        return int(2 * self.increment * HOUR_MS / self._least_flow(0.0)) if self.increment else 0

    def observe(self, readings: "Readings", sun: float, doubted: bool, elapsed_ms: int) -> None:
        """In weak sun a pump may be slow, so less water will do, unless it is `doubted`."""
        flow = readings.flow
        if flow and flow * elapsed_ms < self._pulse * HOUR_MS:
            # The rate of a slow meter outlasts the water, so take only what it has just counted.
            counted = readings.pulse_age_ms < elapsed_ms
            flow = self._pulse * HOUR_MS / elapsed_ms if counted else 0.0
        self.flow = flow
        if flow is None:
            self.seen, self.trickles, self.stopped = False, False, True
            return
        known = self._known
        moves = flow > self._no_flow and flow > self.floor() + 1.5 * known.leak
        least = _TRICKLE if doubted or sun >= known.start_sun else _TRICKLE / 2
        self.seen = moves and flow > least * known.peak_flow
        self.trickles = moves and not self.seen
        if self.seen:
            self._wet_samples = 1 if self._dry_samples else min(self._wet_samples + 1, _STEADY)
            self.stopped, self._expected, self._dry_samples, self._wet_sun = False, 0.0, 0, sun
            step = flow * elapsed_ms / HOUR_MS
            if self._is_a_log and 0 < step < (self.increment or 1e9):
                self.increment = step  # a meter never adds less than one
        elif not self.stopped:
            self._expected += self._least_flow(sun) * elapsed_ms / HOUR_MS
            self._dry_samples += elapsed_ms > 0
            # A meter that has just shown water at every sample would still do so in as much sun.
            steady = self._wet_samples == _STEADY and sun >= 0.9 * self._wet_sun
            missed = steady and not self._pulse and self._dry_samples > 1
            self.stopped = missed or self._expected >= _MISSED_INCREMENTS * self.increment

    def _least_flow(self, sun: float) -> float:
        """Return a low guess at the m³/h of a pump that runs."""
        peak = self._known.peak_flow or self._likely_peak or _INCREMENTS_AN_HOUR * self.increment
        start = 0.7 * self._known.start_sun
        return peak * max(_WEAKEST, min((sun - start) / (_FULL_SUN - start), 1.0))
