"""The edge of a cellular modem: its UART, and the port's own PPP."""

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware import settings


def uart(wiring: "settings.Cellular") -> machine.UART:
    """Return a UART that never waits. Its buffers last through a control step and a flash write."""
    size = 1024 if wiring["apn"] is None else 8192
    options: dict[str, Any] = {"baudrate": wiring["baud"], "rxbuf": size, "txbuf": size // 2}
    options["tx"], options["rx"] = machine.Pin(wiring["tx"]), machine.Pin(wiring["rx"])
    return machine.UART(wiring["uart"], timeout=0, **options)


def ppp() -> "Any":
    """Return a PPP that has no stream yet."""
    import network

    driver: Any = network
    return driver.PPP(None)


def stop_interrupts(line: "Any") -> None:
    """Undo PPP's interrupt, which arms a hardware timer at each burst of bytes.

    On 1.26 to 1.28, that stops the board's clock after 255 bursts (micropython#19162).
    """
    line.irq(None)
