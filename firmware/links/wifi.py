"""The board as a station on a Wi-Fi network."""

from micropython import const

from firmware.board import buses
from firmware.links.tasks import BUSY_MS, until

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.links.tasks import Task


class Wifi:
    def __init__(self, name: str, password: str) -> None:
        self._name, self._password = name, password

    def join(self, keeps_failing: bool) -> "Task":
        """Return the name server."""
        station = buses.wifi()
        if not station.isconnected():
            station.active(True)
            yield BUSY_MS
            station.disconnect()  # an ESP32 refuses to connect while it is still trying to
            station.connect(self._name, self._password or None)
            yield from until(station.isconnected, 30_000, "cannot join the Wi-Fi " + self._name)
        return station.ifconfig()[3]
