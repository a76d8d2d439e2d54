"""How a link waits without holding up control: its work is a generator, which yields.

It yields how many milliseconds it may be left alone, or AFTER_STEP.
"""

from micropython import const

from firmware.board import hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any, Protocol

    Task = Generator[int, None, Any]

    class Network(Protocol):
        def join(self, keeps_failing: bool) -> Task:
            """Return the name server, once the network is up."""


BUSY_MS = const(5)  # while more is expected at once
NEEDED_MS = const(60)  # a piece of work is not begun with less than this left before the next step
AFTER_STEP = const(-1)  # yielded before work that cannot be divided, and may take seconds


class LinkError(Exception):
    """Its first argument says what failed, in words for the status display."""


def until(
    ready: "Callable[[], Any]", timeout_ms: int, failure: str, nap_ms: int = BUSY_MS
) -> "Task":
    """Yield until `ready()` gives something, and return that."""
    start = hardware.ticks_ms()
    while True:
        result = ready()
        if result:
            return result
        if hardware.age_ms(start) > timeout_ms:
            raise LinkError(failure)
        yield nap_ms


def pause(duration_ms: int) -> "Task":
    start = hardware.ticks_ms()
    while (left_ms := duration_ms - hardware.age_ms(start)) > 0:
        yield left_ms
