"""Whether water moves, from a meter that has noise and an offset, and may count in increments."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.learned import Learned
    from firmware.settings import Settings

HOUR_MS = const(3_600_000)
# Shares of the pump's greatest flow.
_RESOLUTION = const(0.02)
_TRICKLE = const(0.12)
_WEAKEST = const(0.25)  # of a pump that runs
_FULL_SUN = const(900)  # W/m²
_MISSED_INCREMENTS = const(3)
_SMOOTHING_MS = const(600_000)
_STEADY_SAMPLES = const(5)
_INCREMENTS_AN_HOUR = const(6)  # assumed until the pump's flow is known


class Water:
    """`seen` is this sample's answer. `stopped` needs some increments to be overdue.

    `trickles` means that a little water moves, but too little for a pump that works.
    """

    def __init__(self, site: "Settings", learned: "Learned") -> None:
        self.seen, self.trickles, self.stopped = False, False, True
        self.increment = self._pulse = site["pulse_volume"]  # m³
        self.pulses = bool(self._pulse)
        self._learned, self._no_flow = learned, site["no_flow"]
        self._least_step = 1e9
        self._due = self._wet_sun = self._mean = self._wet_mean = 0.0
        self._wet_samples = self._dry_samples = 0

    def floor(self) -> float:
        """Return the m³/h that cannot be told from none."""
        learned = self._learned
        return max(self._no_flow, _RESOLUTION * learned.peak_flow, 4 * learned.meter_noise)

    def first_sign_ms(self) -> int:
        """Return how long a pump may run before the meter shows it."""
        return int(2 * self.increment * HOUR_MS / self._due_flow(0.0)) if self.increment else 0

    def last_sign_ms(self) -> int:
        """Return how long a pulse meter may go on showing a flow that has stopped."""
        return self.first_sign_ms() if self._pulse else 0

    def observe(self, flow: float | None, sun: float, elapsed_ms: int) -> None:
        if flow is None:
            self.seen, self.trickles, self.stopped = False, False, True
            return
        learned = self._learned
        moves = flow > self._no_flow and flow > self.floor() + 1.5 * learned.leak
        self.seen = moves and flow > _TRICKLE * learned.peak_flow
        self.trickles = moves and not self.seen
        if not learned.peak_flow:
            self._mean += (flow - self._mean) * min(elapsed_ms / _SMOOTHING_MS, 0.5)
            self._wet_mean = self._mean if self.seen else self._wet_mean
        if self.seen:
            if self._dry_samples:
                self._wet_samples = 1
            elif self._wet_samples < _STEADY_SAMPLES:
                self._wet_samples += 1
            self.stopped, self._due, self._dry_samples, self._wet_sun = False, 0.0, 0, sun
            step = flow * elapsed_ms / HOUR_MS
            if 0 < step < self._least_step:  # a meter never adds less than one increment
                self._least_step = step
                self.increment = max(step, self._pulse)
        elif not self.stopped:
            self._due += self._due_flow(sun) * elapsed_ms / HOUR_MS
            self._dry_samples += elapsed_ms > 0
            # A meter that has just shown water at every sample would still do so in as much sun.
            steady = self._wet_samples == _STEADY_SAMPLES and sun >= 0.9 * self._wet_sun
            missed = steady and not self._pulse and self._dry_samples > 1
            self.stopped = missed or self._due >= _MISSED_INCREMENTS * self.increment

    def _due_flow(self, sun: float) -> float:
        """Return a low guess at the m³/h of a pump that runs."""
        peak, start = self._learned.peak_flow, 0.7 * self._learned.start_sun
        if not peak:
            return max(_INCREMENTS_AN_HOUR * self.increment, _WEAKEST * self._wet_mean)
        return peak * max(_WEAKEST, min((sun - start) / (_FULL_SUN - start), 1.0))
