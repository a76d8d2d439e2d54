"""Finds a table's titles among the lines above its rows."""

import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path

from host_tools.common.errors import UserError
from host_tools.readers import limits
from host_tools.readers.formats.known_formats import Format
from host_tools.readers.quantities import candidates, titles, units
from host_tools.readers.table import source
from host_tools.readers.time import time_columns
from host_tools.readers.weather_record import Options

_MOST_SUBHEADINGS = 8
_MOST_TRIED = 30
_VALUE = re.compile(r"[-+]?\.?\d[\d.,:/ TZ+-]*(?: ?[°℃℉%A-Za-z][\w/²³ .]{0,8})?")
# The titles of a table that has one reading in each row.
_LONG = {
    "name": r"entity(id)?|sensor(id|name)?|name|field|parameter|variable|metric|topic|channel|tag",
    "value": r"state|value|reading|val",
    "unit": r"units?|unitofmeasure(ment)?|uom",
}


@dataclass
class Header:
    """Lines are counted from the first that was given to `find`, which is 0."""

    line: int
    first_row: int
    separator: str
    titles: list[str]
    row: list[str]  # the first one's cells
    times: dict[str, int] = field(default_factory=dict)
    units: list[str] = field(default_factory=list)  # from a row below the titles

    def long_roles(self) -> dict[str, int]:
        """Return the columns of each reading's name, value and unit, if it has a row to itself."""
        names = [units.normalise_unit(title) for title in self.titles]
        found = {
            role: indexes[0]
            for role, pattern in _LONG.items()
            if (indexes := [i for i, name in enumerate(names) if re.fullmatch(pattern, name)])
        }
        return found if {"name", "value"} <= set(found) else {}


def find(path: Path, lines: list[str], start: int, entry: Format, options: Options) -> Header:
    """Return the line that names a time and the most quantities. `lines` begin at line `start`."""
    for number, line in enumerate(lines):
        if any(line.count(mark) >= limits.COLUMNS for mark in source.SEPARATORS) and any(
            len(source.cells(line.rstrip(" " + mark), mark)) > limits.COLUMNS
            for mark in _marks(line)
        ):
            raise source.too_wide(path, start + number)
    found = _untitled(lines, entry) if entry.titles else _best(lines, entry, options)
    if found is None and entry != Format():
        raise UserError(
            f"{path} starts like the {entry.shown or entry.name} format, but has no table. It may "
            "be cut short or edited: download it again."
        )
    if found is None:
        raise UserError(
            f"{path} is not a weather file that pvpump knows, and has no line of column names that "
            "it recognises. Start it with a line such as: time,poa_global,temp_air"
        )
    if len(found.titles) > limits.COLUMNS:
        raise source.too_wide(path, start + found.line)
    if asked := options.columns.get("time"):
        found.times = time_columns.find(
            found.titles, found.row, candidates.find(path, found.titles, asked)
        )
    return found


def _marks(line: str) -> list[str]:
    """Return the separators that a line may have. Decimal commas can outnumber the true one."""
    marks = [mark for mark in source.SEPARATORS if mark in line]
    if len(marks) > 1 and "," in marks and 2 * max(map(line.count, marks[1:])) > line.count(","):
        return marks[1:]
    return marks


def _values_in(cells: list[str]) -> int:
    return sum(bool(_VALUE.fullmatch(cell)) for cell in cells)


def _untitled(lines: list[str], entry: Format) -> Header | None:
    names = entry.titles.split()
    for number, line in enumerate(lines):
        for separator in _marks(line) or " ":
            row = source.cells(line, separator)
            if len(row) >= len(names) and row[0].isdigit():
                return Header(number, number, separator, names, row, time_columns.find(names, row))
    return None


def _best(lines: list[str], entry: Format, options: Options) -> Header | None:
    asked = {units.normalise_unit(title) for title in options.columns.values()}
    asked |= {
        units.normalise_unit(title) for offered in entry.columns.values() for title in offered
    }
    best, best_score, tried = None, (False, 0, 0), 0
    for number, line in enumerate(lines):
        if (
            best
            and best_score[1] >= 2
            and best_score[0]
            and _rows_in(lines[best.first_row : number], best) > 2
        ):
            break  # any other titles are those of a second table
        if not re.search(r"[^\W\d]", line) or re.match(r"\W*\d+[-/.:,;]\d", line):
            continue
        for separator in [mark for mark in source.SEPARATORS if mark in line] or " ":
            header = _header_at(lines, number, separator)
            if header is None or (tried := tried + 1) > _MOST_TRIED:
                continue
            names = [units.normalise_unit(title) for title in header.titles]
            own = [units.normalise_unit(title) for title in entry.columns.get("time", ())]
            named = tuple(i for i, name in enumerate(names) if name in own)[:1]
            header.times = time_columns.find(header.titles, header.row, named)
            known = sum(
                any(titles.match(title, name) for title in header.titles)
                for name in titles.READABLE
            )
            known += len(asked.intersection(names)) + 2 * bool(header.long_roles())
            score = (bool(header.times and known), known, len(names))
            if score >= best_score and (known or header.times):
                best, best_score = header, score
    return best


def _rows_in(lines: list[str], header: Header) -> int:
    return sum(_values_in(source.cells(line, header.separator)) > 1 for line in lines[:5])


def _header_at(lines: list[str], number: int, separator: str) -> Header | None:
    """Return the header that this line would be, if rows follow it or the file ends."""
    names = source.cells(lines[number].lstrip("# " if separator != "\t" else "#"), separator)
    filled = list(filter(None, names))
    if len(filled) < 2 or 2 * _values_in(filled) >= len(filled):
        return None
    header = Header(
        number, len(lines), separator, _with_line_above(lines, number, separator, names), []
    )
    below = [
        n for n in range(number + 1, min(len(lines), number + 60)) if re.search(r"\w", lines[n])
    ]
    for count, line in enumerate(below):
        row = source.cells(lines[line], separator)
        if count > _MOST_SUBHEADINGS:
            return None
        if any(re.fullmatch(r"[-+]?\d[\d.,:/ TZ+-]*", cell) for cell in row) or _values_in(row) > 1:
            header.first_row, header.row = line, row
            # Any sentence can be cut at its spaces, so there the cells must match the titles.
            fits = len(row) == len(names) if separator == " " else len(row) > 1
            return header if fits and not lines[line].startswith("#") else None
        if not header.units and any(units.known(cell) for cell in row):
            header.units = [cell.strip("()[] ") for cell in row]
    return header


def _with_line_above(lines: list[str], number: int, separator: str, names: list[str]) -> list[str]:
    """Titles that repeat may be the second halves of titles, as Davis and Ecowitt write them."""
    filled = list(filter(None, names))
    are_units = sum(len(name) > 1 and bool(units.known(name)) for name in filled) > 1
    above = source.cells(lines[number - 1], separator) if number and not are_units else []
    if len(set(filled)) == len(filled) or sum(map(bool, above)) < 2 or _values_in(above):
        return names
    above = [*[""] * (len(names) - len(above)), *above] if above[0] else above
    above += [""] * len(names)
    if 2 * sum(map(bool, above)) <= len(names):  # merged cells, each over a group of columns
        groups = list(itertools.accumulate(above, lambda last, top: top or str(last)))
        above = [top * (names.count(name) > 1) for top, name in zip(groups, names, strict=False)]
    return [f"{top} {name}".strip() for top, name in zip(above, names, strict=False)]
