"""What the laptop can ask. A reply is one line: the marker, then JSON."""

import binascii

from micropython import const

from firmware.links.pieces import piece
from firmware.storage.files import json_pieces

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from firmware.links.view import View

    Reply = dict[str, Any]

MARKER = "pvpump:"
_PART = const(400)


def answer(view: "View", request: str) -> "Iterator[str]":
    """Yield the reply in a few parts. Each write can wait 0.5 s for a laptop that has hung."""
    words = request.split()
    try:
        reply = _REQUESTS[words[0]](view, *words[1:])
    except ValueError as error:
        reply = {"error": str(error)}
    except Exception as error:
        reply = {"error": repr(error)}
    reply["request"] = request
    part = MARKER
    for text in json_pieces(reply):
        if len(part) + len(text) > _PART:
            yield part
            part = ""
        part += text
    yield part


def _status(view: "View") -> "Reply":
    return view.snapshot(with_history=True)


def _time(view: "View", unix: str, sure: str = "") -> "Reply":
    view.set_time(int(unix), "laptop", sure == "sure")
    return {}


def _read(view: "View", name: str, seq: str) -> "Reply":
    log = view.log()
    if not log:
        raise OSError("the log is not open")
    return piece(log, name, int(seq))


def _relearn(view: "View", name: str) -> "Reply":
    return {"done": view.relearn(name)}


def _switch(view: "View", relay: str, state: str, seconds: str) -> "Reply":
    view.service().switch(relay, {"on": True, "off": False, "auto": None}[state], int(seconds))
    return {}


def _calibrate(view: "View", quantity: str, *words: str) -> "Reply":
    """The words are two points, each as it read and the truth. With none, it is uncalibrated."""
    numbers = [float(word) for word in words]
    if len(numbers) not in (0, 4) or not all(abs(number) < 1e7 for number in numbers):
        raise ValueError("a calibration is four numbers")
    view.service().calibrate(quantity, [numbers[:2], numbers[2:]] if numbers else None)
    return {}


def _file(view: "View", name: str, offset: str) -> "Reply":
    return {"data": binascii.b2a_base64(view.service().piece(name, int(offset))).decode()}


_REQUESTS: "dict[str, Callable[..., Reply]]" = {
    "status": _status,
    "time": _time,
    "read": _read,
    "relearn": _relearn,
    "switch": _switch,
    "calibrate": _calibrate,
    "file": _file,
    "folder": lambda view, name: {"names": view.service().folder(name)},
    "scan": lambda view: view.service().buses().scan(),
    "registers": lambda view, *words: view.service().buses().ask(words),
    "password": lambda view: {"password": view.service().phone_password()},
    "wiring": lambda view: view.service().wiring(),
    "signals": lambda view: {"sensors": view.service().signals()},
    "calibrations": lambda view: view.service().calibrations(),
    "hand": lambda view, back: {"predicted": view.service().take_hand_reading(float(back))},
}
