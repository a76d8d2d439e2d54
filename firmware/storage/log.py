"""An append-only stream of numbered records, in files of one flash block each."""

import os

from micropython import const

from firmware.storage import records
from firmware.storage.files import BLOCK, FOLDER, ensure_folder
from firmware.storage.records import SIZE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.storage.extras import Extras
    from firmware.storage.records import Record

PER_FILE = BLOCK // SIZE
_NO_SPACE = const(28)
_EXTRA = "-extra"


class Stream:
    """Holds records `first` to `next` − 1. littlefs commits a file only when it is closed.

    `most_files` counts those of the base records and those of their extra fields.
    """

    def __init__(self, name: str, most_files: int, known_next: int = 0) -> None:
        self.name = name
        self._damaged = False
        self._extras: Extras | None = None
        self._folder = FOLDER + "/" + name
        self._most_files = most_files
        ensure_folder(FOLDER)
        ensure_folder(self._folder)
        numbers = [int(file) for file in os.listdir(self._folder) if file.isdigit()]
        self.first = self.next = known_next  # no number is used twice, even if files are lost
        if numbers:
            last = max(numbers)
            self.first = min(numbers) * PER_FILE
            found = last * PER_FILE + (os.stat(self._path(last))[6] + SIZE - 1) // SIZE
            self.next = max(found, known_next)
        if name + _EXTRA in os.listdir(FOLDER):
            self._open_extras()

    def damaged(self) -> bool:
        return self._damaged or bool(self._extras and self._extras.damaged)

    def append(self, record: "Record") -> None:
        """The base record goes last, so that a cut leaves the record whole or absent."""
        seq, extra = self.next, records.extra_fields(self.name, record)
        number = seq // PER_FILE
        while number > self.first // PER_FILE and self._files(number) > self._most_files:
            self._drop_oldest()
        base = records.pack(self.name, seq, record)
        if extra or any(self.extra(seq, 1)):  # those of a record that was cut must be replaced
            self._with_room((self._extras or self._open_extras()).append, seq, extra)
        self._with_room(self._write, number, base)
        self.next += 1

    def raw(self, seq: int, count: int) -> bytes:
        """Return up to `count` records from `seq`, as stored. Any that are gone come as zeros."""
        number, slot = divmod(seq, PER_FILE)
        size = SIZE * max(0, min(count, PER_FILE - slot, self.next - seq))
        try:
            with open(self._path(number), "rb") as file:
                file.seek(slot * SIZE)
                data = file.read(size)
        except OSError:
            data = b""
        return data + bytes(size - len(data))

    def extra(self, seq: int, count: int) -> "list[Record]":
        """Return the extra fields of `count` records from `seq`, or nothing if there are none."""
        return self._extras.read(seq, count) if self._extras else []

    def get(self, seq: int) -> "Record | None":
        """Return one whole record, or None if it is damaged."""
        record = records.unpack(self.name, seq, self.raw(seq, 1))
        self._damaged |= record is None
        return records.joined(record, self._extras.read(seq, 1)[0]) if self._extras else record

    def _open_extras(self) -> "Extras":
        from firmware.storage.extras import Extras

        self._extras = Extras(self._folder + _EXTRA)
        return self._extras

    def _files(self, newest: int) -> int:
        extra = len(self._extras.starts) if self._extras else 0
        return newest - self.first // PER_FILE + 1 + extra

    def _with_room(self, write: "Callable[[int, Any], None]", where: int, what: "Any") -> None:
        try:
            write(where, what)
        except OSError as error:
            if error.errno != _NO_SPACE or self.first // PER_FILE == self.next // PER_FILE:
                raise
            self._drop_oldest()  # something else has taken the room
            write(where, what)

    def _path(self, number: int) -> str:
        return "%s/%d" % (self._folder, number)

    def _write(self, number: int, data: bytes) -> None:
        with open(self._path(number), "ab") as file:
            missing = self.next % PER_FILE * SIZE - file.seek(0, 2)
            # A file that was cut short is padded, so that the record lands in its own slot.
            file.write(bytes(missing) + data if missing > 0 else data)

    def _drop_oldest(self) -> None:
        number = self.first // PER_FILE
        if str(number) in os.listdir(self._folder):
            os.remove(self._path(number))
        self.first = (number + 1) * PER_FILE
        if self._extras:
            self._extras.drop_before(self.first)
