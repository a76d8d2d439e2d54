"""The Wi-Fi access point, on either port."""

import network
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_PICO_WPA2 = const(0x400004)  # with AES only. The port names only a mode that allows TKIP too
_ESP32_WPA2 = const(3)


def start(name: str, password: str, port: str) -> str:
    """Return its own address."""
    point: Any = network.WLAN(network.AP_IF)
    station: Any = network.WLAN(network.STA_IF)
    if port == "esp32":
        point.active(True)  # it takes no settings before this
        point.config(ssid=name, key=password, security=_ESP32_WPA2)
        station.config(reconnects=2)  # or it would search for ever, and take the radio away
    else:
        point.config(ssid=name, key=password, security=_PICO_WPA2)
        point.active(True)
        # The interface that starts last is the default route, so MQTT must start its own again.
        if station.active():
            station.disconnect()
            station.active(False)
    return point.ifconfig()[0]


def stop() -> None:
    network.WLAN(network.AP_IF).active(False)
