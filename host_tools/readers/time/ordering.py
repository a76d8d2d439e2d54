"""Puts a table's rows in true order: through restarted clocks, typical years and repeats."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.common.outcome import counted
from host_tools.readers import limits
from host_tools.readers.time import daylight
from host_tools.readers.weather_record import (
    DAY_MS,
    HOUR_MS,
    TYPICAL_YEAR,
    Declared,
    stamp,
    usual_step,
)

_YEAR_MS = 365.25 * DAY_MS
# A clock that loses power starts again on 1 January of one of these years.
_RESTART_YEARS = (1900, 1970, 1980, 1990, 2000, 2001, 2010, 2013, 2015, 2016, 2017, 2020, 2021)
_WHOLE_DAY_MS = 20 * HOUR_MS  # enough rows to show when noon is
_MOST_RESTARTS = 5000


def correct(table: Declared) -> None:
    """Do what needs the rows in the order in which the file has them."""
    rises = np.count_nonzero(table.times[1:] > table.times[:-1])
    if 10 * rises < np.count_nonzero(table.times[1:] < table.times[:-1]):
        table.keep(slice(None, None, -1))
        table.notes.append("The rows were out of order, and have been sorted by time.")
    if not table.dated:
        table.notes.append(
            "The timestamps have no date, or are the time elapsed since the logger started. They "
            f"are dated from 1 January {TYPICAL_YEAR}."
        )
    table.typical = _join_typical_year(table)
    if not table.typical:
        _correct_restarts(table)
        _warn_if_never_set(table)


def _join_typical_year(table: Declared) -> bool:
    """Give one year to months that were taken from different years."""
    step = usual_step(table.times)
    if len(table.times) * step > 370 * DAY_MS:
        return False
    seams = np.flatnonzero(np.abs(np.diff(table.times)) > 300 * DAY_MS)
    if not 0 < len(seams) <= 13:
        return False
    index = pd.DatetimeIndex(table.times.view("datetime64[ms]"))
    months = (12 * (TYPICAL_YEAR - 1970) + index.month.to_numpy() - 1).astype("datetime64[M]")
    times = months.astype("datetime64[ms]").astype(np.int64) + table.times % DAY_MS
    times += (index.day.to_numpy() - 1) * np.int64(DAY_MS)
    times += 365 * DAY_MS * np.cumsum(np.diff(times, prepend=times[0]) < -360 * DAY_MS)
    kept = ~((index.month == 2) & (index.day == 29))
    across = times[seams + 1] - times[seams]
    at_month_end = (index.day[seams] >= 28) | (index.day[seams] == 1)
    if not (at_month_end & (np.abs(across) <= DAY_MS + step)).all() or np.ptp(times) > _YEAR_MS:
        return False
    # Where a row ends its hour, a leap year's February ends at 00:00 on the 29th.
    kept |= (table.times % DAY_MS == 0) & ~np.isin(times, times[kept])
    table.times = times
    table.keep(kept)
    table.notes.append(f"The months come from different years, and are dated {TYPICAL_YEAR}.")
    return True


def _correct_restarts(table: Declared) -> None:
    """Date the rows that were logged after the clock lost its time, by the rows around them."""
    times, step = table.times, round(usual_step(table.times))
    jumps = np.diff(times)
    breaks = np.flatnonzero((jumps < -min(2 * HOUR_MS, 1.5 * step)) | (jumps > 30 * DAY_MS)) + 1
    del jumps
    if not 0 < len(breaks) <= _MOST_RESTARTS:
        return
    parts = [slice(a, b) for a, b in zip([0, *breaks], [*breaks, len(times)], strict=True)]
    unset = [_is_unset(table, part, parts, step) for part in parts]
    if all(unset):
        unset[0] = False
    if not any(unset):
        _warn_of_jump_back(table, parts, step)
        return
    first_true = unset.index(False)
    light = table.light()
    true = max(
        (p for p, wrong in zip(parts, unset, strict=True) if not wrong),
        key=lambda p: p.stop - p.start,
    )
    true_noon, lines = _noon(times, light, true), table.lines
    kept = np.ones(len(times), bool)
    for number in [*range(first_true - 1, -1, -1), *range(first_true + 1, len(parts))]:
        if not unset[number]:
            continue
        part, after = parts[number], number > first_true
        # It goes next to its neighbour, and then as much further as puts its noon right.
        if after:
            move = times[: part.start][kept[: part.start]][-1] + step - times[part.start]
        else:
            move = times[part.stop] - step - times[part.stop - 1]
        own_noon = _noon(times, light, part)
        if true_noon is not None and own_noon is not None:
            late = (true_noon - own_noon - move) * (1 if after else -1)
            late = (late + HOUR_MS) % DAY_MS - HOUR_MS
            move += max(0, round(late / step)) * step * (1 if after else -1)
        times[part] += move
        later = next(
            (p for p, wrong in zip(parts[number:], unset[number:], strict=True) if not wrong), None
        )
        if after and later:
            kept[part] = times[part] < times[later.start]
    table.keep(slice(None) if kept.all() else kept)
    starts = [part.start for part, wrong in zip(parts, unset, strict=True) if wrong]
    dropped = f" {counted((~kept).sum(), 'row')} did not fit, and are left out." * (not kept.all())
    table.cautions.append(
        f"The clock restarted {counted(len(starts), 'time')}, as after a power cut, first on line "
        f"{lines[starts[0]]}. The timestamps of those rows are estimated from the neighbouring "
        f"rows and the irradiance, so their date may be wrong.{dropped}"
    )


def _warn_of_jump_back(table: Declared, parts: list[slice], step: int) -> None:
    """Rows that go back in time, and run on into no others, may be from a clock that was reset."""
    times = table.times
    starts = np.array([times[part.start] for part in parts])
    for part in parts[1:] if len(parts) < 10 else ():
        first, last = times[part.start], times[part.stop - 1]
        if first < times[0] and starts[starts > first].min() - last > max(2 * step, DAY_MS):
            table.cautions.append(
                f"The clock jumps back to {stamp(first):%Y-%m-%d} on line "
                f"{table.lines[part.start]}. If it was reset there, remove those rows."
            )
            return


def _warn_if_never_set(table: Declared) -> None:
    start, light = stamp(table.times[0]), table.light()
    if (
        light is not None
        and start.year in _RESTART_YEARS
        and start.day_of_year == 1
        and not start.hour
    ):
        noon = _noon(table.times, light, slice(0, len(light)))
        if start.year == 1970 or (
            table.utc_offset is None and noon and abs(noon / HOUR_MS - 12) > 3
        ):
            table.cautions.append(
                f"The file starts at midnight on 1 January {start.year}, so the logger's clock "
                "was probably never set. The timestamps may be wrong."
            )


def _is_unset(table: Declared, part: slice, parts: list[slice], step: int) -> bool:
    times = table.times
    first, last = times[part.start], times[part.stop - 1]
    start = stamp(first)
    new_year = start.day_of_year == 1 or (start.year, start.day_of_year) == (1969, 365)
    if not table.dated:  # elapsed time, which only a restart turns back
        return bool(part.start and first < times[part.start - 1] and first - times.min() < HOUR_MS)
    if not new_year or (start.year not in _RESTART_YEARS and start.year != 1969):
        return False
    ends_a_month = stamp(last + step).day == 1 and last - first > 25 * DAY_MS
    same_year = part.start > 0 and stamp(times[0]).year == start.year
    if start.year > 2001 and (ends_a_month or same_year):
        return False  # it is an export, and out of order
    if part.start == 0:  # an unset clock is years behind the one that follows it
        behind = _YEAR_MS < times[part.stop] - last < 80 * _YEAR_MS
        return bool(
            behind and last - first < 25 * DAY_MS and (start.year <= 2001 or not start.hour)
        )
    # January's file, pasted after February's, runs on into it.
    others = np.array([(times[p.start], times[p.stop - 1]) for p in parts if p != part])
    adjoins = (np.abs(others[:, 0] - last) <= max(2 * step, DAY_MS)) & (
        others[:, 0] - first > DAY_MS
    )
    return bool(first < times[part.start - 1] and not adjoins.any())


def _noon(times: np.ndarray, light: np.ndarray | None, part: slice) -> float | None:
    if light is None or times[part.stop - 1] - times[part.start] < _WHOLE_DAY_MS:
        return None
    noons = daylight.daily_noons(times[part], light[part])
    usual = daylight.noon(times[part], light[part])
    return None if usual is None or noons.empty else usual + noons.median() * HOUR_MS


def check_span(times: np.ndarray, where: Callable[[int, int], str]) -> None:
    """`where` gives the place of two rows."""
    first, last = int(np.argmin(times)), int(np.argmax(times))
    if times[last] - times[first] > limits.YEARS * _YEAR_MS:
        raise UserError(
            f"{where(first, last)}: from {stamp(times[first]):%Y-%m-%d} to "
            f"{stamp(times[last]):%Y-%m-%d} is more than the limit of {limits.YEARS} years. "
            "Correct the date, or split the file."
        )


def put_in_order(table: Declared) -> None:
    """Sort the rows, and drop repeats."""
    check_span(table.times, table.where)
    if (table.times[1:] > table.times[:-1]).all():
        return
    fresh = ~pd.Index(table.times).duplicated()
    if (np.diff(table.times[fresh]) < 0).any():
        table.notes.append("The rows were out of order, and have been sorted by time.")
    table.keep(np.argsort(table.times, kind="stable"))
    repeats = np.flatnonzero(table.times[1:] == table.times[:-1])
    if not repeats.size:
        return
    involved = np.union1d(repeats, repeats + 1)
    for column in table.every_column():
        # A blank agrees with anything, and gives way to a reading.
        groups = pd.Series(column.values[involved]).groupby(table.times[involved])
        clash = (groups.transform("min") < groups.transform("max")).to_numpy()
        if clash.any():
            row = involved[np.argmax(clash)]
            raise UserError(
                f"{table.where(row, row + 1)}: the timestamp {stamp(table.times[row])} is "
                "repeated, with different readings. Remove one. If daylight saving time ended "
                "there, add --timezone, as in Europe/Rome. If the clock was reset, or the file "
                "holds several stations, split it there. If a spreadsheet dropped the seconds, "
                "use the original file."
            )
        column.values[involved] = groups.transform("first")
    table.keep(np.r_[True, table.times[1:] != table.times[:-1]])
    table.notes.append(f"{repeats.size:,} repeated rows were dropped.")
