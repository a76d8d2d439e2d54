"""The fields of a stream's records that its base layout has no place for.

They have files of their own, so that a program of any earlier release still reads the base records
after a rollback. Each file describes itself: a line of JSON gives the fields and their `struct`
layout. Rows follow, from the record whose number is the file's name.
"""

import binascii
import json
import os
import struct

from micropython import const

from firmware.storage.files import BLOCK, ensure_folder

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.storage.records import Record

_VERSION = const(2)  # of the log; version 1 has only base records
_CHECKSUM_SIZE = const(4)


class _Header:
    """Making one from a damaged line raises ValueError."""

    def __init__(self, line: bytes) -> None:
        try:
            described = json.loads(line)
            self.fields: list[str] = described["fields"]
            self.layout: str = described["layout"]
            self.row_size = struct.calcsize(self.layout) + _CHECKSUM_SIZE
        except Exception:
            raise ValueError("damaged header")
        self.line = line

    def offset(self, row: int) -> int:
        return len(self.line) + row * self.row_size

    def checksum(self, body: bytes, seq: int) -> bytes:
        return struct.pack("<I", binascii.crc32(self.line + body, seq))


class Extras:
    """`starts` lists the files, oldest first. A record with no row, or a row of zeros, has none."""

    def __init__(self, folder: str) -> None:
        ensure_folder(folder)
        self.damaged = False
        self.starts = sorted(int(name) for name in os.listdir(folder) if name.isdigit())
        self._folder = folder

    def append(self, seq: int, values: "Record") -> None:
        """Store whole numbers from 0 to 2³² − 1, and floats."""
        while self.starts and self.starts[-1] >= seq:  # left by a cut, or by a log that was lost
            os.remove(self._path(self.starts.pop()))
        header = self._header_with_room(seq, values)
        start, mode = (self.starts[-1], "ab") if header else (seq, "wb")
        header = header or _describe(values)
        row = [
            values.get(field, 0 if code == "I" else float("nan"))
            for field, code in zip(header.fields, header.layout[1:])
        ]
        body = struct.pack(header.layout, *row)
        with open(self._path(start), mode) as file:
            size = file.seek(0, 2)
            lead = bytes(header.offset(seq - start) - size) if size else header.line
            file.write(lead + body + header.checksum(body, seq))
        if start == seq:
            self.starts.append(seq)

    def read(self, seq: int, count: int) -> "list[Record]":
        """Return the fields that have a value, for each of `count` records from `seq`."""
        found: list[Record] = []
        while len(found) < count:
            at = seq + len(found)
            end = min([start for start in self.starts if start > at] + [seq + count])
            earlier = [start for start in self.starts if start <= at]
            rows = self._rows(earlier[-1], at, end) if earlier else []
            found += rows + [{}] * (end - at - len(rows))
        return found

    def drop_before(self, first: int) -> None:
        """Remove the files that hold no record from `first` onwards."""
        while self.starts and self._end_of_oldest() <= first:
            os.remove(self._path(self.starts.pop(0)))

    def _path(self, start: int) -> str:
        return "%s/%d" % (self._folder, start)

    def _end_of_oldest(self) -> int:
        starts = self.starts
        return starts[1] if len(starts) > 1 else starts[0] + BLOCK // _CHECKSUM_SIZE

    def _header_with_room(self, seq: int, values: "Record") -> _Header | None:
        """Return the newest file's header, if that file can take this row."""
        if not self.starts:
            return None
        row = seq - self.starts[-1]
        try:
            with open(self._path(self.starts[-1]), "rb") as file:
                header, size = _Header(file.readline()), file.seek(0, 2)
        except (OSError, ValueError):
            return None
        fits = size <= header.offset(row) and header.offset(row + 1) <= BLOCK
        return header if fits and all(name in header.fields for name in values) else None

    def _rows(self, start: int, seq: int, end: int) -> "list[Record]":
        try:
            with open(self._path(start), "rb") as file:
                line = file.readline()
                if not line:  # its first write was cut short
                    return []
                header = _Header(line)
                file.seek(header.offset(seq - start))
                return [self._row(header, n, file.read(header.row_size)) for n in range(seq, end)]
        except (OSError, ValueError):
            self.damaged = True
            return []

    def _row(self, header: _Header, seq: int, data: bytes) -> "Record":
        body = data[:-_CHECKSUM_SIZE]
        if data[-_CHECKSUM_SIZE:] != header.checksum(body, seq):
            self.damaged |= any(data)
            return {}
        pairs = zip(header.fields, struct.unpack(header.layout, body))
        return {field: value for field, value in pairs if value == value}  # NaN is no value


def _describe(values: "Record") -> _Header:
    fields = sorted(values)
    layout = "<" + "".join("I" if isinstance(values[name], int) else "f" for name in fields)
    described = {"version": _VERSION, "fields": fields, "layout": layout}
    return _Header(json.dumps(described).encode() + b"\n")
