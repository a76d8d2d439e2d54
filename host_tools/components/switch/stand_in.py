"""A contact on a pin. A cut wire is an open contact."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class StandIn:
    def __init__(self, wire: "Any", world: "Any") -> None:
        self._wire, self._world = wire, world

    def show(self, value: float, seconds: float) -> None:
        spec = self._wire.spec
        is_open = bool(value) == (spec["on_when"] == "open")
        self._world.levels[spec["pin"]] = is_open or self._wire.fault == "open"
