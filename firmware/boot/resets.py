"""Why the board restarted, and how much of the program it can be trusted to run."""

from micropython import const

from firmware.storage.files import Document

NORMAL = const(0)
SAFE = const(1)  # no learning
NO_SENSORS = const(2)  # no sensors and no log either
_CRASHES_PER_MODE = const(3)
_QUIET_MS = const(3_600_000)
_STEADY_MS = const(600_000)  # of power, which ends a run of short boots
_FLICKER_BOOTS = const(3)
_ALARM_BOOTS = const(10)


class Resets:
    """`cause` is power_on, watchdog, crash, interrupted, deploy or rolled_back.

    The chip tells only a power cut from the rest, so a deliberate reset leaves a note first.
    """

    def __init__(self, lost_power: bool, on_trial: bool, rolled_back: bool) -> None:
        self.on_trial, self.rolled_back = on_trial, rolled_back
        self._document = Document("resets")
        saved = self._document.content
        self.detail = saved.get("detail", "")
        self.crashes = saved.get("crashes", 0)
        self.cause = saved.get("note") or ("power_on" if lost_power else "watchdog")
        if on_trial:
            self.cause = "deploy"
        before = self.mode()
        if self.cause in ("watchdog", "crash"):
            self.crashes += 1
        elif self.cause != "interrupted":
            self.crashes = 0
        # A link's exceptions are caught, so it can only hang the board or use up the heap. If that
        # happens in a safe mode, the network's links go. If it happens without them, they return.
        unexplained = self.cause == "watchdog" or self.detail.startswith("MemoryError")
        suspected = unexplained or saved.get("link_suspected", False)
        self.link_suspected = suspected and self.mode() == before > NORMAL
        self.broker_reached = False
        self.boots = saved.get("boots", 0) + 1  # in the board's life
        self.short_boots = saved.get("short_boots", 0) + (self.cause == "power_on")
        self._quiet_ms = self._powered_ms = 0
        self.note("")

    def mode(self) -> int:
        return min(self.crashes // _CRASHES_PER_MODE, NO_SENSORS)

    def note(self, cause: str, detail: str = "") -> None:
        """Leave the next boot its cause. A failing flash is no reason to stop."""
        if self.on_trial and not cause:
            cause = "rolled_back"  # only success takes that back
        content = {"crashes": self.crashes, "note": cause, "detail": detail[:120]}
        content["boots"], content["short_boots"] = self.boots, self.short_boots
        content["link_suspected"] = self.link_suspected
        if content != self._document.content:
            self._document.content = content
            try:
                self._document.save()
            except OSError:
                pass

    def flickering(self) -> bool:
        return self.short_boots > _FLICKER_BOOTS

    def supply_fails(self) -> bool:
        return self.short_boots > _ALARM_BOOTS

    def settled(self, elapsed_ms: int) -> int:
        """Once the power has held for a while, return how many boots flickering had hidden."""
        if not self.short_boots:
            return 0
        self._powered_ms += elapsed_ms
        if self._powered_ms < (_QUIET_MS if self.supply_fails() else _STEADY_MS):
            return 0
        hidden, self.short_boots = max(0, self.short_boots - _FLICKER_BOOTS), 0
        self.note("")
        return hidden

    def has_recovered(self, elapsed_ms: int) -> bool:
        """After a quiet hour: leave a safe mode, one crash from returning, or clear the count."""
        if not self.crashes:
            return False
        self._quiet_ms += elapsed_ms
        if self._quiet_ms < _QUIET_MS:
            return False
        self._quiet_ms, self.link_suspected = 0, False
        self.crashes = _CRASHES_PER_MODE - 1 if self.mode() else 0
        self.note("")
        return True
