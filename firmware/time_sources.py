"""Who may set the clock. Any of them can be wrong, and the log's dates depend on it."""

from micropython import const

from firmware.storage.files import Document

_SOURCES = ("phone", "laptop", "modem", "server")  # each overrules those before it
_LEAST_DAY_S = const(77_760)  # a board with no clock may log one day as two, now and then


class TimeSources:
    """`days` counts the days that the log has ever ended."""

    def __init__(self, built: int, days: int, clock_runs: bool) -> None:
        self._document, self._days = Document("clock"), days
        saved = self._document.content
        self.source = saved.get("source", "laptop") if clock_runs else None
        sure, since = saved.get("sure", built), saved.get("days", days)
        self.earliest = sure + _LEAST_DAY_S * max(0, days - since - 1)

    def admit(self, time: int, source: str, insisted: bool) -> None:
        """Raise ValueError, or note who has set the time. A person may insist."""
        if not (insisted or source == "server"):
            if self.source and _SOURCES.index(source) < _SOURCES.index(self.source):
                raise ValueError("its clock was set by a " + self.source)
            if time < self.earliest:
                raise ValueError("that is before its firmware was built, or its log was written")
        before = self._document.content
        saved = self._document.content = dict(before, source=source)
        if source != "phone" and (time < self.earliest or before.get("days") != self._days):
            saved.update(sure=time, days=self._days)
        if saved != before:
            try:
                self._document.save()
            except OSError:
                pass  # a failing flash is no reason to go without the time
