"""A measured figure as a share of the healthy one, over the last hours of sun."""


class RecentShare:
    def __init__(self, memory_minutes: int) -> None:
        self._memory = memory_minutes
        self.clear()

    def clear(self) -> None:
        self.measured = self.due = 0.0  # fading sums

    def share(self) -> float:
        return self.measured / self.due if self.due else 1.0

    def add(self, measured: float, due: float, minutes: int) -> None:
        if not self.due:
            self.measured = self.due = due * self._memory
        kept = max(0.0, 1 - minutes / self._memory)
        self.measured = self.measured * kept + measured * minutes
        self.due = self.due * kept + due * minutes


class DelayedAlarm:
    """An alarm that is raised once its sign has been seen for some minutes."""

    def __init__(self, bit: int, minutes: int) -> None:
        self._bit, self._needed = bit, minutes
        self.alarms = self.minutes = 0

    def weigh(self, suspected: bool, confirmed: bool, recovered: bool, minutes: int) -> None:
        if not suspected:
            self.minutes = 0
        elif confirmed:
            self.minutes = min(self.minutes + minutes, self._needed)
        if self.minutes >= self._needed:
            self.alarms = self._bit
        elif recovered:
            self.alarms = 0

    def restore(self, raised: int) -> None:
        self.alarms = raised & self._bit
