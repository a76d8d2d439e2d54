"""What a simulated board is connected to, and its sense of time."""

import time as real_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_TICKS = 1 << 30


class World:
    def __init__(self) -> None:
        self.connect("rp2")

    def connect(self, port: str) -> None:
        """Begin with a new board and nothing wired to it."""
        self.port = port
        self.bursts: dict[int, list] = {}  # by ADC pin, the samples that it will give
        self.levels: dict[int | str, Any] = {}  # by pin
        self.i2c: dict[int, Any] = {}  # by address
        self.one_wire: dict[int, Any] = {}  # by pin
        self.uarts: dict[int, Any] = {}  # by number; any other is `serial`
        self.serial: Any = None
        self.wifi: Any = None
        self.access_point: Any = None
        self.app: Any = None  # the firmware, once it has booted
        self.power_up()

    def power_up(self) -> None:
        self.handlers: dict[int, Callable] = {}  # by pin
        self.counts: dict[int, int] = {}  # of the hardware counters, by pin
        self.timers: dict[int, Any] = {}  # by number
        self.keys = b""
        self.screen: list[str] = []
        self.lost_power = True
        self.feeds = self.extra_us = 0
        self.elapsed_ms = _TICKS - 30_000  # so that every run crosses the wrap
        self.epoch = 946_684_800 if self.port == "esp32" else 0
        self.set_unix(self.epoch or 1_609_459_200)

    def move(self, pin: int, level: bool) -> None:
        """Change an input, and interrupt if the firmware has asked for this edge."""
        if level != self.levels.get(pin, True):
            self.levels[pin] = level
            if pin in self.handlers:
                self.handlers[pin](level)

    def set_unix(self, unix: int) -> None:
        self._unix_at_zero = unix - self.elapsed_ms // 1000

    # The rest stands in for the `time` module.

    def ticks_ms(self) -> int:
        return self.elapsed_ms % _TICKS

    def ticks_us(self) -> int:
        return (1000 * self.elapsed_ms + self.extra_us) % _TICKS

    def ticks_diff(self, later: int, earlier: int) -> int:
        return (later - earlier + _TICKS // 2) % _TICKS - _TICKS // 2

    def sleep_ms(self, duration: int) -> None:
        self.elapsed_ms += duration

    def sleep_us(self, duration: int) -> None:
        pass

    def time(self) -> int:
        return self._unix_at_zero + self.elapsed_ms // 1000 - self.epoch

    def gmtime(self, seconds: int) -> tuple:
        if not seconds:
            return (2000 if self.epoch else 1970, 1, 1, 0, 0, 0, 0, 1)
        return tuple(real_time.gmtime(seconds + self.epoch))[:8]

    def mktime(self, fields: tuple) -> int:
        year, month, day, hour, minute, second = fields[:6]
        year, month = (year - 1, month + 9) if month < 3 else (year, month - 3)
        days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5
        return (((days + day - 719_469) * 24 + hour) * 60 + minute) * 60 + second - self.epoch


world = World()


class Terminal:
    """Stands in for firmware.board.hardware.Terminal."""

    def wake_on(self, stream: "Any") -> None:
        pass

    def sleep(self, duration_ms: int) -> None:
        world.sleep_ms(max(1, duration_ms))

    def read(self) -> bytes:
        key, world.keys = world.keys[:1], world.keys[1:]
        return key

    def write(self, pieces: "Any") -> None:
        world.screen.append("".join(pieces))
