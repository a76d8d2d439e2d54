"""What the page may read and do. It has no way to the settings, the program or a secret."""

import json

from micropython import const

from firmware.board import hardware
from firmware.links.pieces import piece
from firmware.storage import notes, records
from firmware.storage.files import json_pieces

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from firmware.links.status import Status
    from firmware.links.view import View
    from firmware.settings import Settings

    Answer = tuple[int, str, "Iterable[Any] | None"]  # the status, more headers, and the body

VISIT_VERSION = const(1)
_JSON = const("Content-Type: application/json\r\n")
_RECENT = {b"/days": ("days", 30), b"/events": ("events", 60)}


class Routes:
    def __init__(self, site: "Settings", view: "View") -> None:
        assert site["phone"]
        self._site, self._settings, self._view = site, site["phone"], view

    def get(self, path: bytes) -> "Answer | None":
        if path == b"/":
            headers = "Content-Type: text/html; charset=utf-8\r\nContent-Encoding: gzip\r\n"
            return 200, headers, self._page()
        if path == b"/status":
            return 200, _JSON, json_pieces(self._status())
        if path in _RECENT:
            return 200, _JSON, self._recent(*_RECENT[path])
        if path == b"/notes":
            return 200, _JSON, notes.lines()
        if path == b"/visit":
            headers = (
                'Content-Type: text/plain\r\nContent-Disposition: attachment; filename="%s"\r\n'
            )
            return 200, headers % self._visit_name(), self._visit()
        return None

    def post(self, path: bytes, body: bytes) -> int:
        view, done = self._view, False
        try:
            given = json.loads(body)
            if path == b"/retry":
                done = view.retry_pump()
            elif path == b"/relearn":
                done = view.relearn("flow")
            elif path == b"/time" and view.time_source() in (None, "phone"):
                view.set_time(int(given["time"]), "phone")
                done = True
            elif path == b"/note" and given["kind"] in notes.KINDS:
                done = self._note(given["kind"], given["text"])
        except (ValueError, KeyError, TypeError, OverflowError, RuntimeError):
            return 400
        except OSError:
            return 500
        return 200 if done else 409

    def _note(self, kind: str, text: str) -> bool:
        log = self._view.log()
        if not (log and isinstance(text, str) and len(text) <= notes.LONGEST):
            raise ValueError
        seq = log.streams["events"].next
        self._view.record_event(kind)
        event = log.streams["events"].get(seq)
        if event:
            notes.add(dict(records.readable(seq, event), text=text))
        return bool(event)

    def _status(self) -> "Status":
        status, log = self._view.snapshot(), self._view.log()
        del status["faults"]  # a link's may name its network
        status["time_source"] = self._view.time_source()
        status["interval"] = log.streams["intervals"].next if log else None
        return status

    def _page(self) -> "Iterator[bytes]":
        for number in range(self._settings["page_parts"]):
            with open("%s%d" % (self._settings["page"], number), "rb") as file:
                yield file.read()

    def _recent(self, name: str, count: int) -> "Iterator[str]":
        """Yield a line of JSON for each record."""
        log = self._view.log()
        if log:
            stream = log.streams[name]
            for seq in range(max(stream.first, stream.next - count), stream.next):
                yield json.dumps(records.readable(seq, stream.get(seq))) + "\n"

    def _visit_name(self) -> str:
        now = self._view.now()
        local = hardware.calendar(now + self._site["clock"]["utc_offset_s"]) if now else None
        return self._site["name"] + ("-%d-%02d-%02d" % local[:3] if local else "") + "-visit.txt"

    def _visit(self) -> "Iterator[str | bytes]":
        """docs/formats.md describes its lines."""
        site, log = self._site, self._view.log()
        heading = {"visit": VISIT_VERSION, "site": site["name"], "board": site["board"]}
        heading["log"], heading["time"] = log.id if log else None, self._view.now()
        heading["about"] = json.loads(self._settings["about"])
        yield json.dumps(heading) + "\n"
        for name in records.STREAMS if log else ():
            assert log
            seq = 0
            while (part := piece(log, name, seq))["count"]:
                seq = part["seq"] + part["count"]
                yield from json_pieces(part)
                yield "\n"
        yield from notes.lines()
        yield '{"end": true}\n'
