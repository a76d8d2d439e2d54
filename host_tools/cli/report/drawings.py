"""Draws a board's pins and its circuits, as SVG."""

import schemdraw
import schemdraw.elements as elm

from host_tools.catalog.circuit import GROUND, Circuit, Part, Wire, gpio
from host_tools.catalog.types import Board

Point = tuple[float, float]
_SYMBOLS = {
    "resistor": elm.Resistor,
    "capacitor": elm.Capacitor,
    "surge diode": elm.Zener,
    "Schottky diode": elm.Schottky,
    "diode": elm.Diode,
    "LED": elm.LED,
    "fuse": elm.Fuse,
    "switch": elm.Switch,
    "thermometer": elm.Thermistor,
    "sensor": elm.SourceI,
    "motor": elm.Motor,
    "module": elm.RBox,
}
_NET, _UNUSED = "#0050a0", "#777777"
_LETTER = 0.22  # its width, in the drawing's units


def of_circuits(circuits: list[Circuit], titled: bool = False) -> str:
    drawing, y = _blank(), 0.0
    for circuit in circuits:
        if titled:
            drawing.add(
                elm.Label().at((-3, y + 1.3)).label(circuit.title, halign="left", fontsize=14)
            )
        for wire in circuit.wires:
            _add_wire(drawing, wire, y)
            y -= 4.2 if any(part.to for part in wire.parts) else 1.5
        y -= 1.2
    return drawing.get_imagedata("svg").decode()


def of_board(board: Board, uses: dict[int, str]) -> str:
    """A board whose makers order its pins differently has no `header`, and shows those in use."""
    names = [
        gpio(pin) if isinstance(pin, int) else pin
        for pin in board.get("header") or [board["supply_pin"], "3V3", GROUND, *sorted(uses)]
    ]
    labels = {gpio(pin): use for pin, use in uses.items()}
    labels |= {board["supply_pin"]: "supply", "3V3": "3V3", GROUND: GROUND}
    drawing, rows = _blank(), (len(names) + 1) // 2
    drawing.add(elm.Rect((0, 0.6), (5, -0.6 * rows)))
    drawing.add(elm.Label().at((2.5, 1)).label("USB at this end" if "header" in board else ""))
    for index, name in enumerate(names):
        left = index < rows
        x, y = (0, -0.6 * index) if left else (5, -0.6 * (2 * rows - 1 - index))
        inside, outside = ("right", "left") if left else ("left", "right")
        color = "black" if name in labels else _UNUSED
        drawing.add(elm.Dot(open=True).at((x, y)).label(name, loc=inside, color=color))
        if name in labels:
            end = (x - 1 if left else x + 1, y)
            drawing.add(elm.Line().endpoints((x, y), end))
            _add_end(drawing, end, labels[name], outside)
    return drawing.get_imagedata("svg").decode()


def _blank() -> schemdraw.Drawing:
    return schemdraw.Drawing(
        canvas="svg", show=False, unit=2.2, fontsize=11, bgcolor="white", inches_per_unit=0.4
    )


def _add_wire(drawing: schemdraw.Drawing, wire: Wire, y: float) -> None:
    _add_end(drawing, (0, y), wire.start, "left")
    x = free_from = 0.0  # a branch needs room on its right for its label
    for part in wire.parts:
        if part.to:
            x = _add_line(drawing, x, max(x + 0.5, free_from), y)
            _add_branch(drawing, part, (x, y))
            free_from = x + 1.3 + _LETTER * max(map(len, _branch_label(part).split("\n")))
        else:
            end = x + max(2.4, _LETTER * len(part.value) + 0.4)
            drawing.add(_SYMBOLS[part.kind]().endpoints((x, y), (end, y)).label(part.value))
            x = end
    _add_end(drawing, (_add_line(drawing, x, x + 0.8, y), y), wire.end, "right")


def _add_line(drawing: schemdraw.Drawing, start: float, end: float, y: float) -> float:
    drawing.add(elm.Line().endpoints((start, y), (end, y)))
    return end


def _add_branch(drawing: schemdraw.Drawing, part: Part, at: Point) -> None:
    symbol, end = _SYMBOLS[part.kind](), (at[0], at[1] - 2.2)
    if part.kind in ("surge diode", "diode"):  # they conduct from ground
        symbol = symbol.reverse()
    drawing.add(elm.Dot().at(at))
    drawing.add(symbol.endpoints(at, end))
    label = elm.Label().at((at[0] + 0.45, at[1] - 1.2))
    drawing.add(label.label(_branch_label(part), halign="left"))
    _leave_room(drawing, (at[0] + 0.45, at[1]), max(_branch_label(part).split("\n"), key=len))
    if part.to == GROUND:
        drawing.add(elm.Ground().at(end))
    else:
        _add_end(drawing, end, str(part.to), "bottom")


def _branch_label(part: Part) -> str:
    """Return it with two words to a line."""
    words = part.value.split()
    return "\n".join(" ".join(words[at : at + 2]) for at in range(0, len(words), 2))


def _add_end(drawing: schemdraw.Drawing, at: Point, name: str, side: str) -> None:
    drawing.add(elm.Dot(open=True).at(at).right().label(name, loc=side, color=_NET))
    if side != "bottom":
        _leave_room(drawing, at, name, side)


def _leave_room(drawing: schemdraw.Drawing, at: Point, words: str, side: str = "right") -> None:
    """schemdraw reckons with a narrower font than a browser has, and would cut the words off."""
    width = (_LETTER * len(words) + 0.3) * (1 if side == "right" else -1)
    drawing.add(elm.Label().at((at[0] + width, at[1])).label(" "))
