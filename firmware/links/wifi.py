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
        while not station.isconnected():  # the access point may switch it off, to start before it
            station.active(True)
            yield BUSY_MS
            if station.active():
                station.disconnect()  # an ESP32 refuses to connect while it is still trying to
                station.connect(self._name, self._password or None)
                ended = lambda: station.isconnected() or not station.active()  # noqa: E731
                yield from until(ended, 30_000, "cannot join the Wi-Fi " + self._name)
        return station.ifconfig()[3]
