"""A rate from something that comes in steps: pulses, or a meter's running total."""

from firmware.board import hardware


class Rate:
    """It times whole steps, so that one a minute reads as truly as a hundred a second."""

    def __init__(self, timeout_s: float) -> None:
        self.per_second = 0.0
        self._timeout_ms = int(timeout_s * 1000)
        self._stepped_at: int | None = None

    def add(self, amount: float, at_ms: int, within_ms: int) -> None:
        """`within_ms` is how long the amount took, if that is known though nothing came before."""
        if self._stepped_at is not None:
            within_ms = max(1, hardware.since(at_ms, self._stepped_at))
        # A lone step is spread over the time-out, so that its water is counted.
        self.per_second = 1000 * amount / (within_ms or self._timeout_ms)
        self._stepped_at = at_ms

    def age_ms(self) -> int:
        return self._timeout_ms if self._stepped_at is None else hardware.age_ms(self._stepped_at)

    def wait(self, step: float) -> None:
        """Note that the next `step` has not come."""
        if self._stepped_at is not None:
            silent_ms = hardware.age_ms(self._stepped_at)
            if silent_ms > self._timeout_ms:
                self.per_second, self._stepped_at = 0.0, None
            elif silent_ms * self.per_second > 1000 * step:
                self.per_second = 1000 * step / silent_ms  # it is late, so the rate is less
