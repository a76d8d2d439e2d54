"""The flash log as an outbox: which record goes next, and which the broker has taken."""

import json

from micropython import const

from firmware.storage import records

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.storage.recorder import Log

    Token = tuple[str, int]  # a stream, and a record's number


def compact(message: "dict[str, Any]") -> str:
    return json.dumps(message, separators=(",", ":"))


class Outbox:
    """After a power cut the last few records go again."""

    def __init__(self, log: "Log") -> None:
        self._log = log
        self._sent = sent = log.sent
        # The records of one stream that a collector has asked for again.
        self._again_stream, self._again_from, self._again_to = "intervals", 0, 0
        for name, stream in log.streams.items():
            sent[name] = min(sent.get(name, 0), stream.next)
        self._queued = dict(sent)

    def take(self) -> "tuple[str, str, Token | None] | None":
        """Return the next stream, payload and token for `acknowledge`, if any record is waiting."""
        streams, name = self._log.streams, self._again_stream
        seq = self._again_from = max(self._again_from, streams[name].first)
        if seq < self._again_to:
            self._again_from += 1
            return name, self._payload(name, seq), None
        for name in records.STREAMS:
            seq = max(self._queued[name], streams[name].first)
            if seq < streams[name].next:
                self._queued[name] = seq + 1
                return name, self._payload(name, seq), (name, seq)
        return None

    def acknowledge(self, token: "Token") -> None:
        name, seq = token
        self._sent[name] = seq + 1

    def progress(self) -> "dict[str, Any]":
        """Return, by stream, the range of records that a collector should by now have."""
        progress: dict[str, Any] = {"id": self._log.id}
        for name, stream in self._log.streams.items():
            progress[name] = [stream.first, max(stream.first, self._sent[name])]
        return progress

    def resend(self, payload: bytes) -> None:
        """Take a collector's request for records that the broker took and then lost."""
        try:
            request = json.loads(payload)
            name = request["stream"]
            wanted = name, int(request["from"]), min(int(request["to"]), self._sent[name])
            if request["log"] == self._log.id and self._again_from >= self._again_to:
                self._again_stream, self._again_from, self._again_to = wanted
        except (ValueError, KeyError, TypeError, OverflowError):
            pass  # anyone on the broker can write here

    def _payload(self, name: str, seq: int) -> str:
        message = records.readable(seq, self._log.streams[name].get(seq))
        message["version"], message["log"] = records.VERSION, self._log.id
        return compact(message)
