"""Checks what arrives from the broker, where anyone may have written it."""

import json
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from firmware.readings import EARLIEST, LATEST
from firmware.storage import records
from host_tools.catalog.quantities import QUANTITIES

RETAINED = ("pvpump/+/online", "pvpump/+/about", "pvpump/+/state")
TOPICS = ("pvpump/+/log/+", *RETAINED)
NAME = r"[A-Za-z0-9_-]{1,40}"
LONGEST = 8192
_TOPIC = re.compile(rf"pvpump/({NAME})/(state|online|about|log/(\w+))")
_WORD = re.compile(r"[a-z0-9_]{1,40}")
_MOST_ALARMS = 64
_ABOUT = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "utc_offset_s": (-50_400, 50_400),
    "state_seconds": (1, 7 * 86_400),
    "daily_design": (0.01, 1e5),
    "daily_demand": (0.01, 1e5),
}
_MOST_FLOW = QUANTITIES["flow"].limits[1]
_RANGES = {name: each.limits for name, each in QUANTITIES.items()} | {
    "flow_expected": (0, _MOST_FLOW),
    "temp_cell": (-100, 200),
    "fan": (0, 1),
    # A day with no clock can last longer than 24 hours.
    "seconds": (0, 48 * 3600),
    "litres": (0, 48_000 * _MOST_FLOW),
    "litres_expected": (0, 48_000 * _MOST_FLOW),
}
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}

Payload = dict[str, Any]  # a state, or a record


@dataclass
class Message:
    site: str
    kind: str  # "state", "online", "about", or a stream's name
    content: Payload


class InvalidRecord(ValueError):
    """Its number is stored as `damaged`, or the board would be asked for it for ever."""

    def __init__(self, reason: str, damaged: Message) -> None:
        super().__init__(reason)
        self.damaged = damaged


def parse(topic: str, payload: bytes) -> Message:
    """Raise ValueError, with the reason, for a message that no board sends."""
    found = _TOPIC.fullmatch(topic)
    if not found or (found[3] and found[3] not in records.STREAMS):
        raise ValueError("not a site's topic")
    site, kind = found[1], found[3] or found[2]
    if kind == "online":
        if payload not in (b"online", b"offline"):
            raise ValueError("neither online nor offline")
        return Message(site, kind, {"online": payload == b"online"})
    try:
        content = json.loads(payload) if len(payload) <= LONGEST else None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise ValueError("not a short JSON object")
    if content.get("version") != records.VERSION:
        raise ValueError("of a version that this pvpump does not know")
    if kind == "about":
        return Message(site, kind, about(content))
    if kind == "state":
        _require(content, time=_is_time, alarms=_is_names, log=_is_progress)
        return Message(site, kind, content)
    return record(site, kind, content)


def record(site: str, stream: str, content: Payload) -> Message:
    _require(content, seq=_is_count, log=_is_word)
    stub = Message(site, stream, {"log": content["log"], "seq": content["seq"], "damaged": True})
    if content.get("damaged") is True:
        return stub
    try:
        _require(content, **_CHECKS[stream])
        for name, value in content.items():
            if name in _RANGES and type(value) in (int, float) and not is_possible(name, value):
                raise ValueError(f"{name} is impossible")
    except ValueError as error:
        raise InvalidRecord(str(error), stub) from None
    # A board adds the quantities that its site has, which this pvpump may not know yet.
    more = content.keys() - _CHECKS[stream].keys() - {"version", "log", "seq"}
    for name in more:
        value = content.pop(name)
        if not (_is_reading(value) or isinstance(value, bool)):
            value = plain(value if isinstance(value, str) else json.dumps(value), LONGEST)
        if plain(name) != "damaged":
            content.setdefault(plain(name), value)
    return Message(site, stream, content)


def about(content: Payload) -> Payload:
    """Return a site's title, place and habits, each None where it is not given."""
    title = content.get("title")
    if not isinstance(title, str | None):
        raise ValueError("title is not text")
    found: Payload = {"title": plain(title or "") or None}
    for name, (least, most) in _ABOUT.items():
        value = content.get(name)
        if not _is_reading(value) or not (value is None or least <= value <= most):
            raise ValueError(f"{name} is impossible")
        found[name] = (
            value if value is None or not name.endswith(("_s", "_seconds")) else round(value)
        )
    return found


def plain(text: str, longest: int = 200) -> str:
    """Return one line of any script, without what drives a terminal or reorders the text around."""
    shown = (
        " " if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") else letter
        for letter in text[:longest]
        if unicodedata.bidirectional(letter) not in _REORDERING
    )
    return "".join(shown).strip()


def _require(content: Payload, **checks: Any) -> None:
    for name, check in checks.items():
        if name not in content or not check(content[name]):
            raise ValueError(f"{name} is missing or impossible")


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**32


def _is_time(value: Any) -> bool:
    # A day's record is stamped with its local midnight, which may be just before the earliest.
    return value is None or (_is_count(value) and EARLIEST - 86_400 <= value < LATEST)


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e12  # which NaN is not


def is_possible(name: str, values: Any) -> Any:
    """It takes a number, or an array of them."""
    least, most = _RANGES[name]
    return (least <= values) & (values <= most)


def _is_reading(value: Any) -> bool:
    return value is None or is_number(value)


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and bool(_WORD.fullmatch(value))


def _is_names(value: Any) -> bool:
    return isinstance(value, list) and len(value) <= _MOST_ALARMS and all(map(_is_word, value))


def _is_progress(value: Any) -> bool:
    if not isinstance(value, dict):
        return value is None
    ranges: list[Any] = [value.get(name) for name in records.STREAMS]
    valid = (isinstance(r, list) and len(r) == 2 and all(map(_is_count, r)) for r in ranges)
    return _is_word(value.get("id")) and all(valid)


_FIELDS = {"time": _is_time, "alarms": _is_names, "event": _is_word, "seconds": _is_count}
_CHECKS = {
    stream: {name: _FIELDS.get(name, _is_reading) for name in fields}
    for stream, (_, fields) in records.LAYOUTS.items()
}
