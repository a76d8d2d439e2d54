"""Keeps a pump's alarm, trial and rest through a power cut, in a small file of their own."""

import sys

from micropython import const

from firmware.storage.files import Document

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.controller import Controller
    from firmware.readings import Readings

_MOST_UNSAVED_S = const(300)


class PumpMemory:
    def __init__(self, controller: "Controller", readings: "Readings", state: "Any") -> None:
        assert controller.pump
        self._pump, self._protection = controller.pump, controller.protection
        self._document, self._saved_s, self._readings = Document("pump"), 0, readings
        saved = self._document.content
        readings.dawn_air = saved.get("dawn_air", readings.dawn_air)
        if (saved and "tank" not in saved) or "model" in state.get("learned", {}).get("flow", ()):
            from firmware.storage import old_state

            old_state.migrate(state, saved)
            # It is never needed again, and takes 2 KB of heap.
            delattr(sys.modules["firmware.storage"], "old_state")
            del sys.modules["firmware.storage.old_state"]
        for part in (self._pump, self._protection):
            if part and saved:
                part.restore(saved)

    def save(self, uptime_s: int) -> None:
        """A power cut may take a tenth of the time since the boot from a trial, and no more."""
        pump, protection, document = self._pump, self._protection, self._document
        saved, resting = document.content, bool(protection and protection.rest_ms)
        changed = pump.fault != saved.get("verdict") or resting != bool(saved.get("resting_ms"))
        if changed or uptime_s - self._saved_s >= min(uptime_s // 10, _MOST_UNSAVED_S):
            self._saved_s, document.content = uptime_s, pump.save()
            document.content.update(protection.save() if protection else ())
            if document.content["waterless_ms"]:  # it matters to nothing else
                document.content["dawn_air"] = round(self._readings.dawn_air)
            if document.content != saved:
                document.save()
