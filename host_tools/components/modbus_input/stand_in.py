"""An instrument's registers, on the simulated RS-485 line."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class StandIn:
    def __init__(self, wire: "Any", world: "Any") -> None:
        self._wire, self._line = wire, world.uarts[wire.site["rs485"]["uart"]]
        self._total = 0.0

    def show(self, value: float, seconds: float) -> None:
        line, spec = self._line, self._wire.spec
        line.silent[spec["address"]] = line.silent.get(spec["address"]) or self._wire.fault
        self._total += value * seconds / 3600
        value = self._total if spec["total"] else value
        words = line.registers.setdefault(spec["address"], {})
        line.bauds[spec["address"]] = spec["line"]["baud"]
        number, code = value / spec["scale"], spec["format"]
        if spec["unit_register"] is not None:
            unit, factor = spec["unit_scales"][0]
            words[spec["unit_register"]], number = int(unit), number / factor
        size = struct.calcsize(">" + code) // 2
        if code == "f":
            data = struct.pack(">f", number)
        else:
            whole = (
                int(number) if spec["total"] else round(max(number, 0) if code in "HI" else number)
            )
            data = struct.pack(">I", whole % (1 << 16 * size))[-2 * size :]
        parts = struct.unpack(">%dH" % size, data)
        for index in range(size):
            words[spec["register"] + index] = parts[-1 - index if spec["low_word_first"] else index]
