"""A measured figure as a share of the healthy one, over the last hours of sun."""


class RecentShare:
    def __init__(self, memory_minutes: int) -> None:
        self._memory = memory_minutes
        self.measured = self.healthy = 0.0  # fading sums
        self.keep()

    def keep(self) -> None:
        self._kept = self.measured, self.healthy

    def rewind(self) -> None:
        """Go back to what was kept, because a sensor has lied since."""
        self.measured, self.healthy = self._kept

    def share(self) -> float:
        return self.measured / self.healthy if self.healthy else 1.0

    def add(self, measured: float, healthy: float, minutes: int) -> None:
        if not self.healthy:
            self.measured = self.healthy = healthy * self._memory
        kept = max(0.0, 1 - minutes / self._memory)
        self.measured = self.measured * kept + measured * minutes
        self.healthy = self.healthy * kept + healthy * minutes


class DelayedAlarm:
    """An alarm that is raised once its sign has been seen for some minutes."""

    def __init__(self, bit: int, minutes: int) -> None:
        self.bit, self._needed = bit, minutes
        self.alarms = self.minutes = 0

    def weigh(self, suspected: bool, confirmed: bool, recovered: bool, minutes: int) -> None:
        if not suspected:
            self.minutes = 0
        elif confirmed:
            self.minutes = min(self.minutes + minutes, self._needed)
        if self.minutes >= self._needed:
            self.alarms = self.bit
        elif recovered:
            self.alarms = 0
