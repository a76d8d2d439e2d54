"""An append-only stream of numbered records, in files of one flash block each."""

import os

from firmware.storage import records
from firmware.storage.files import FOLDER, ensure_folder
from firmware.storage.records import SIZE

PER_FILE = 4096 // SIZE
_NO_SPACE = 28


class Stream:
    """Holds records `first` to `next` − 1. littlefs commits a file only when it is closed."""

    def __init__(self, name: str, most_files: int, known_next: int = 0) -> None:
        self.name = name
        self.damaged = False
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

    def append(self, record: dict) -> None:
        data = records.pack(self.name, self.next, record)
        number = self.next // PER_FILE
        while number - self.first // PER_FILE >= self._most_files:
            self._drop_oldest()
        try:
            self._write(number, data)
        except OSError as error:
            if error.errno != _NO_SPACE or self.first // PER_FILE == number:
                raise
            self._drop_oldest()  # something else has taken the room
            self._write(number, data)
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

    def get(self, seq: int) -> dict | None:
        """Return one record, or None if it is damaged."""
        record = records.unpack(self.name, seq, self.raw(seq, 1))
        if record is None:
            self.damaged = True
        return record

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
