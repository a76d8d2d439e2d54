"""A table's rows, a block at a time, without the lines among them that are not rows."""

import io
import re
import warnings
from collections.abc import Iterator

import pandas as pd

from host_tools.common.errors import UserError
from host_tools.readers import limits
from host_tools.readers.table.header import Header
from host_tools.readers.table.source import Source, cells, too_wide


class Body:
    """Yields frames of cells, by column and line. Then `ended` is where another table starts."""

    def __init__(
        self, source: Source, header: Header, above: list[str], first: int, ragged: bool
    ) -> None:
        self._source, self._header, self._first, self._ragged = source, header, first, ragged
        self._above = {line.strip() for line in above}
        self._stray: tuple[int, str] | None = None  # a row with no time, which only a footer may be
        self.ended: int | None = None
        self.skipped: list[int] = []  # lines of text among the rows
        self.cut_short = False

    def frames(self, used: set[int], as_text: set[int]) -> Iterator[pd.DataFrame]:
        header, path = self._header, self._source.path
        count, times = len(header.titles), set(header.times.values())
        # Decimal commas and points cannot be told apart a column at a time.
        as_text = as_text | times | {count} | (set() if header.separator == "," else used)
        for number, block in self._source.blocks(self._first):
            if number + block.count("\n") == self._source.count and not self._source.ends_whole:
                block = self._without_partial_row(block)
            frame = self._parsed(block, sorted({*used, *as_text}), as_text, number)
            frame = self._rows(frame, block, number)
            extra = frame.pop(count).dropna().str.strip()
            if not self._ragged and extra.astype(bool).any():
                line = extra[extra != ""].index[0]
                if block.split("\n")[line - number].count(header.separator) >= limits.COLUMNS:
                    raise too_wide(path, line)
                raise UserError(
                    f"{path}, line {line}: there are more cells than column names. "
                    "If its numbers have decimal commas, separate the cells with semicolons."
                )
            if len(frame):
                yield frame
            if self.ended:
                return

    def _without_partial_row(self, block: str) -> str:
        """A logger that loses power may stop in the middle of a number."""
        before, last = ["", *block.rsplit("\n", 2)][-2:]
        width, had = (len(cells(line, self._header.separator)) for line in (last, before))
        self.cut_short = width < had == len(self._header.row) and bool(re.match(r'"?\d', last))
        return block[: block.rfind("\n")] if self.cut_short else block

    def _parsed(self, block: str, used: list[int], as_text: set[int], number: int) -> pd.DataFrame:
        separator = self._header.separator
        # One more column than the header has, to catch rows that overflow it.
        names = separator.join(map(str, range(len(self._header.titles) + 1)))
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.read_csv(
                    io.BytesIO(f"{names}\n{block}\n".encode(errors="replace")),
                    sep=r"\s+" if separator == " " else separator,
                    usecols=used,
                    dtype={str(index): object for index in as_text},
                    index_col=False,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    low_memory=False,
                )
        except (ValueError, OverflowError):
            lines = enumerate(block.split("\n"), number)
            line = next((n for n, text in lines if text.count('"') % 2), number)
            raise UserError(
                f"{self._source.path}, line {line}: a quotation mark is never closed. Remove it."
            ) from None
        return frame.rename(columns=int).set_axis(frame.index + number)

    def _rows(self, frame: pd.DataFrame, block: str, number: int) -> pd.DataFrame:
        """Drop repeated headers, messages, and the totals or notes under the table."""
        stamps = frame[next(iter(self._header.times.values()))]
        initials = stamps.to_numpy("U1")
        odd = frame.index[(initials < "0") | (initials > "9")]
        lines = block.split("\n") if len(odd) else []
        dropped, strays = [], []
        for line, stamp in stamps[odd].items():
            text = lines[line - number]
            if (
                not re.search(r"\w", text)
                or text.lstrip().startswith("#")
                or text.strip() in self._above
            ):
                dropped.append(line)
            elif not (isinstance(stamp, str) and self._is_time(stamp)):
                row = list(filter(None, cells(text, self._header.separator)))
                if not any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in row):
                    if self._starts_a_table(row, lines[line - number + 1 : line - number + 5]):
                        self.ended = line
                        break
                    self.skipped.append(line)
                    dropped.append(line)
                else:
                    strays.append((line, stamp if isinstance(stamp, str) else ""))
        frame = frame.drop([*dropped, *(line for line, _ in strays)]) if len(odd) else frame
        frame = frame[frame.index < self.ended] if self.ended else frame
        self._stray = self._stray or (strays[0] if strays else None)
        if self._stray and len(frame) and frame.index[-1] > self._stray[0]:
            raise UserError(
                f"{self._source.path}, line {self._stray[0]}: '{self._stray[1][:40]}' is not a "
                "date and time. Write it as 2025-06-21 14:30, or remove the line."
            )
        return frame

    def _is_time(self, stamp: str) -> bool:
        """As "Jan 14, 2024" is, and a line of PVGIS's key to its columns is not."""
        if "month" in self._header.times and re.fullmatch(r"[^\W\d]{3,9}", stamp):
            return not stamp.lower().startswith(("tot", "sum", "mean", "av"))
        return bool(re.match(r"(?:\D{0,14}\d){4}", stamp)) and ": " not in stamp and len(stamp) < 60

    def _starts_a_table(self, row: list[str], below: list[str]) -> bool:
        rows = [list(filter(None, cells(line, self._header.separator))) for line in below]
        counts = ((sum(bool(re.match(r"-?\d", cell)) for cell in each), each) for each in rows)
        return len(row) > 1 and any(2 * count > len(each) >= len(row) for count, each in counts)
