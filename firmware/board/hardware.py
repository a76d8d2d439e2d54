"""The thin edge: pins, clocks and the console, on either port."""

import gc
import select
import sys
import time

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable  # noqa: UP035


def ticks_ms() -> int:
    """Return a millisecond count that wraps. Compare two with `since`."""
    return time.ticks_ms()  # type: ignore[return-value]


def ticks_us() -> int:
    return time.ticks_us()  # type: ignore[return-value]


def since(later: int, earlier: int) -> int:
    """Return the time between two ticks of one kind, across the wrap."""
    return time.ticks_diff(later, earlier)


def age_ms(ticks: int) -> int:
    return time.ticks_diff(time.ticks_ms(), ticks)


def sleep_ms(duration: int) -> None:
    time.sleep_ms(duration)


def output(pin: int | str, level: bool) -> machine.Pin:
    """Return an output that starts at `level`, with no pulse on the way."""
    return machine.Pin(pin, machine.Pin.OUT, value=level)


def contact(pin: int) -> machine.Pin:
    """Return an input that reads 0 while it is switched to ground."""
    return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)


def adc(pin: int, port: str) -> "tuple[Callable[[], int], float]":
    """Return a function that takes one sample, and the volts per count."""
    if port == "esp32":
        reader: Any = machine.ADC
        return reader(machine.Pin(pin), atten=reader.ATTN_11DB).read_uv, 1e-6
    return machine.ADC(machine.Pin(pin)).read_u16, 3.3 / 65535


def _epoch() -> int:
    return 946_684_800 if time.gmtime(0)[0] == 2000 else 0


def unix_time() -> int:
    return int(time.time()) + _epoch()


def calendar(unix: int) -> tuple[int, ...]:
    """Return year, month, day, hour, minute, second, weekday and day of the year, in UTC."""
    return time.gmtime(unix - _epoch())


def from_calendar(fields: tuple[int, ...]) -> int:
    """Return the Unix time of a UTC year, month, day, hour, minute and second."""
    return time.mktime(fields + (0, 0)) + _epoch()


def set_unix_time(unix: int) -> None:
    year, month, day, hour, minute, second, weekday = calendar(unix)[:7]
    machine.RTC().datetime((year, month, day, weekday, hour, minute, second, 0))


def lost_power() -> bool:
    """Return whether this boot followed a power cut, a brown-out or the reset button."""
    return machine.reset_cause() == machine.PWRON_RESET


def collect_garbage() -> int:
    """Return the ms that it took."""
    start = ticks_ms()
    gc.collect()
    return age_ms(start)


def reset() -> None:
    machine.reset()


class Terminal:
    """The USB console's input, and the board's way to sleep until a stream has data."""

    def __init__(self) -> None:
        self._keys = select.poll()
        self._keys.register(sys.stdin, select.POLLIN)
        self._wakers = select.poll()
        self.wake_on(sys.stdin)

    def wake_on(self, stream: "Any") -> None:
        self._wakers.register(stream, select.POLLIN)

    def sleep(self, duration_ms: int) -> None:
        self._wakers.ipoll(duration_ms)

    def read(self) -> bytes:
        """Return one waiting byte, or none."""
        for _ in self._keys.ipoll(0):
            return sys.stdin.buffer.read(1)
        return b""

    def write(self, pieces: "Iterable[str]") -> None:
        """Write them as one line."""
        for piece in pieces:
            print(piece, end="")
        print()
