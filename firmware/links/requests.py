"""What the laptop can ask. A reply is one line: the marker, then JSON."""

import binascii
import json

from firmware import status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.app import App

MARKER = "pvpump:"
_RECORDS_PER_REPLY = 32  # about 0.1 s on an ESP32's 115,200-baud console


def answer(app: "App", request: str) -> str:
    words = request.split()
    try:
        reply = _REQUESTS[words[0]](app, *words[1:])
    except Exception as error:
        reply = {"error": repr(error)}
    reply["request"] = request
    return MARKER + json.dumps(reply)


def _status(app: "App") -> dict:
    reply = status.snapshot(app)
    reply["board"], reply["build"] = app.site["board"], app.site["build"]
    reply["coefficients"] = getattr(app.controller.cell.panel, "coefficients", None)
    if app.resets:
        reply["on_trial"] = app.resets.on_trial
        reply["reset_cause"], reply["reset_detail"] = app.resets.cause, app.resets.detail
    return reply


def _time(app: "App", unix: str) -> dict:
    app.set_time(int(unix))
    return {}


def _read(app: "App", name: str, seq: str) -> dict:
    if not app.recorder:
        raise OSError("the log is not open")
    stream = app.recorder.streams[name]
    start = max(int(seq), stream.first)
    data = binascii.b2a_base64(stream.raw(start, _RECORDS_PER_REPLY)).decode()
    return {"seq": start, "next": stream.next, "data": data}


def _relearn(app: "App", name: str) -> dict:
    learner = app.controller.learners().get(name)
    if learner:
        learner.forget()
        app.record_event("relearn_" + name[:4])
        if app.recorder:
            app.recorder.save()
    return {"done": bool(learner)}


_REQUESTS: dict = {"status": _status, "time": _time, "read": _read, "relearn": _relearn}
