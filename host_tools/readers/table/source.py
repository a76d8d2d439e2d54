"""A file of any encoding, or a spreadsheet, as lines of text that are within the limits."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from host_tools.common import text
from host_tools.common.errors import UserError, suggestion
from host_tools.readers import limits
from host_tools.readers.quantities import titles

SEPARATORS = ",;\t|"
HEAD_LINES = 400
_PIECE = 65_536  # characters; under the longest line, so that a longer one cannot hide in a piece
_PIECES_A_BLOCK = 48
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "is in the old Excel format. Save it as .xlsx or CSV",
    b"\x1f\x8b": "is compressed. Unpack it first",
    b"%PDF": "is a PDF. Copy its table into a spreadsheet, and save that",
    b"\x89HDF": "is NetCDF or HDF5. Download it as CSV instead",
    b"CDF\x01": "is NetCDF. Download it as CSV instead",
    b"CDF\x02": "is NetCDF. Download it as CSV instead",
}


class Source:
    """A long file is never held whole. `data` stands in for a file that has been converted."""

    def __init__(self, path: Path, data: bytes | None = None, *remarks: str) -> None:
        self.path, self._data, self.remarks = path, data, remarks
        self._wrapped = False
        self.count = 1  # of its lines
        self.ends_whole = True  # whether its last line was finished
        with self._open() as raw:
            self.is_json = bool(re.match(r"\s*(\{|\[\s*[\[{])", text.reader(raw).read(200)))
        if self.is_json:
            self.head: list[str] = []
            return
        for piece in self._pieces():
            self.count += piece.count("\n")
            self.ends_whole = piece.endswith("\n")
            if self.count > limits.ROWS + HEAD_LINES:
                raise too_many_rows(path)
        self.count -= self.ends_whole and self.count > 1
        self._wrapped = _is_wrapped(self.lines_from(1))
        self.head = self.lines_from(1)
        if self.count <= HEAD_LINES and not "".join(self.head).strip():
            raise UserError(f"{path} is empty. Export or download it again.")

    def whole(self) -> str:
        with self._open(limits.WHOLE_BYTES) as raw:
            return text.decode(raw.read(), self.path)

    def lines_from(self, first: int) -> list[str]:
        """Return up to HEAD_LINES lines. The file's first line is number 1."""
        lines = (line for _, block in self.blocks(first, 1) for line in block.split("\n"))
        return list(itertools.islice(lines, HEAD_LINES))

    def blocks(self, first: int, pieces: int = _PIECES_A_BLOCK) -> Iterator[tuple[int, str]]:
        """Yield runs of whole lines from line `first`, each after the number of its first line."""
        number, rest = 1, self._pieces()
        while block := "".join(itertools.islice(rest, pieces)).removesuffix("\n"):
            after = number + block.count("\n") + 1
            if after > first:
                skipped = max(0, first - number)
                block = text.without_padding(block, self.path, number).split("\n", skipped)[-1]
                yield number + skipped, _unwrapped(block) if self._wrapped else block
            number = after

    def _open(self, most: int | None = None) -> BinaryIO:
        if self._data is None:
            return text.opened(self.path, most or limits.BYTES)
        return io.BytesIO(self._data)

    def _pieces(self) -> Iterator[str]:
        number = 1
        with self._open() as raw:
            stream = text.reader(raw)
            while piece := stream.read(_PIECE):
                piece += stream.readline(limits.LINE + 1)
                number += piece.count("\n", 0, -1)
                last = piece[piece.rfind("\n", 0, -1) + 1 :].removesuffix("\n")
                if len(last) > limits.LINE:
                    raise _too_long(self.path, number)
                number += 1
                yield piece


def load(path: Path, sheet: str | None = None) -> Source:
    with text.opened(path, limits.BYTES) as raw:
        start = raw.read(8)
        raw.seek(0)
        for mark, problem in _OTHER_KINDS.items():
            if start.startswith(mark):
                raise UserError(f"{path} {problem}.")
        if start.startswith(b"PK\x03\x04"):
            return Source(path, *_spreadsheet(raw, path, sheet))
        return Source(path, raw.read() if isinstance(raw, io.BytesIO) else None)


def cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def too_wide(path: Path, line: int) -> UserError:
    return UserError(
        f"{path}, line {line}: there are more than the limit of {limits.COLUMNS:,} columns. "
        "Export only those that are needed."
    )


def _too_long(path: Path, line: int) -> UserError:
    return UserError(
        f"{path}, line {line}: it is longer than the limit of {limits.LINE:,} characters. "
        "Export the table as CSV, with a line for each row."
    )


def too_many_rows(path: Path) -> UserError:
    return UserError(f"{path} has more than the limit of {limits.ROWS:,} rows. Split it by year.")


def _is_wrapped(lines: list[str]) -> bool:
    """A spreadsheet that expects another separator takes each line for one cell, and saves that."""
    lines = [line for line in lines if line.strip()]
    wrapped = r'"(?=[^"]*[,;\t])(?:[^"]|"")*+"[,;\t]*|[^;,]*(?:,[^;,]*){2,};+'
    return sum(bool(re.fullmatch(wrapped, line)) for line in lines) > 0.6 * len(lines)


def _unwrapped(block: str) -> str:
    block = re.sub(r"(?m)(?<![;\t])[;\t]++$", "", block)
    return re.sub(r'(?m)^"(.*)",*$', lambda found: found[1].replace('""', '"'), block)


def _sheet(path: Path, sheets: list[Any], name: str | None) -> Any:
    """Return the named one, or else the first that has sunlight and is not a mere summary."""
    if name is not None:
        for sheet in sheets:
            if sheet.title.lower() == name.lower():
                return sheet
        raise UserError(
            f"{path} has no sheet {name}. {suggestion(name, [s.title for s in sheets])}"
        )
    shown = [s for s in sheets if s.sheet_state == "visible"][:20] or sheets[:1]
    tops = {s: [*map(_cell, itertools.chain(*s.iter_rows(1, 60, 1, 60, True)))] for s in shown}
    tables = [s for s in shown if sum(cell[:1].isdigit() for cell in tops[s]) >= 12] or shown
    lit = [s for s in tables if titles.have_light(tops[s])] or tables
    return next(s for s in lit if 4 * (s.max_row or 0) >= max(each.max_row or 0 for each in lit))


def _spreadsheet(raw: BinaryIO, path: Path, name: str | None) -> tuple[bytes, *tuple[str, ...]]:
    """Return one sheet as CSV, row for row, and what to say of the others."""
    import openpyxl

    too_large = UserError(
        f"{path} unpacks to more than the limit of {limits.SHEET_BYTES / 1e6:g} MB. Save it as CSV."
    )
    output = io.TextIOWrapper(data := io.BytesIO(), "utf-8", "replace", newline="")
    writer = csv.writer(output, lineterminator="\n")
    try:
        if sum(each.file_size for each in zipfile.ZipFile(raw).infolist()) > limits.SHEET_BYTES:
            raise too_large
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl lacks
            book = openpyxl.load_workbook(raw, read_only=True, data_only=True)
            sheet = _sheet(path, book.worksheets, name)
            others = [repr(s.title) for s in book.worksheets if s is not sheet and s.max_row != 1]
            sheet.reset_dimensions()
            for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                if any(value is not None for value in row[limits.COLUMNS :]):
                    raise too_wide(path, number)
                if number > limits.ROWS:
                    raise too_many_rows(path)
                if writer.writerow(map(_cell, row[: limits.COLUMNS])) > limits.LINE:
                    raise _too_long(path, number)
                if data.tell() > limits.SHEET_BYTES:  # one long text can stand in every cell
                    raise too_large
    except UserError:
        raise
    except Exception:  # openpyxl raises whatever its zip and XML layers do
        raise UserError(
            f"{path} is a zip file, but not a valid .xlsx. Unpack it, or save it again as CSV."
        ) from None
    output.flush()
    remark = (
        f"The sheet {sheet.title!r} is read. These sheets are left out: {', '.join(others[:8])}."
    )
    return data.getvalue(), *[f"{remark} Choose another with --sheet."] * bool(others and not name)


def _cell(value: object) -> str:
    if isinstance(value, datetime.datetime):  # whose days are floats, and a little off
        return (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0).isoformat(" ")
    if isinstance(value, datetime.timedelta):  # as 24:00 is kept
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return "" if value is None else str(value).replace("\n", " ").replace("\r", " ")
