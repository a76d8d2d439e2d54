"""pvpump inspect"""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from host_tools.catalog import title_words
from host_tools.catalog.types import Site
from host_tools.cli.commands import inputs
from host_tools.cli.report import sky_charts
from host_tools.common.errors import UserError
from host_tools.common.outcome import Data, Outcome, Row, Section, Table, counted
from host_tools.planning import months, pump_fit
from host_tools.readers import read
from host_tools.readers.formats import vendors
from host_tools.readers.plane import PlaneIrradiance
from host_tools.readers.quantities import titles
from host_tools.readers.table import declared, source
from host_tools.readers.table.small_table import SmallTable
from host_tools.readers.table.source import Source
from host_tools.readers.weather_record import (
    ANY_PLANE,
    LOG,
    BadPeriod,
    Options,
    Weather,
    local_steps,
    runs,
    stamp,
)
from host_tools.site import file

_MOST_LISTED = 12  # in a table; JSON has more
_MOST_IN_JSON = 1000
_NO_READING = "no reading: a blank, NAN, or a code such as −7999"
_COLUMNS = {
    "quantity": ("quantity", ""),
    "source": ("from", ""),
    "unit": ("unit", ""),
    "readings": ("readings", ",d"),
    "least": ("min", ",.1f"),
    "mean": ("mean", ",.1f"),
    "most": ("max", ",.1f"),
}
_GAPS = {"after": ("after", ""), "until": ("until", ""), "hours": ("hours", ",.1f")}
_SUSPECTS = {
    "quantity": ("quantity", ""),
    "first": ("first", ""),
    "last": ("last", ""),
    "rows": ("rows", ",d"),
    "why": ("likely cause", ""),
}
_TITLES = {
    "number": ("#", "d"),
    "title": ("column name", ""),
    "first": ("first row", ""),
    "taken_for": ("may be", ""),
}


def run(args: Namespace) -> Outcome:
    paths, site = inputs.paths(args.file), file.load(args.site) if args.site else file.ordinary()
    options = inputs.options(args, site, [*title_words.DATASHEET, *title_words.MONTHS])
    first = source.load(paths[0], args.sheet)
    for kind, find, command in (
        ("a pump's datasheet", pump_fit.find, "fit"),
        ("twelve months of sunshine", months.find, "forecast"),
    ):
        if table := find(paths[0], first, options.columns):
            inputs.only_one(paths, kind)
            return _of_small_table(table, kind, command)
    try:
        weather = read.read(paths, LOG, replace(options, needs_air=False), first)
    except UserError as error:
        return _of_titles(first, options, str(error).partition(" To see how")[0])
    return _of_weather(weather, site)


def _of_small_table(table: SmallTable, kind: str, command: str) -> Outcome:
    rows = [
        {"quantity": name, "source": f"'{title}'", "unit": table.units[name] or None}
        for name, title in table.titles.items()
    ]
    verdict = [
        f"{table.path.name} is {kind}, {counted(len(table.cells), 'row')}. `pvpump {command}` "
        "reads it."
    ]
    data = {"format": kind, "rows": len(table.cells), "columns": rows, "problem": None}
    return Outcome(
        _title(table.path),
        verdict,
        data,
        [Table("Columns", _COLUMNS, rows)],
        table.notes,
        assumed=table.notes,
    )


def _title(path: Path) -> str:
    return f"Inspection of {path.name}"


def _of_titles(first: Source, options: Options, problem: str) -> Outcome:
    """Show as much as the first stage found, so that the user can name what is missing."""
    data: Data = {"format": None, "titles": [], "problem": problem}
    try:
        table, entry = vendors.as_table(first)
        bare = replace(options, columns={}, units={})
        reading = declared.TableReader(table, entry, LOG, bare, needs_time=False)
    except UserError:
        lines = [
            {"number": n, "title": _printable(line)} for n, line in enumerate(first.head[:8], 1)
        ]
        shown = Table("The first lines", {"number": ("", "d"), "title": ("", "")}, lines)
        return Outcome(_title(first.path), [problem], data, [shown], ok=False)
    found = reading.header
    uses = (
        {index: role for role, index in found.times.items()}
        if reading.names is found.titles
        else {}
    )
    uses = dict.fromkeys(uses, "time") | {
        index: "irradiance" if name == ANY_PLANE else name
        for name, offered in reading.offered.items()
        for column in offered
        for index in column.indexes
    }
    cells = found.row if reading.names is found.titles else []
    data["format"] = entry.shown or entry.name
    data["titles"] = [
        {
            "number": index + 1,
            "title": _printable(title),
            "first": _printable(cells[index]) if index < len(cells) else None,
            "taken_for": uses.get(index),
        }
        for index, title in enumerate(reading.names)
    ]
    note = (
        f"Read {first.path.name} as {data['format']}, with its column names on line "
        f"{found.line + 1}."
    )
    sections: list[Section] = [Table("The columns", _TITLES, data["titles"])]
    return Outcome(_title(first.path), [problem], data, sections, [note], ok=False)


def _printable(cell: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in cell[:70])


def _of_weather(weather: Weather, site: Site) -> Outcome:
    problem, where = None, weather.location or site["location"]
    try:
        PlaneIrradiance(weather, site)
    except UserError as error:
        problem = str(error)
    if "temp_air" not in weather.rows:
        problem = read.no_air(weather.path)
    gaps, times = _gaps(weather), weather.rows.index
    weather.suspects += _dropped(weather)
    suspects = [
        vars(each) | {"first": _minute(each.first), "last": _minute(each.last)}
        for each in sorted(weather.suspects, key=lambda each: -each.rows)[:_MOST_IN_JSON]
    ]
    data: Data = {
        "format": weather.format,
        "rows": len(times),
        "first": _minute(times[0]),
        "last": _minute(times[-1]),
        "step_seconds": weather.step,
        "utc_offset": weather.utc_offset,
        "location": where,
        "columns": [_column(weather, name) for name in weather.rows],
        "gaps": gaps,
        "suspects": suspects,
        "problem": problem,
    }
    step = counted(weather.step / 60, "minute") if weather.step >= 60 else f"{weather.step:g} s"
    zone = "" if weather.utc_offset is None else f", in UTC{weather.utc_offset:+g}"
    verdict = [
        f"The data runs from {data['first']} to {data['last']}{zone}, with a row every {step}.",
        f"It has {counted(len(gaps), 'gap')}{' or more' * (len(gaps) == _MOST_IN_JSON)}, and "
        f"{counted(len(weather.suspects), 'suspect period')}.",
        *weather.cautions,
        *filter(None, [problem]),
    ]
    if where:
        weather.notes.append(f"The location is {where['latitude']:g}, {where['longitude']:g}.")
    sections = [
        *sky_charts.of_weather(weather, site),
        Table("What was read", _COLUMNS, data["columns"]),
        Table("The longest gaps", _GAPS, gaps[:_MOST_LISTED]),
        Table("The longest suspect periods", _SUSPECTS, suspects[:_MOST_LISTED]),
    ]
    return Outcome(
        _title(weather.path),
        verdict,
        data,
        sections,
        weather.describe(),
        ok=not problem,
        assumed=weather.assumed(),
    )


def _dropped(weather: Weather) -> Iterator[BadPeriod]:
    """Yield the rows that had no reading in the file."""
    times, listed = weather.rows.index, list(weather.suspects)
    for name in weather.rows:
        blank = weather.rows[name].isna().to_numpy().copy()
        for each in (each for each in listed if each.quantity == name):
            blank[times.searchsorted(each.first) : times.searchsorted(each.last, "right")] = False
        starts, ends = runs(blank)
        for at in np.argsort(starts - ends, kind="stable")[:_MOST_IN_JSON]:
            rows = int(ends[at] - starts[at])
            yield BadPeriod(name, times[starts[at]], times[ends[at] - 1], rows, _NO_READING)


def _minute(time: object) -> str:
    return f"{time:%Y-%m-%d %H:%M}"


def _column(weather: Weather, name: str) -> Row:
    values = weather.rows[name]
    return {
        "quantity": name,
        "source": weather.taken.get(name, ""),
        "unit": titles.unit_of(name) or None,
        "readings": int(values.count()),
        "least": float(values.min()),
        "mean": float(values.mean()),
        "most": float(values.max()),
    }


def _gaps(weather: Weather) -> list[Row]:
    """Return the times with no sunlight reading, longest first."""
    known = weather.rows.iloc[:, 0].notna().to_numpy()
    times, steps = weather.times[known], local_steps(weather.times)[known]
    lengths = np.diff(times)
    found = np.flatnonzero(lengths > 1500 * steps[1:])
    return [
        {
            "after": _minute(stamp(times[at])),
            "until": _minute(stamp(times[at + 1])),
            "hours": lengths[at] / 3.6e6,
        }
        for at in found[np.argsort(-lengths[found], kind="stable")][:_MOST_IN_JSON]
    ]
