"""The first stage: a file's tables, with the times, columns and units that they declare."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.common.outcome import counted
from host_tools.readers import limits
from host_tools.readers.formats import known_formats, vendors
from host_tools.readers.formats.known_formats import Format
from host_tools.readers.quantities import candidates, titles
from host_tools.readers.quantities.units import normalise_unit
from host_tools.readers.table import header, numbers
from host_tools.readers.table.body import Body
from host_tools.readers.table.source import Source, too_many_rows, too_wide
from host_tools.readers.time import dates
from host_tools.readers.time.timestamps import Timestamps
from host_tools.readers.weather_record import (
    ANY_PLANE,
    LIGHT,
    LONGEST_GAP_S,
    Column,
    Declared,
    Options,
    usual_step,
)

_MOST_TABLES = 50
_COMPASS = r"[NSEW]{1,3}|North|South|East|West|VAR"
_LONG_FILE = 1_000_000  # lines; past this, values are kept in single precision, as on a board
_ABSENT = np.inf  # in a row that is about another sensor
_TOGETHER_MS = 5000  # readings that a hub stores this close together were taken together


def tables(source: Source, wanted: tuple[str, ...], options: Options) -> list[Declared]:
    """Return the file's table, and any below it that carry it on under new titles."""
    source, entry = vendors.as_table(source)
    reading = TableReader(source, entry, wanted, options)
    found = [reading.table()]
    while start := reading.body.ended:
        if len(found) == _MOST_TABLES:
            raise UserError(
                f"{source.path} has more than the limit of {_MOST_TABLES} tables. Split it."
            )
        try:
            reading = TableReader(source, entry, wanted, options, start)
            more = reading.table() if set(reading.offered) & {*LIGHT, ANY_PLANE} else None
        except UserError as error:
            found[0].cautions.append(f"The table from line {start} on is not read. {error}")
            break
        if not more or not _continues(found[-1], more):
            found[0].notes.append(f"Another table starts on line {start}, and is not read.")
            break
        more.location = more.location or found[0].location
        found.append(more)
    return found


def _continues(table: Declared, more: Declared) -> bool:
    return more.times.min() > table.times.max() and usual_step(more.times) <= LONGEST_GAP_S * 1000


class TableReader:
    """Making one finds a table's titles, at or below line `start`. `table` then reads its rows."""

    def __init__(
        self,
        source: Source,
        entry: Format,
        wanted: tuple[str, ...],
        options: Options,
        start: int = 1,
        needs_time: bool = True,
    ) -> None:
        self._source, self._entry, self._options = source, entry, options
        lines = source.head if start == 1 else source.lines_from(start)
        self.header = found = header.find(source.path, lines, start, entry, options)
        if needs_time and not found.times:
            raise UserError(
                f"{source.path}, line {start + found.line}: no column has timestamps. Name it "
                "with --column time=NAME."
            )
        if source.count - (start - 1 + found.first_row) > limits.ROWS:
            raise too_many_rows(source.path)
        self._above = known_formats.with_commas(lines[: found.line])
        ragged = entry.ragged or bool(entry.titles)
        self._body = (source, found, lines[: found.first_row], start + found.first_row, ragged)
        self.body = Body(*self._body)
        self._long = {} if titles.have_light(found.titles) else found.long_roles()
        self._own_units: dict[str, str] = {}
        self.names = self._sensors() if self._long else found.titles
        # A column called "Wind" may hold its direction.
        points = {i for i, cell in enumerate(found.row) if re.fullmatch(_COMPASS, cell)}
        used = set() if self._long else set(found.times.values()) | points
        self.offered = candidates.offer(source.path, self.names, wanted, options, entry, used)
        for name, offered in self.offered.items():
            for column in offered:
                column.unit = column.unit or self._unit_elsewhere(name, column)
        below = [*(self._own_units.values() or found.units), *[""] * len(self.names)]
        candidates.add_by_unit(self.offered, self.names, below, options)

    def _sensors(self) -> list[str]:
        """Return the names in a table that has one reading in each row."""
        roles = [self._long["name"], self._long.get("unit", self._long["name"])]
        for frame in Body(*self._body).frames(set(), set(roles)):
            pairs = (
                frame[roles].dropna(subset=roles[0])
                if roles[0] != roles[1]
                else frame[roles[:1]].dropna()
            )
            for name, *unit in pairs.drop_duplicates().fillna("").to_numpy():
                self._own_units[name] = self._own_units.get(name) or "".join(unit)
            if len(self._own_units) > limits.COLUMNS:
                raise too_wide(self._source.path, frame.index[-1])
        return list(self._own_units)

    def _unit_elsewhere(self, name: str, column: Column) -> str:
        """Return the unit from a row below the titles, from the format, or from the lines above."""
        if self._long:
            return self._own_units[self.names[column.indexes[0]]]
        found, entry = self.header, self._entry
        below = [*found.units, *[""] * len(found.titles)][column.indexes[0]]
        is_unit = re.search(r"[^\W\d]", below) and not re.fullmatch("(?i)avg|smp|n/?a", below)
        first_row = dict(zip(map(normalise_unit, found.titles), found.row, strict=False))
        system = entry.unit_systems.get(first_row.get(normalise_unit(entry.units_by), ""), {})
        return (
            (below if is_unit else "")
            or system.get(name)
            or known_formats.declared_unit(name, column.title, self._above)
            or (entry.unit_of_light if name in LIGHT and self._above else "")
        )

    def table(self) -> Declared:
        source, found, entry = self._source, self.header, self._entry
        time_titles = " ".join(found.titles[index] for index in found.times.values())
        stamps = Timestamps(source.path, time_titles, self._options, source.count)
        notes: list[str] = []
        lines = self._read_rows(stamps, notes)
        declared_order = re.search(r"(?i)\b(d)d?\W?mm?\W?yy|\b(m)m?\W?dd?\W?yy", time_titles)
        order = ("dmy" if declared_order[1] else "mdy") if declared_order else entry.date_order
        times = stamps.finish(lines, order, entry.hour_ends, notes)
        first_row = dict(
            zip(found.titles, (cell.replace(",", ".") for cell in found.row), strict=False)
        )
        facts = known_formats.facts(entry, self._above, first_row)
        offsets = (stamps.offset, dates.zone_in(time_titles), facts.get("utc_offset"))
        light = [c.title for name in (*LIGHT, ANY_PLANE) for c in self.offered.get(name, ())]
        table = Declared(
            source.path,
            entry.shown or entry.name,
            times,
            lines,
            self.offered,
            utc_offset=next((offset for offset in offsets if offset is not None), None),
            stamps_have_offset=stamps.offset is not None,
            shift_in_steps=self._shift(stamps, time_titles, " ".join(light)),
            lead=facts["lead"] if abs(facts.get("lead", 9)) < 2 else entry.lead,
            dated=stamps.dated,
            location=known_formats.location(facts),
            station=entry.station or candidates.looks_like_a_station(self.names, " ".join(light)),
            usual_units=entry != Format() and not entry.unsure,
            no_light=entry.no_light,
            notes=notes,
            cautions=list(source.remarks),
        )
        if entry.dated_by_start and table.shift_in_steps is not None:
            table.times -= round(usual_step(times))
            table.shift_in_steps += 1
        if "poa_global" in self.offered and ("tilt" in facts or table.format == "PVGIS"):
            plane = f"at {facts['tilt']:g}°" if "tilt" in facts else "that tracks the sun"
            table.cautions.append(
                f"The file gives irradiance for a plane {plane}. The site's tilt is not used."
            )
        if self._long:
            _pivot(table)
        return table

    def _shift(self, stamps: Timestamps, time_titles: str, light_titles: str) -> float | None:
        said = re.search(r"(start|end)(ing)?$", normalise_unit(time_titles))
        if "instant" in light_titles.lower():
            return 0.0
        return known_formats.SHIFTS.get(
            "start" if stamps.are_starts else said[1] if said else self._entry.stamp
        )

    def _read_rows(self, stamps: Timestamps, notes: list[str]) -> np.ndarray:
        """Fill in each offered column's values, and return the rows' lines."""
        source, found = self._source, self.header
        every = [(name, column) for name, offered in self.offered.items() for column in offered]
        for _, column in every:
            column.values = np.empty(
                source.count, np.float32 if source.count > _LONG_FILE else float
            )
        lines, count, mark = np.empty(source.count, np.int32), 0, None
        in_cells: dict[int, str] = {}
        for frame, cells in self._blocks(
            {index for _, column in every for index in column.indexes}
        ):
            rows = slice(count, count := count + len(frame))
            lines[rows] = frame.index
            stamps.add({role: frame[index] for role, index in found.times.items()})
            mark = mark or numbers.decimal_mark(list(cells.values()))
            for name, column in list(every):
                try:
                    column.values[rows] = self._numbers(column, frame, cells, mark, in_cells)
                except UserError as error:
                    if name in titles.NEEDED or name in self._options.columns:
                        raise
                    notes.append(f"{name} is left out. {error}")
                    every = [pair for pair in every if pair[0] != name]
                    self.offered.pop(name, None)
        if not count:
            cut = "It may be cut short: download it again."
            remedy = "Export it again, with its data." if self._entry == Format() else cut
            raise UserError(
                f"{source.path} has column names but no rows with a timestamp. {remedy}"
            )
        for name, column in every:
            column.values = column.values[:count]
            column.unit = in_cells.get(column.indexes[0]) or column.unit
            column.values[np.isin(column.values, self._fills(name, column))] = np.nan
        if among := [line for line in self.body.skipped if line < lines[count - 1]]:
            notes.append(
                f"Skipped {counted(len(among), 'line')} of text among the rows, from line "
                f"{among[0]}."
            )
        if self.body.cut_short:
            notes.append("The last line is incomplete, and is skipped.")
        return lines[:count]

    def _blocks(self, used: set[int]) -> Iterator[tuple[pd.DataFrame, dict[int, pd.Series]]]:
        """Yield each block of rows, with the cells of the `used` columns."""
        if not self._long:
            for frame in self.body.frames(used, set()):
                yield frame, {index: frame[index] for index in used}
            return
        name, value = self._long["name"], self._long["value"]
        for frame in self.body.frames(set(), {name, value}):
            own = frame[frame[name].isin([self.names[index] for index in used])] if used else frame
            if len(own):
                yield own, {index: own[value][own[name] == self.names[index]] for index in used}

    def _numbers(
        self,
        column: Column,
        frame: pd.DataFrame,
        cells: dict[int, pd.Series],
        mark: str | None,
        in_cells: dict[int, str],
    ) -> np.ndarray:
        total = np.zeros(len(frame))
        for index in column.indexes:
            values, in_cells[index] = numbers.parse(
                self._source.path, self.names[index], cells[index], mark, in_cells.get(index, "")
            )
            if self._long:
                spread = pd.Series(values, cells[index].index).reindex(
                    frame.index, fill_value=_ABSENT
                )
                values = spread.to_numpy()
            total += values
        return total

    def _fills(self, name: str, column: Column) -> list[float]:
        fills = known_formats.declared_fills(column.title, self.names, self._above)
        if titles.unit_of(name) == "°C":  # -9 may be meant for the light, and be a true frost
            fills = [value for value in fills if abs(value) > 60]
        own = self._entry.fills.get("light" if name in LIGHT else name)
        return fills if own is None else [*fills, own]


def _pivot(table: Declared) -> None:
    """Make rows of single readings. A hub stores only changes, so a value holds until the next."""
    table.keep(np.argsort(table.times, kind="stable"))
    steps = []
    for column in table.every_column():
        own = column.values != _ABSENT
        steps.append(usual_step(table.times[own]))
        latest = np.maximum.accumulate(np.where(own, np.arange(len(own)), -1))
        column.values = np.where(latest < 0, np.nan, column.values[latest])
    together = min([_TOGETHER_MS, *(0.4 * step for step in steps)])
    table.keep(np.r_[np.diff(table.times) > together, True])
    table.times = table.times // 1000 * 1000 if together > 1000 else table.times
    table.notes.append(
        "The file has one reading in each row. Each value is used until that sensor's next reading."
    )
