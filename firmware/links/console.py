"""Answers the laptop over USB while control goes on.

A request is a line such as `#status`, which is only a comment should it reach a Python prompt.
The reply is one line: the marker, then JSON.
"""

import binascii
import json

from firmware import status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.app import App

MARKER = "pvpump:"
_LONGEST_LINE = 64
_RECORDS_PER_REPLY = 32  # about 0.1 s on an ESP32's 115,200-baud console


class Console:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._line = b""

    def poll(self, left_ms: int) -> int:
        """Answer at most one request. Like every link, return how long it may now be left alone."""
        terminal = self._app.terminal
        for _ in range(_LONGEST_LINE):
            byte = terminal.read()
            if not byte:
                break
            if byte not in b"\r\n":
                self._line = byte if byte == b"#" else (self._line + byte)[:_LONGEST_LINE]
                continue
            line, self._line = self._line, b""
            if line.startswith(b"#") and max(line) < 128:
                terminal.write(MARKER + json.dumps(self._answer(line[1:].decode())))
                break
        return left_ms

    def _answer(self, request: str) -> dict:
        words = request.split()
        try:
            reply = getattr(self, "_do_" + words[0])(*words[1:])
        except Exception as error:
            reply = {"error": repr(error)}
        reply["request"] = request
        return reply

    def _do_status(self) -> dict:
        app = self._app
        reply = status.snapshot(app)
        reply.update({"board": app.site["board"], "build": app.site["build"]})
        if app.resets:
            reply["on_trial"] = app.resets.on_trial
            reply.update({"reset_cause": app.resets.cause, "reset_detail": app.resets.detail})
        reply["coefficients"] = getattr(app.controller.cell.panel, "coefficients", None)
        return reply

    def _do_time(self, unix: str) -> dict:
        self._app.set_time(int(unix))
        return {}

    def _do_read(self, name: str, seq: str) -> dict:
        if not self._app.recorder:
            raise OSError("the log is not open")
        stream = self._app.recorder.streams[name]
        start = max(int(seq), stream.first)
        data = binascii.b2a_base64(stream.raw(start, _RECORDS_PER_REPLY)).decode()
        return {"seq": start, "next": stream.next, "data": data}

    def _do_relearn(self, name: str) -> dict:
        app = self._app
        learner = app.controller.learners().get(name)
        if learner:
            learner.forget()
            app.record_event("relearn_" + name[:4])
            if app.recorder:
                app.recorder.save()
        return {"done": bool(learner)}
