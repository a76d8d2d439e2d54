"""Gives a board this computer's time, unless one of the two clocks is plainly wrong."""

import datetime
import time

from mpremote.transport_serial import SerialTransport

from host_tools.common import asking
from host_tools.device.usb import port

_LARGE_STEP_S = 3600


def set_if_sound(transport: SerialTransport, insist: bool = False) -> list[str]:
    """Return what the user should be told."""
    status, now = port.ask(transport, "status"), round(time.time())
    large = abs((status["time"] or now) - now) > _LARGE_STEP_S
    doubt = f"The board's clock says {_spelt(status['time'] or now)}"
    if not insist and (not large or status.get("time_source") == "phone"):
        try:
            port.ask(transport, f"time {now}")
            return []
        except port.Refused:
            if status["time"] and not large:
                return []  # it has a better source
            doubt = "The board knows that it is later"
    doubt += f", but this computer says {_spelt(now)}."
    if not insist and asking.at_a_terminal():
        answer = asking.line(f"{doubt} If the computer is right, type yes:")
        insist = answer.lower() in ("y", "yes")
    if not insist:
        remedy = "If the computer is right, run `pvpump status --set-clock`."
        return [f"{doubt} The board's clock was not changed. {remedy}"]
    port.ask(transport, f"time {round(time.time())} sure")
    return []


def _spelt(unix: int) -> str:
    return f"{datetime.datetime.fromtimestamp(unix, datetime.UTC):%Y-%m-%d %H:%M} UTC"
