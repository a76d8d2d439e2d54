"""Reads a short table that has no times: a pump's datasheet, or twelve months."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.readers.quantities import titles, units
from host_tools.readers.table import numbers, source
from host_tools.readers.table.source import Source

_MOST_LINES = source.HEAD_LINES - 1
_MOST_ABOVE = 60


@dataclass
class SmallTable:
    path: Path
    cells: pd.DataFrame  # by the names asked for, and indexed by line
    titles: dict[str, str]
    units: dict[str, str]  # as the file spells them
    notes: list[str]
    loose: dict[str, list[str]]  # the titles that hold a name's word among others

    def numbers(self, name: str) -> np.ndarray:
        """Return a column as it is written. A unit within its cells goes into `units`."""
        if len(rivals := self.loose.get(name, [])) > 1:
            raise UserError(
                f"{self.path}: '{rivals[0]}' and '{rivals[1]}' could each be {name}. Choose with "
                f'--column "{name}={rivals[0]}".'
            )
        mark = numbers.decimal_mark([self.cells[other] for other in self.cells])
        values, unit = numbers.parse(self.path, self.titles[name], self.cells[name], mark)
        self.units[name] = unit or self.units[name]
        return values

    def converted(self, name: str, ours: str, asked: str | None = None) -> np.ndarray:
        """Return a column in our unit. `asked` is the user's word on the one that it is in."""
        values, unit = self.numbers(name), asked or self.units[name]
        found = units.conversion(unit, ours)
        if found is None or found.amount:
            raise UserError(
                f"{self.path}: the unit '{unit}' of column '{self.titles[name]}' is not a unit of "
                f"{name}. Put the unit in the column name, as in '{name} ({ours})'."
            )
        return values * found.scale + found.offset


def find(
    file: Source, patterns: dict[str, str], needed: set[str], named: dict[str, str] | None = None
) -> SmallTable | None:
    """Return the table whose titles match the `needed` patterns, if a short file has one.

    A pattern is for a title's letters without its unit, or for a title that is only a unit.
    """
    if file.is_json or file.count > _MOST_LINES:
        return None
    named = {name: title for name, title in (named or {}).items() if name in patterns}
    for number, line in enumerate(file.head[:_MOST_ABOVE]):
        for separator in [mark for mark in source.SEPARATORS if mark in line] or " ":
            row = source.cells(line, separator)[:_MOST_ABOVE]
            found: dict[str, tuple[int, str]] = {}
            loose: dict[str, list[str]] = {}
            for whole, name in itertools.product((True, False), patterns):
                fitting = [
                    (index, unit)
                    for index, title in enumerate(row)
                    if name not in found and index not in (i for i, _ in found.values())
                    if (unit := _unit(title, patterns[name], named.get(name), whole)) is not None
                    if whole or name != "flow" or titles.fits(name, unit)
                ]
                found |= {name: fitting[0]} if fitting else {}
                loose |= {name: [row[i] for i, _ in fitting]} if fitting and not whole else {}
            if needed <= set(found):
                return _table(file, number, separator, row, found, loose)
    return None


def _unit(title: str, pattern: str, named: str | None, whole: bool) -> str | None:
    """Return None if the title does not fit, and otherwise its unit."""
    bracket = re.search(r"[(\[](.*)[)\]]", title)
    for plain, _, unit in titles.splits(title):
        word = "".join(plain)
        if named:
            fits = units.normalise_unit(named) in (word, units.normalise_unit(title))
        else:
            fits = (
                bool(re.fullmatch(pattern, word))
                if whole
                else bool(unit) and titles.holds(plain, pattern)
            )
        if fits:
            only_a_unit = len(word) > 1 and units.known(title)
            return unit or (bracket[1] if bracket else title if only_a_unit else "")
    return None


def _table(
    file: Source,
    header: int,
    separator: str,
    row: list[str],
    found: dict[str, tuple[int, str]],
    loose: dict[str, list[str]],
) -> SmallTable:
    lines = file.head
    rows = {
        number: source.cells(line, separator) + [""] * len(row)
        for number, line in enumerate(lines[header + 1 :], header + 2)
        if re.search(r"\w", line) and not line.lstrip().startswith("#")
    }
    data = {
        n: cells
        for n, cells in rows.items()
        if sum(bool(re.match(r"-?[.,]?\d", c)) for c in cells) > 1
    }
    # Units stand in the titles, in a row below them, or all together in brackets above.
    below = next((cells for n, cells in rows.items() if n < min(data, default=0)), [""] * len(row))
    above = re.findall(r"\[([^\]]*)\]", lines[header - 1]) if header else []
    above = above if len(above) > max(index for index, _ in found.values()) else []
    above += [""] * len(row)
    stated = {name: unit or below[i].strip("()[]") or above[i] for name, (i, unit) in found.items()}
    cells = {name: {n: cells[i] for n, cells in data.items()} for name, (i, _) in found.items()}
    named = {name: row[index] for name, (index, _) in found.items()}
    notes = [*file.remarks, *(f"'{found[0]}' is read as {name}." for name, found in loose.items())]
    return SmallTable(file.path, pd.DataFrame(cells, dtype=object), named, stated, notes, loose)
