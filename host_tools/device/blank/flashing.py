"""Puts MicroPython on a board: a Pico's by its bootloader's drive, and an ESP32's by esptool."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

from host_tools.catalog.types import Board
from host_tools.common.errors import UserError
from host_tools.device.blank import uf2

_AGAIN = "Then run the same command again."


def pico_drives() -> list[Path]:
    mounted = [Path(each.mountpoint) for each in psutil.disk_partitions()]
    return [drive for drive in mounted if bootloader_of(drive)]


def bootloader_of(drive: Path) -> str | None:
    """Return the Board-ID of the Pico's bootloader that this drive is, if it is one."""
    try:
        about = (drive / "INFO_UF2.TXT").read_text("ascii", "replace")
    except (OSError, ValueError):
        return None
    found = re.search(r"Board-ID: (RPI-RP2|RP2350)", about)
    return found[1] if found else None


def copy_to_pico(drive: Path, micropython: bytes) -> None:
    data = uf2.write(uf2.read(micropython), {})
    try:
        file = (drive / "micropython.uf2").open("wb", buffering=0)
        written = file.write(data)
    except OSError:
        written = 0
    if written != len(data):
        raise UserError(
            f"The copy to {drive} was cut short. Hold the BOOTSEL button while you plug the Pico "
            f"in. {_AGAIN}"
        )
    # The Pico restarts at its last block, and so may take its drive away before these end.
    with contextlib.suppress(OSError), file:
        os.fsync(file.fileno())


def write_to_esp32(device: str, board: Board, micropython: bytes) -> None:
    """esptool stops before it erases anything if the chip is not the board's."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "micropython.bin")
        path.write_bytes(micropython)
        said = esptool(
            *("--chip", board["stock"]["chip"], "--port", device, "--baud", "460800"),
            *(
                "write-flash",
                "--erase-all",
                "--no-progress",
                hex(board["stock"]["offset"]),
                str(path),
            ),
        )
    if said is not None:
        raise UserError(
            f"esptool could not install MicroPython on {device}: {said}\nCheck the cable, and that "
            f"the board is an {board['title']}. Some boards need their BOOT button held while "
            f"esptool connects. {_AGAIN}"
        )


def esptool(*arguments: str) -> str | None:
    """Return its complaint, if it fails. It is GPL, so it runs only as a program of its own."""
    ran = subprocess.run(
        [sys.executable, "-m", "esptool", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    )
    lines = ran.stderr.strip().splitlines() or ["it gave no reason"]
    errors = [line for line in lines if "error occurred" in line]
    return (errors or lines)[-1].strip() if ran.returncode else None
