"""The flash log as an outbox: which record goes next, and which the broker has taken."""

import json

from firmware.storage import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.storage.recorder import Recorder


class Outbox:
    """`sent` is saved with the state. After a power cut the last few records go again."""

    def __init__(self, recorder: "Recorder", sent: dict) -> None:
        self._recorder = recorder
        self._sent = sent
        self._again: list = []  # a stream, and the range of it that a collector lacks
        for name, stream in recorder.streams.items():
            sent[name] = min(sent.get(name, 0), stream.next)
        self._queued = dict(sent)

    def take(self) -> tuple | None:
        """Return the next stream, payload and token for `acknowledge`, if any record is waiting."""
        streams, again = self._recorder.streams, self._again
        if again:
            name, seq = again[0], max(again[1], streams[again[0]].first)
            again[1] = seq + 1
            if seq < again[2]:
                return name, self._payload(name, seq), None
            self._again = []
        for name in records.STREAMS:
            seq = max(self._queued[name], streams[name].first)
            if seq < streams[name].next:
                self._queued[name] = seq + 1
                return name, self._payload(name, seq), (name, seq)
        return None

    def acknowledge(self, token: tuple) -> None:
        self._sent[token[0]] = token[1] + 1

    def progress(self) -> dict:
        """Return, by stream, the range of records that a collector should by now have."""
        progress: dict = {"id": self._recorder.log_id}
        for name, stream in self._recorder.streams.items():
            progress[name] = [stream.first, max(stream.first, self._sent[name])]
        return progress

    def resend(self, payload: bytes) -> None:
        """Take a collector's request for records that the broker took and then lost."""
        try:
            request = json.loads(payload)
            name = request["stream"]
            wanted = [name, int(request["from"]), min(int(request["to"]), self._sent[name])]
            if request["log"] == self._recorder.log_id and not self._again:
                self._again = wanted
        except (ValueError, KeyError, TypeError, OverflowError):
            pass  # anyone on the broker can write here

    def _payload(self, name: str, seq: int) -> str:
        message = records.readable(seq, self._recorder.streams[name].get(seq))
        message["version"], message["log"] = records.VERSION, self._recorder.log_id
        return json.dumps(message)
