"""Whether the tank's float can be believed."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.pump_state import PumpState

_OVERFLOW_MS = const(1_200_000)  # of pumping into a tank that reads full
_STALE_MS = const(64_800_000)  # of good sun: about three days


class FloatCheck:
    """`contradicted` means that water is lifted while it reads full, so it explains nothing."""

    def __init__(self) -> None:
        self.contradicted = self.just_filled = False
        self.full_ms = 0
        self._overflow_ms = 0
        self.was_full = True

    def suspect(self) -> bool:
        return self.contradicted or self.full_ms >= _STALE_MS

    def observe(self, full: bool, state: "PumpState", elapsed_ms: int) -> None:
        self.just_filled, self.was_full = full and not self.was_full, full
        if not full:
            self.contradicted = False
            self.full_ms = self._overflow_ms = 0
            return
        if state.sunny:
            self.full_ms = min(self.full_ms + min(elapsed_ms, 3_600_000), _STALE_MS)
        if state.doing == "lifting" and not self.contradicted:
            self._overflow_ms += min(elapsed_ms, _OVERFLOW_MS // 3)
            self.contradicted = self._overflow_ms >= _OVERFLOW_MS and state.water.seen
