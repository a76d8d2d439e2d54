"""Finds a clock that keeps summer time, and puts its rows on standard time."""

import datetime
import zoneinfo

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.readers.time import daylight
from host_tools.readers.weather_record import HOUR_MS, Declared, stamp, usual_step

# One zone for each widely used rule. Only the moments at which it changes matter.
_RULES = (
    *("Europe/Rome", "Europe/Lisbon", "Europe/Athens", "America/Chicago", "Australia/Sydney"),
    *("Pacific/Auckland", "America/Santiago", "America/Mexico_City", "America/Sao_Paulo"),
    *("America/Asuncion", "America/Havana", "Africa/Cairo", "Africa/Casablanca"),
    *("Africa/Windhoek", "Asia/Jerusalem", "Asia/Beirut", "Asia/Amman", "Asia/Tehran"),
)
_WEEK = 7  # days on each side of a change, whose noons are compared


def rule_of(table: Declared) -> str | None:
    """Return a zone whose changes the table's clock follows, by its stamps or by its sunlight."""
    if table.stamps_have_offset or not table.dated:
        return None
    step, jumps = usual_step(table.times), np.diff(table.times)
    odd = np.flatnonzero(jumps != step)
    jumps = jumps[odd]
    folds = table.times[odd + 1][(jumps <= 0) & (jumps >= -HOUR_MS)]
    if np.count_nonzero(jumps == 0) > len(table.times) / 4:  # every row is there twice
        folds = folds[:0]
    # The middle of each hour that is missing.
    skips = table.times[odd][np.abs(jumps - HOUR_MS - step) < step / 2] + round(
        step / 2 + HOUR_MS / 2
    )
    light = table.light()
    free = table.utc_offset is None and light is not None
    noons = daylight.daily_noons(table.times, light) if free else pd.Series(dtype=float)  # type: ignore[arg-type]
    for zone in _RULES:
        moves = _moves_of_noon(noons, zone)
        days, hours = moves.T if len(moves) else (np.empty(0), np.empty(0))
        by_stamps = _unclear(folds[:5000], zone, "ambiguous").any() or (
            free and _unclear(skips[:5000], zone, "nonexistent").any() and not (hours < 0.3).any()
        )
        by_sun = (days >= 3).any() and (np.abs(hours[days >= 3] - 1) < 0.35).all()
        if (by_stamps or by_sun) and not _unclear(table.times, zone, "nonexistent").any():
            return zone
    return None


def _moves_of_noon(noons: pd.Series, zone: str) -> np.ndarray:
    """For each of a zone's changes, return the days seen, and the hours that noon moved with it."""
    if len(noons) < 2:
        return np.empty((0, 2))
    days = np.arange(noons.index[0], noons.index[-1] + 1)
    midday = pd.to_datetime(days * 24 + 12, unit="h", utc=True)
    offsets = (midday.tz_convert(zone).tz_localize(None) - midday.tz_localize(None)).total_seconds()
    moves = []
    for at in np.flatnonzero(np.diff(offsets)) + 1:
        before, after = (
            noons.loc[days[at] - _WEEK : days[at] - 1],
            noons.loc[days[at] : days[at] + _WEEK - 1],
        )
        if seen := min(len(before), len(after)):
            moves.append(
                (seen, (after.median() - before.median()) * np.sign(offsets[at] - offsets[at - 1]))
            )
    return np.array(moves)


def _unclear(times: np.ndarray, zone: str, kind: str) -> np.ndarray:
    """Return which times are "ambiguous", or which are "nonexistent", in a zone."""
    index = pd.DatetimeIndex(times.view("datetime64[ms]"))
    rules = {"ambiguous": np.ones(len(index), bool), "nonexistent": "shift_forward"}
    return index.tz_localize(zone, **rules | {kind: "NaT"}).isna()


def undo(table: Declared, zone: str, named: bool) -> None:
    """`named` says that the user gave the zone, so that its offset from UTC is the file's too."""
    if table.stamps_have_offset or not table.dated:
        return
    index = pd.DatetimeIndex(table.times.view("datetime64[ms]"))
    # Of an hour that comes twice, the rows that first reach each time are the summer's.
    first_pass = np.r_[True, table.times[1:] > np.maximum.accumulate(table.times)[:-1]]
    zoned = index.tz_localize(zone, ambiguous=first_pass, nonexistent="NaT")
    if zoned.hasnans:
        row = int(np.argmax(zoned.isna()))
        raise UserError(
            f"{table.path}, line {table.lines[row]}: the time {index[row]} does not exist in "
            f"{zone}, so this clock does not use daylight saving time. Give --utc-offset instead "
            "of --timezone."
        )
    year, rules = stamp(table.times[0]).year, zoneinfo.ZoneInfo(zone)
    offsets = (rules.utcoffset(datetime.datetime(year, month, 15)) for month in range(1, 13))
    standard = min(offset.total_seconds() for offset in offsets if offset is not None)
    times = zoned.as_unit("ms").asi8 + round(1000 * standard)
    if (times != table.times).any():
        remedy = "" if named else " If the clock never changed, add --timezone none."
        table.notes.append(
            "The logger uses daylight saving time. Those timestamps are converted to standard "
            f"time.{remedy}"
        )
    table.times = times
    table.utc_offset = standard / 3600 if named else table.utc_offset
