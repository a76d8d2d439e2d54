"""The time of day, as whole Unix seconds, or None while it cannot be believed."""

from firmware.board import hardware
from firmware.readings import EARLIEST, LATEST


class Clock:
    """The board's own, which a power cut resets."""

    alarms = 0

    def now(self, elapsed_ms: int = 0) -> int | None:
        time = hardware.unix_time()
        return time if EARLIEST <= time < LATEST else None

    def set(self, time: int) -> None:
        hardware.set_unix_time(time)
