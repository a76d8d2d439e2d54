"""The fan's relay: its least on and off times, its safe state, and a remote override."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings

_LONG_MS = const(100_000_000)  # longer than any least time, and still a small integer


class Fan:
    def __init__(self, relay: "settings.Fan") -> None:
        self.on = False
        self.held_ms = _LONG_MS  # so that a board that boots in the heat need not wait
        self.override: bool | None = None
        self.override_ms = 0
        self._least_ms = (int(relay["min_off"] * 1000), int(relay["min_on"] * 1000))
        self._safe = relay["safe_state"] == "on"

    def force(self, state: bool | None, duration_ms: int) -> None:
        """Hold the fan on or off for a while. None gives it back to the controller."""
        self.override = state
        self.override_ms = 0 if state is None else duration_ms

    def waive_least_time(self) -> None:
        """Waive the least time once, for a technician who is watching."""
        self.held_ms = _LONG_MS

    def switch(self, wanted: bool | None, too_hot: bool, elapsed_ms: int) -> None:
        """Follow `wanted` once the least time has passed. None means the safe state, at once."""
        self.held_ms = min(self.held_ms + elapsed_ms, _LONG_MS)
        if self.override is not None:
            self.override_ms -= elapsed_ms
            if self.override_ms <= 0:
                self.force(None, 0)
            elif self.override or (wanted is not None and not too_hot):
                wanted = self.override  # but nobody can stop a fan that protects the panel
        if wanted is None:
            wanted = self._safe
        elif self.held_ms < self._least_ms[self.on]:
            return
        if wanted != self.on:
            self.on = wanted
            self.held_ms = 0
