"""Whether the cooler cells lift more water than the fan's own power would."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.cell import Cell
    from firmware.control.nameplate import Nameplate

_WEIGH_MS = const(10_000)
_WORTH_STARTING = const(1.001)  # keeps the fan from hunting where it just breaks even


class NetGain:
    def __init__(self, cell: "Cell", nameplate: "Nameplate") -> None:
        self._cell, self._nameplate = cell, nameplate
        self._pays = False
        self._weighed_ms = _WEIGH_MS

    def pays(self, fan_is_on: bool, elapsed_ms: int) -> bool:
        if self._cell.source == "probe":
            return True  # there is nothing to weigh with, so the 40 °C rule stands
        self._weighed_ms += elapsed_ms
        if self._weighed_ms >= _WEIGH_MS:
            self._weighed_ms = 0
            margin = 1 if fan_is_on else _WORTH_STARTING
            self._pays = self._settled_flow(1) > margin * self._settled_flow(0)
        return self._pays

    def _settled_flow(self, fan: int) -> float:
        cell = self._cell
        settled = cell.panel.steady(cell.poa, cell.air, cell.wind, fan)
        return self._nameplate.flow(cell.poa, settled, cell.air, fan) or 0.0
