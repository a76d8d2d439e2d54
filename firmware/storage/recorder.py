"""Writes the log: interval means and events, and after each interval, the state."""

import binascii
import os

from micropython import const

from firmware.storage.files import Document
from firmware.storage.log import Stream
from firmware.storage.records import MEANS, STREAMS
from firmware.storage.totals import Totals, first_totals

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.control.controller import Controller
    from firmware.readings import Readings
    from firmware.settings import Settings
    from firmware.storage.records import Record

_EVENT_GAP_MS = const(120_000)  # a flapping alarm must not wear the flash or flush the older events
_CLOCK_SLACK_S = const(2)
_OVERRUN_S = const(60)  # with a clock, an interval may run this long past its length to end on time


class Log:
    """What a link may have of the log. `sent` is its own, and is saved with the state."""

    def __init__(self, site: "Settings", state: "Any") -> None:
        files, known = site["log"]["files"], state.get("next", {})
        self.streams = {name: Stream(name, files[name], known.get(name, 0)) for name in STREAMS}
        # The id tells a collector that these record numbers are not an earlier log's.
        self.id: str = state.setdefault("log_id", binascii.hexlify(os.urandom(6)).decode())
        self.sent: dict[str, int] = state.setdefault("sent", {})


class Recorder:
    """`learned` gives what the running learners would save."""

    def __init__(
        self, site: "Settings", state: Document, learned: "Callable[[], dict[str, Any]]"
    ) -> None:
        self.log = Log(site, state.content)
        self._state, self._learned = state, learned
        self._streams = tuple(self.log.streams.values())
        self._length_s = site["log"]["interval_s"]
        self._means = MEANS + tuple(site["log"]["extra"])
        self._codes = site["log"]["codes"]
        self._decided: dict[str, float | None] = {}  # the values that are not readings
        intervals, days = self.log.streams["intervals"], self.log.streams["days"]
        fresh = "totals" not in state.content
        if fresh:
            state.content["totals"] = first_totals(intervals, days)
        self.totals = Totals(state.content["totals"], intervals, days, site)
        self._fresh = fresh
        self._partial: Document | None = None
        self._logged_alarms = 0
        self._since_event_ms = _EVENT_GAP_MS
        self._time: int | None = None
        self._begin()

    def damaged(self) -> bool:
        damaged = self._state.damaged
        for stream in self._streams:
            damaged = damaged or stream.damaged()
        return damaged

    def event(self, name: str, time: int | None, alarms: int, count: int | None = None) -> None:
        interval = self.log.streams["intervals"].next
        event = {"time": time, "alarms": alarms, "interval": interval, "event": name}
        event["count"] = count
        self.log.streams["events"].append(event)

    def note_boot(self, boots: int, flickering: bool, readings: "Readings") -> None:
        """Count the boot, and go on with an interval that `keep_partial` saved."""
        events = self.log.streams["events"]
        if flickering and events.next > events.first:
            self._logged_alarms = (events.get(events.next - 1) or {}).get("alarms", 0)
        if self.totals.note_boot(boots, readings.poa_global) or self._fresh:
            self.save()
        saved = Document("partial").content
        if saved and saved["of"] == [self.log.streams["intervals"].next, list(self._means)]:
            self._sums, self._spans = saved["sums"], saved["spans"]
            self._elapsed_ms, self._alarms, self._tank_full, self._time = saved["rest"]

    def keep_partial(self) -> None:
        """Save the interval so far, because the power may go before it ends."""
        document = self._partial = self._partial or Document("partial")
        document.content = {
            "of": [self.log.streams["intervals"].next, self._means],
            "sums": self._sums,
            "spans": self._spans,
            "rest": [self._elapsed_ms, self._alarms, self._tank_full, self._time],
        }
        document.save()

    def sample(
        self, readings: "Readings", controller: "Controller", alarms: int, elapsed_ms: int
    ) -> None:
        """Count the present values as having held for `elapsed_ms`."""
        sums, spans, decided = self._sums, self._spans, self._decided
        decided["temp_cell"] = controller.cell.temperature
        decided["flow_expected"] = controller.flow_expected
        decided["fan"] = int(controller.fan.on)
        decided["head"] = controller.well.head if controller.well else None
        for index in range(len(sums)):
            name = self._means[index]
            value = decided[name] if name in decided else getattr(readings, name, None)
            if value is not None and name in self._codes:
                sums[index], spans[index] = value or sums[index], 1
            elif value is not None:
                sums[index] += value * elapsed_ms
                spans[index] += elapsed_ms
        self._elapsed_ms += elapsed_ms
        self._alarms |= alarms
        self._tank_full |= readings.tank_full
        before, now, length = self._time, readings.time, self._length_s
        self._time = now
        if before and now and now // length != before // length:
            on_time = abs(now - before) <= elapsed_ms // 1000 + _CLOCK_SLACK_S
            # If the clock has been moved, the interval belongs to the time as it was.
            self.flush(now - now % length if on_time else before)
        elif self._elapsed_ms >= (length + (_OVERRUN_S if now else 0)) * 1000:
            self.flush(now)
        self._note_alarms(alarms, now, elapsed_ms)

    def flush(self, time: int | None) -> None:
        """End the interval here, and save the state."""
        record: Record = {"time": time, "alarms": self._alarms, "tank_full": int(self._tank_full)}
        record["seconds"] = min((self._elapsed_ms + 500) // 1000, 0xFFFF)
        for name, total, span in zip(self._means, self._sums, self._spans):
            record[name] = total / span if span else None
        self._begin()  # first, so that a failing flash is tried once an interval and no more
        if record["seconds"]:
            self.log.streams["intervals"].append(record)
            self.totals.catch_up()
        self.save()

    def save(self) -> None:
        content, running = self._state.content, self._learned()
        content["next"] = {name: self.log.streams[name].next for name in STREAMS}
        content.setdefault("learned", {}).update(running)
        self._state.save()
        for name in running:
            del content["learned"][name]  # only what no running learner holds need stay in the heap

    def _begin(self) -> None:
        self._sums = [0.0] * len(self._means)
        self._spans = [0] * len(self._means)
        self._elapsed_ms = self._alarms = 0
        self._tank_full = False

    def _note_alarms(self, alarms: int, time: int | None, elapsed_ms: int) -> None:
        if self._since_event_ms < _EVENT_GAP_MS:
            self._since_event_ms += elapsed_ms
        elif alarms != self._logged_alarms:
            self._logged_alarms, self._since_event_ms = alarms, 0
            self.event("alarms", time, alarms)
