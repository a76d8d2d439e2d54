"""Gives a board MicroPython if it turns out to have none, and then goes on."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from host_tools.catalog.types import Board
from host_tools.common import asking
from host_tools.common.errors import UserError
from host_tools.device.blank import flashing, stock
from host_tools.device.usb import port

PATIENCE_S = 40
_BOOTSEL = "Hold its BOOTSEL button while you plug it in, and run the same command again."


@dataclass
class FirstInstall:
    board: Board
    device: str | None  # a serial port or a Pico's drive; None is the only board
    file: Path | None  # MicroPython's image, in place of the download
    agreed: bool  # to erase the board, without being asked

    def around(self, job: Callable[[str | None], port.Reply]) -> port.Reply:
        """Do a job that needs MicroPython, given the board's port."""
        if drive := self._pico_drive():
            self._install_on_pico(drive)
        try:
            return job(self.device)
        except port.NoBoard as absent:
            raise absent.for_a(self.board) from None
        except port.NoMicroPython as blank:
            if self.board["port"] == "rp2":
                raise UserError(f"{blank} If it is a Pico: {_BOOTSEL}") from None
            self._install_on_esp32(str(blank))
        return job(self.device)

    def _pico_drive(self) -> Path | None:
        if self.device:
            return Path(self.device) if flashing.bootloader_of(Path(self.device)) else None
        drives = flashing.pico_drives()
        if drives:
            port.only_one([*map(str, drives), *port.all_ports()])
        return drives[0] if drives else None

    def _install_on_pico(self, drive: Path) -> None:
        if flashing.bootloader_of(drive) != self.board["stock"]["chip"]:
            kind = "Pico" if flashing.bootloader_of(drive) == "RPI-RP2" else "Pico 2"
            raise UserError(
                f"The site file is for the {self.board['title']}, but {drive} is a {kind} or a "
                f"{kind} W. Change board in the site file, or plug in the right board."
            )
        image = self._agreed_image(f"{drive} is a Pico in its bootloader.", "any program on it")
        others = set(port.all_ports())
        flashing.copy_to_pico(drive, image)
        self._await_prompt(lambda: min(set(port.all_ports()) - others, default=None))

    def _install_on_esp32(self, reason: str) -> None:
        device = self.device or port.find()
        image = self._agreed_image(reason, "all that is on it, with any log")
        asking.say("Installing MicroPython. That takes a minute or two.")
        flashing.write_to_esp32(device, self.board, image)
        # A board with its own USB may come back under another name.
        self._await_prompt(lambda: self.device or port.find())

    def _agreed_image(self, reason: str, lost: str) -> bytes:
        warning = f"{reason} Installing MicroPython {stock.VERSION} erases {lost}."
        if not self.agreed:
            if not asking.at_a_terminal():
                raise UserError(f"{warning} To agree, add --erase. Nothing was changed.")
            asking.say(warning)
            if asking.line("Go on? (yes/no)").lower() not in ("y", "yes"):
                raise UserError("Nothing was changed.")
        return stock.image(self.board, self.file)

    def _await_prompt(self, find: Callable[[], str | None]) -> None:
        """It sends no Ctrl-C, which would stop the first boot while it formats the flash."""
        deadline = time.monotonic() + PATIENCE_S * port.slowness()
        while time.monotonic() < deadline:
            time.sleep(1)
            with contextlib.suppress(UserError):
                if (device := find()) and port.speaks(device):
                    self.device = device
                    return
        raise UserError(
            "MicroPython was copied, but the board does not answer. Unplug it, plug it in again, "
            "and run the same command again."
        )
