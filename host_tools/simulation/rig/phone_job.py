"""Runs a simulation with the board's log, and then keeps the board running, with its page."""

from host_tools.simulation.rig import machine, simulate_job
from host_tools.simulation.rig.world import real_time, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any


def run(settings: "dict[str, Any]", rows: "Iterable") -> "Iterator":
    """Yield once, when the page is served. The last row's weather then lasts for ever."""
    site, waiting = settings["site"], list(rows)
    links, site["links"] = site["links"], []

    def then_each_second() -> "Iterator":
        yield from waiting
        second = 0
        while True:
            second += 1
            _, poa, ghi, air, wind = waiting[-1]
            sway = abs(second % 600 - 300) / 300 - 0.5  # or the sensors would look stuck
            yield [1, poa + 30 * sway, ghi + 30 * sway, air + sway, wind * (1 + sway)]

    steps = simulate_job.run(settings, then_each_second())
    for _ in waiting:
        next(steps)
    world.access_point, site["links"] = machine.Radio(settings["address"]), links
    world.app.start_links()
    _serve_for_a_second()
    next(steps)
    yield True
    for _ in steps:
        _serve_for_a_second()


def _serve_for_a_second() -> None:
    left_ms = 1000
    while left_ms > 0:
        nap_ms = max(1, world.app.links["phone"].poll(1000))
        real_time.sleep(nap_ms / 1000)
        left_ms -= nap_ms
