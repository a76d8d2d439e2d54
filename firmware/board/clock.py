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
        self.chip_is_silent = self._chip_is_behind = False
        self._chip = None
        self._unchecked_ms = _CHIP_CHECK_MS
        if site["clock"]["ds3231"]:
            from firmware.board import ds3231

            self._chip = ds3231.Ds3231(site["i2c"])

    def now(self, elapsed_ms: int = 0) -> int | None:
        if self._chip:
            self._unchecked_ms += elapsed_ms
            if self._unchecked_ms >= (_CHIP_RETRY_MS if self.chip_is_silent else _CHIP_CHECK_MS):
                self._agree_with(self._chip)
        time = hardware.unix_time()
        return time if EARLIEST <= time < LATEST else None

    def set(self, time: int) -> None:
        if not EARLIEST <= time < LATEST:
            raise ValueError("not a time between 2025 and 2100")
        hardware.set_unix_time(time)
        if self._chip:
            self._chip_is_behind = True
            self._agree_with(self._chip)

    def _agree_with(self, chip: "Ds3231") -> None:
        """Take the chip's time, unless it has yet to be given a newer one."""
        self._unchecked_ms = 0
        try:
            if self._chip_is_behind:
                chip.write(hardware.unix_time())
            kept = chip.read()
        except OSError:
            self.chip_is_silent = True
            return
        self.chip_is_silent = self._chip_is_behind = False
        if kept and kept >= EARLIEST and abs(kept - hardware.unix_time()) > _DRIFT_S:
            hardware.set_unix_time(kept)
