"""Small JSON documents that survive a power cut at any moment, and a damaged copy."""

import binascii
import json
import os

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

FOLDER = "data"
VERSION = 1
BLOCK = 4096  # bytes of flash that a file takes, however little it holds


def ensure_folder(path: str) -> None:
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)


def json_pieces(value: "Any") -> "Iterator[str]":
    """Yield its JSON a key or a row at a time. A used heap has no room for the whole text."""
    if value and isinstance(value, dict):
        mark = "{"
        for key in value:
            yield mark + json.dumps(key) + ": "
            yield from json_pieces(value[key])
            mark = ", "
        yield "}"
    elif value and isinstance(value, list) and isinstance(value[0], list):
        mark = "["
        for row in value:
            yield mark
            yield from json_pieces(row)
            mark = ", "
        yield "]"
    else:
        yield json.dumps(value)


class Document:
    """Saves go to two files in turn, each a checksum and then JSON. The newer valid one counts."""

    def __init__(self, name: str) -> None:
        self._path = FOLDER + "/" + name + ".%d"
        self._serial = 0
        self.content: Any = {}
        self.damaged = False
        for slot in (0, 1):
            found = self._load(self._path % slot)
            if found and found["serial"] > self._serial:
                self._serial, self.content = found["serial"], found["content"]

    def save(self) -> None:
        serial = self._serial + 1
        whole = {"version": VERSION, "serial": serial, "content": self.content}
        checksum = 0
        for piece in json_pieces(whole):
            checksum = binascii.crc32(piece.encode(), checksum)
        ensure_folder(FOLDER)
        with open(self._path % (serial % 2), "wb") as file:
            file.write(b"%08x\n" % checksum)
            for piece in json_pieces(whole):
                file.write(piece.encode())
        self._serial = serial

    def _load(self, path: str) -> "Any":
        try:
            with open(path, "rb") as file:
                checksum, body = file.read(9), file.read()
        except OSError:
            return None
        if checksum == b"%08x\n" % binascii.crc32(body):
            try:
                found = json.loads(body)
                return found if found["version"] <= VERSION else None
            except ValueError:  # a NaN was saved
                pass
        if checksum:  # an empty file is only a first save that was cut short
            self.damaged = True
        return None
