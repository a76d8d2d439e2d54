"""The official MicroPython image that pvpump is tested with: from a file, or downloaded once."""

import http.client
import re
import urllib.request
from pathlib import Path

import platformdirs

from host_tools.catalog.types import Board
from host_tools.common import asking, text
from host_tools.common.errors import UserError
from host_tools.device.blank import esp_image, uf2

VERSION = "1.28"
SERVER = "https://micropython.org/resources/firmware/"
_RELEASE = "20260406-v1.28.0"
_MOST_BYTES = 8_000_000


def file_name(board: Board) -> str:
    return f"{board['stock']['build']}-{_RELEASE}{board['stock']['suffix']}"


def image(board: Board, given: Path | None) -> bytes:
    if given:
        return _checked(text.read_bytes(given, _MOST_BYTES), board, str(given))
    kept = platformdirs.user_data_path("pvpump", appauthor=False) / file_name(board)
    if kept.is_file() and not _complaint(data := text.read_bytes(kept, _MOST_BYTES), board):
        return data
    url = SERVER + file_name(board)
    data = _checked(_download(url), board, f"The download of {url}")
    try:
        kept.parent.mkdir(parents=True, exist_ok=True)
        with text.replacing(kept) as file:
            file.buffer.write(data)
    except (OSError, UserError):
        asking.say(f"It could not be kept in {kept.parent}, so it will be downloaded again.")
    return data


def flash_of(data: bytes, board: Board) -> bytes:
    """Return what the image puts in the flash, from its first address. Raise ValueError."""
    if board["port"] == "rp2":
        return uf2.read(data).flash
    flash = b"\xff" * board["stock"]["offset"] + data
    esp_image.check(flash)
    return flash


def _download(url: str) -> bytes:
    asking.say(f"Downloading {url}")
    try:
        with urllib.request.urlopen(url, timeout=30) as reply:
            return reply.read(_MOST_BYTES)
    except (OSError, http.client.HTTPException) as error:
        raise UserError(
            f"Cannot download {url} ({error}). Connect to the internet, or get that file on "
            "another computer and give it with --micropython. Nothing was changed."
        ) from None


def _checked(data: bytes, board: Board, name: str) -> bytes:
    if complaint := _complaint(data, board):
        raise UserError(
            f"{name} cannot be used: {complaint}. Get {file_name(board)} from "
            f"{board['download']}, and give it with --micropython. Nothing was changed."
        )
    return data


def _complaint(data: bytes, board: Board) -> str | None:
    """The image names its own board and version, in the text of MicroPython's first line."""
    try:
        flash = flash_of(data, board)
    except ValueError as error:
        return str(error)
    version = re.search(rb"MicroPython v(\d+\.\d+)\.\d+ on ", flash)
    machine = re.search(rb"; ([ -~]{1,60} with (?:RP|ESP)[\w-]+)\0", flash)
    if not (version and machine):
        return "it is not a release of MicroPython"
    if not re.search(board["machine"], machine[1].decode()):
        return f"it is for a {machine[1].decode()}, not for the site's {board['title']}"
    if version[1].decode() != VERSION:
        return f"it is MicroPython {version[1].decode()}, not {VERSION}"
    if len(flash) > board["stock"]["files_at"]:
        return "it has more than MicroPython in it"
    return None
