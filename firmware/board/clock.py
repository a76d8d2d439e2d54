"""The time of day, as whole Unix seconds, or None while it cannot be believed."""

from micropython import const

from firmware.board import hardware
from firmware.readings import EARLIEST, LATEST

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.board.ds3231 import Ds3231

_CHIP_CHECK_MS = const(3_600_000)
_CHIP_RETRY_MS = const(60_000)
_DRIFT_S = const(2)


class Clock:
    def __init__(self, site: "settings.Settings") -> None:
        self.chip_is_silent = False
        self._chip = None
        self._unchecked_ms = _CHIP_CHECK_MS
        if site["clock"]["ds3231"]:
            from firmware.board import ds3231

            self._chip = ds3231.Ds3231(site["i2c"])

    def now(self, elapsed_ms: int = 0) -> int | None:
        if self._chip:
            self._unchecked_ms += elapsed_ms
            if self._unchecked_ms >= (_CHIP_RETRY_MS if self.chip_is_silent else _CHIP_CHECK_MS):
                self._follow(self._chip)
        time = hardware.unix_time()
        return time if EARLIEST <= time < LATEST else None

    def set(self, time: int) -> None:
        if not EARLIEST <= time < LATEST:
            raise ValueError("not a time between 2025 and 2100")
        hardware.set_unix_time(time)
        if self._chip:
            try:
                self._chip.write(time)
                self.chip_is_silent = False
            except OSError:
                self.chip_is_silent = True

    def _follow(self, chip: "Ds3231") -> None:
        self._unchecked_ms = 0
        try:
            kept, self.chip_is_silent = chip.read(), False
        except OSError:
            kept, self.chip_is_silent = None, True
        if kept and kept >= EARLIEST and abs(kept - hardware.unix_time()) > _DRIFT_S:
            hardware.set_unix_time(kept)
