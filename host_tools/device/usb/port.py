"""Finds and opens a board's serial port, and talks to the running controller."""

import base64
import contextlib
import errno
import json
import os
import sys
import time
from collections.abc import Iterator
from typing import Any

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from firmware.links.usb import requests
from host_tools.catalog.types import Board
from host_tools.common.errors import UserError

Reply = dict[str, Any]  # a status, or another answer from the board

MARKER = requests.MARKER.encode()
_BRIDGES = (0x10C4, 0x1A86, 0x0403)  # Silicon Labs, WCH and FTDI
_VENDORS = (0x2E8A, 0x303A, 0xF055, *_BRIDGES)  # Raspberry Pi, Espressif and MicroPython
_CABLE = "Plug the board in with a USB cable that carries data."
# By the board's port. A blank Pico shows no serial port, and an ESP32's bridge may need a driver.
_NOT_SEEN = {
    "rp2": "If it is a new Pico, hold its BOOTSEL button while you plug it in, and open the drive "
    "that appears. `pvpump deploy` then installs MicroPython.",
    "esp32": "On Windows or macOS, an ESP32 may need a driver for its USB chip (CP210x, CH340).",
}


class NoBoard(UserError):
    """There is no such port."""

    def for_a(self, board: Board) -> UserError:
        return UserError(f"{self} {_NOT_SEEN[board['port']]}")


class NoMicroPython(UserError):
    """The port is open, but no MicroPython that could run the firmware speaks on it."""


class NoAnswer(UserError):
    """The port is open, but no controller speaks on it."""

    def __init__(self, device: str, at_prompt: bool) -> None:
        super().__init__(
            f"The pvpump firmware does not answer on {device}. Reset the board and try again, or "
            "install the firmware with `pvpump deploy`."
        )
        self.at_prompt = at_prompt


class Refused(UserError):
    """The controller answered with an error."""


def all_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid in _VENDORS)


def only_one(found: list[str]) -> str:
    if not found:
        raise NoBoard(f"No board was found. {_CABLE}")
    if len(found) > 1:
        raise UserError(f"Several boards are plugged in: {', '.join(found)}. Choose with --port.")
    return found[0]


def find() -> str:
    return only_one(all_ports())


@contextlib.contextmanager
def connect(port: str | None) -> Iterator[SerialTransport]:
    """Open the port, or the only board's, without disturbing the board."""
    port = port or find()
    try:
        transport = SerialTransport(port, timeout=120)
    except (TransportError, ValueError):
        raise _why_not(port) from None
    transport.is_pty = False  # or mpremote would block on each read, past its own time-outs
    try:
        yield transport
    except OSError as error:
        raise UserError(
            f"The board on {port} was disconnected ({error}). Check the cable."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            if not _keep_lines_high(transport.serial):
                transport.close()
        with contextlib.suppress(OSError):
            transport.serial.close()


def _keep_lines_high(opened: serial.Serial) -> bool:
    """Leave DTR and RTS as they are on a USB-serial bridge, and return whether it is one.

    On an ESP32 board they drive the reset pin, and some drivers raise them one after the other.
    On Windows, mpremote's own order of closing deals with that.
    """
    if sys.platform == "win32":
        return False
    bridges = [port.device for port in list_ports.comports() if port.vid in _BRIDGES]
    if os.path.realpath(opened.port) not in bridges:
        return False
    import termios

    with contextlib.suppress(termios.error):
        modes = termios.tcgetattr(opened.fileno())
        modes[2] &= ~termios.HUPCL
        termios.tcsetattr(opened.fileno(), termios.TCSANOW, modes)
    return True


def _why_not(port: str) -> UserError:
    """mpremote drops the reason, so ask again."""
    try:
        serial.serial_for_url(port, exclusive=True).close()
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        # On Windows pyserial gives only text, and of that only the error's class is not translated.
        if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in str(error):
            return UserError(
                f"{port} is busy. Close Thonny, `pvpump monitor` or any other program that uses it."
            )
        if code == errno.EACCES:
            return UserError(
                f"You have no permission to open {port}. Join its group (often dialout), and log "
                "in again."
            )
    return NoBoard(f"There is no board on {port}. Check --port. {_CABLE}")


def slowness() -> int:
    """Return how much longer to wait. An emulated Pico that is busy is a hundred times slower."""
    return 15 if os.environ.get("PVPUMP_EMULATED") else 1


def ask(transport: SerialTransport, request: str, patience_s: float = 20) -> Reply:
    """Return the controller's reply. The request is repeated, in case the board was booting."""
    line, deadline, again, pause_s = b"", time.monotonic() + patience_s * slowness(), 0.0, 4
    port = transport.serial
    while (now := time.monotonic()) < deadline:
        if now >= again and not line.startswith(MARKER):
            port.write(f"#{request}\r".encode())
            again, pause_s = now + pause_s * slowness(), 2 * pause_s
        if not port.in_waiting:
            time.sleep(0.005)
            continue
        line += port.read(port.in_waiting)
        *whole, line = line.split(b"\n")
        for text in whole:
            with contextlib.suppress(ValueError):
                reply = json.loads(text.partition(MARKER)[2])
                if isinstance(reply, dict) and reply.pop("request", None) == request:
                    if "error" in reply:
                        raise _refusal(request, str(reply["error"]))
                    return reply
        if line.endswith(b">>> "):
            break
    raise NoAnswer(transport.device_name, line.endswith(b">>> "))


def speaks(device: str | None) -> bool:
    """Return whether MicroPython's prompt or the controller answers, and interrupt neither."""
    with connect(device) as transport:
        try:
            return bool(ask(transport, "status", 3))
        except NoAnswer as silence:
            return silence.at_prompt


def await_restart(device: str | None) -> None:
    """Wait, for a while, until a board that has been reset is back on its port."""
    for _ in range(10 * slowness()):
        time.sleep(1)
        with contextlib.suppress(UserError):
            if speaks(device):
                return


def fetch_file(transport: SerialTransport, name: str) -> bytes:
    """Return a file of the board's data, while control goes on."""
    data = b""
    while piece := base64.b64decode(ask(transport, f"file {name} {len(data)}")["data"]):
        data += piece
    return data


def _refusal(request: str, error: str) -> Refused:
    if error.startswith("KeyError") and request.split()[0] in error:
        return Refused(
            "The board's firmware is too old for this command. Run `pvpump deploy` first. That "
            "keeps its log and what it has learned."
        )
    return Refused(f"The board refused `{request}`: {error}. Nothing was changed.")
