"""The layout of an ESP32's flash, as ESP-IDF's guides to app images and partitions give it."""

import hashlib
import struct

_TABLE_AT, _TABLE_SIZE, _APP_AT = 0x8000, 0xC00, 0x10000
_ENTRY = struct.Struct("<2sBBII16sI")
_ENTRY_MAGIC, _DIGEST_MAGIC = b"\xaa\x50", b"\xeb\xeb" + b"\xff" * 14
_DATA, _FAT = 1, 0x81  # the type and subtype that MicroPython gives its own file system


def check(flash: bytes) -> None:
    """Raise ValueError unless it has a partition table, and a program with the right hash."""
    app = flash[_APP_AT:]
    if not _entries(flash) or len(app) < 24 or app[0] != 0xE9:
        raise ValueError("it is not a whole .bin file for this board")
    end = 24
    for _ in range(app[1]):
        end += 8 + int.from_bytes(app[end + 4 : end + 8], "little")
    end += 16 - end % 16  # a checksum byte ends the last 16
    if hashlib.sha256(app[:end]).digest() != app[end : end + 32]:
        raise ValueError("it is damaged or cut short")


def with_files(flash: bytes, offset: int, files: bytes) -> bytes:
    """Return the flash with a file system, and a partition for it.

    With none, MicroPython would take the rest of the chip, whose size the host cannot know.
    """
    entries = _entries(flash) + _ENTRY.pack(
        _ENTRY_MAGIC, _DATA, _FAT, offset, len(files), b"vfs", 0
    )
    table = entries + _DIGEST_MAGIC + hashlib.md5(entries, usedforsecurity=False).digest()
    flash = flash[:_TABLE_AT] + table + flash[_TABLE_AT + len(table) :]
    return flash.ljust(offset, b"\xff") + files


def _entries(flash: bytes) -> bytes:
    table, size = flash[_TABLE_AT : _TABLE_AT + _TABLE_SIZE], 0
    while table[size : size + 2] == _ENTRY_MAGIC:
        size += _ENTRY.size
    return table[:size]
