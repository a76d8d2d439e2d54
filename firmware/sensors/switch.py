"""A contact to ground, which reads 1 or 0."""

from micropython import const

from firmware.board import hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings


def make(spec: "settings.Sensor", site: "settings.Settings", bus: object) -> "Switch":
    return Switch(spec)


class Switch:
    def __init__(self, spec: "settings.Sensor") -> None:
        self._pin = hardware.contact(spec["pin"])
        self._on_level = 1 if spec["on_when"] == "open" else 0

    def signal(self) -> tuple[float, str]:
        return self._pin.value(), "on its pin"

    def read(self, elapsed_ms: int) -> float:
        return int(self._pin.value() == self._on_level)
