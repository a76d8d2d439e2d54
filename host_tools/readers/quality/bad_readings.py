"""Blanks the readings that no working sensor gave: outages, stuck probes and fault codes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from host_tools.catalog.quantities import QUANTITIES
from host_tools.common.outcome import counted
from host_tools.readers.time import daylight
from host_tools.readers.weather_record import (
    DAY_MS,
    HOUR_MS,
    LIGHT,
    BadPeriod,
    Weather,
    runs,
    stamp,
    thinned,
)

ZEROS = "an outage filled with zeros"
KEPT = "an outage filled with zeros. The rows are kept, so that the typical year stays complete"
FROZEN = "a logger that repeats its last reading"
STUCK = "a stuck sensor"
SPIKE = "a spike, as from a loose wire"
RESTARTED = "85 °C, which a DS18B20 gives after a power cut"
IMPOSSIBLE = "an impossible value, such as −127 °C from a disconnected DS18B20"
_DARK = 3.0  # W/m²: a pyranometer's offset
_JUMP = 5.0  # K, more than the air changes between two rows
_MOST_LISTED = 1000

Run = tuple[int, int]


def screen(weather: Weather, typical: bool) -> None:
    """Blank what is not believed, and list it in `suspects`.

    A `typical` year keeps a few dark days: it must stay whole, and they err on the safe side.
    """
    columns = {name: weather.rows[name].to_numpy() for name in weather.rows}
    for values in columns.values():
        values.flags.writeable = True  # a copy of ten years would double the memory
    times, step = weather.times, weather.step * 1000
    lights = [name for name in LIGHT if name in columns]
    light, air = columns[lights[0]], columns.get("temp_air", np.broadcast_to(np.nan, len(times)))

    def blank(names: list[str], found: list[Run], why: str, erase: bool = True) -> None:
        for name in names:
            listed = found[:_MOST_LISTED]
            counts = [int(np.count_nonzero(~np.isnan(columns[name][a:b]))) for a, b in found]
            if rest := found[_MOST_LISTED:]:  # which are listed as one
                listed.append((rest[0][0], rest[-1][1]))
                counts[_MOST_LISTED:] = [sum(counts[_MOST_LISTED:])]
            weather.suspects += [
                BadPeriod(name, stamp(times[start]), stamp(times[end - 1]), count, why)
                for (start, end), count in zip(listed, counts, strict=True)
                if count
            ]
            for start, end in found if erase else ():
                columns[name][start:end] = np.nan

    measured = [name for name in columns if name not in ("fan", "tank_full")]
    for start, end in _zero_filled(air, light, times):
        blank([n for n in measured if _is_zero(columns[n][start:end]).all()], [(start, end)], ZEROS)
    if _varies(light) and _varies(air):
        both = np.r_[False, air[1:] == air[:-1]] & (light > 50)
        blank(measured, _held(times, light, both, 3 * HOUR_MS), FROZEN)
    dark = list(_dark_days(times, light, step))
    kept = typical and sum(end - start for start, end in dark) * step < 5 * DAY_MS
    blank(lights, dark, KEPT if kept else ZEROS, not kept)
    if _varies(light):
        blank(lights, _held(times, light, light > 50, 26 * HOUR_MS), STUCK)
        # A sensor may clip at one value each day, and a service may copy hours onto finer rows.
        held = _held(times, light, light > 50, 1.4 * HOUR_MS)
        if len(held) == len({light[start] for start, _ in held}) <= np.ptp(times) / DAY_MS + 1:
            blank(lights, held, STUCK)
    for name in (name for name in measured if name in QUANTITIES):
        values = columns[name]
        if QUANTITIES[name].unit == "°C":
            blank([name], _restarts(values), RESTARTED)
            blank([name], _spikes(name, times, values), SPIKE)
            blank([name], list(_stuck(name, times, values, light)), STUCK)
        least, most = QUANTITIES[name].limits
        # These stay, so that `replay` raises the alarm that a board would.
        blank([name], _pairs((values < least) | (values > most)), IMPOSSIBLE, False)
    _zero_blank_nights(weather, times, [columns[name] for name in lights], air)
    weather.rows = pd.DataFrame(columns, weather.rows.index, copy=False)


def _pairs(mask: np.ndarray) -> list[Run]:
    return list(zip(*(edge.tolist() for edge in runs(mask)), strict=True))


def _varies(values: np.ndarray) -> bool:
    """A made-up table, with one temperature for every row, is not a broken sensor's."""
    return len(np.unique(thinned(values, 20_000))) > 12


def _is_zero(values: np.ndarray) -> np.ndarray:
    """Return where the file had 0, though it may have been in °F or K."""
    return (values == 0) | (np.abs(values + 160 / 9) < 1e-4) | (np.abs(values + 273.15) < 1e-3)


def _zero_filled(air: np.ndarray, light: np.ndarray, times: np.ndarray) -> Iterator[Run]:
    """The air can rest at 0 °C while snow melts, but it does not jump there, nor stay for a day."""
    for start, end in _pairs(_is_zero(air) & ~(light > 0)):
        jumps = np.abs(_beside(air, start, end) - air[start])
        long = times[end - 1] - times[start] >= DAY_MS
        if len(jumps) and (
            long or jumps.min() > _JUMP or (end - start > 2 and jumps.max() > 2 * _JUMP)
        ):
            yield start, end


def _dark_days(times: np.ndarray, light: np.ndarray, step: float) -> Iterator[Run]:
    """Yield darkness in hours that are bright on other days. A polar night is kept."""
    bright = daylight.bright_hours(times, light)
    starts, ends = runs(light <= _DARK)
    long = (ends - starts) * step >= 2 * HOUR_MS
    for start, end in zip(starts[long].tolist(), ends[long].tolist(), strict=True):
        own = times[start:end]
        by_day = np.flatnonzero(bright[own % DAY_MS // HOUR_MS])
        if len(by_day) * step < 2 * HOUR_MS:
            continue
        before, after = np.searchsorted(times, [own[0] - 3 * DAY_MS, own[-1] + 3 * DAY_MS])
        near = np.r_[before:start, end:after]
        # At the same hours of the days around it, there must be sun.
        alike = near[np.isin(times[near] % DAY_MS // HOUR_MS, own[by_day] % DAY_MS // HOUR_MS)]
        whole_days = (own[-1] - own[0]) // DAY_MS
        if not (light[alike] > 100).any() or (
            not whole_days and (light[start:end][by_day] > 0).any()
        ):
            continue
        # Whole days are taken, so that the nights which are left match the days which are left.
        spare = (own[-1] - own[0] - whole_days * DAY_MS) // 2
        first, last = (
            np.searchsorted(own, [own[0] + spare, own[-1] - spare]) if whole_days else (len(own), 0)
        )
        yield start + min(by_day[0], first), start + max(by_day[-1] + 1, last)


def _held(times: np.ndarray, values: np.ndarray, where: np.ndarray, least_ms: float) -> list[Run]:
    """Return the rows that repeat the one before them, for this long and for three rows or more."""
    starts, ends = runs(np.r_[False, values[1:] == values[:-1]] & where)
    long = (times[ends - 1] - times[starts - 1] >= least_ms) & (ends - starts >= 3)
    return list(zip(starts[long].tolist(), ends[long].tolist(), strict=True))


def _restarts(values: np.ndarray) -> list[Run]:
    """A panel can truly be at 85 °C, but then the readings beside it are near that too."""
    found = _pairs((values > 84.999) & (values < 85.001))
    return [run for run in found if not (np.abs(_beside(values, *run) - 85) < _JUMP).any()]


def _beside(values: np.ndarray, start: int, end: int) -> np.ndarray:
    """Return the readings just before and after a run."""
    beside = values[[row for row in (start - 1, end) if 0 <= row < len(values)]]
    return beside[~np.isnan(beside)]


def _spikes(name: str, times: np.ndarray, values: np.ndarray) -> list[Run]:
    """Return single readings that are far from both their neighbours, which agree."""
    if not _varies(values):
        return []
    far, (least, most) = 15 if name == "temp_air" else 40, QUANTITIES[name].limits
    rows = np.flatnonzero(np.abs(np.diff(values[:-1])) > far) + 1
    lone = np.abs(values[rows + 1] - values[rows - 1]) < far / 3
    lone &= (
        (times[rows + 1] - times[rows - 1] <= 2 * HOUR_MS)
        & (values[rows] >= least)
        & (values[rows] <= most)
    )
    # The one valid reading between two faults stands out too.
    usual = np.nanmedian(thinned(values))
    lone &= np.abs(values[rows] - usual) > np.abs(values[rows - 1] - usual)
    return [(row, row + 1) for row in rows[lone].tolist()]


def _stuck(name: str, times: np.ndarray, values: np.ndarray, light: np.ndarray) -> Iterator[Run]:
    """Yield a temperature that stays the same while the sun changes a great deal."""
    air = name == "temp_air"
    if air and not _varies(values):
        return
    least, most = QUANTITIES[name].limits
    for start, end in _held(
        times, values, (values >= least) & (values <= most), (30 if air else 3) * HOUR_MS
    ):
        sun = light[start:end][~np.isnan(light[start:end])]
        if len(sun) and np.ptp(sun) > 400:
            yield start - 1, end


def _zero_blank_nights(
    weather: Weather, times: np.ndarray, lights: list[np.ndarray], air: np.ndarray
) -> None:
    """Some stations leave the irradiance blank all night."""
    blank = np.isnan(lights[0]) & ~np.isnan(air)
    noon = daylight.noon(times, lights[0])
    if noon is None or np.count_nonzero(blank) < 0.15 * len(blank):
        return
    hours = np.abs(daylight.hours_from(noon, times))
    midnight = hours > 9
    if (
        midnight.any()
        and blank[midnight].mean() > 0.7
        and blank[hours < 3].mean() < 0.5 * blank[midnight].mean()
    ):
        starts, ends = runs(blank)
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            if hours[start:end].min() > 2.5:  # it does not reach into the day, as an outage does
                for light in lights:
                    light[start:end] = 0
        weather.notes.append("The irradiance is blank at night, and is read as zero.")


def summary(weather: Weather) -> list[str]:
    """Return a sentence for each kind of suspect stretch."""
    sentences = []
    for why in dict.fromkeys(each.why for each in weather.suspects):
        found = [each for each in weather.suspects if each.why == why]
        names = list(dict.fromkeys(each.quantity for each in found))
        rows = max(sum(each.rows for each in found if each.quantity == name) for name in names)
        first, fate = (
            min(each.first for each in found),
            "probably" if why == KEPT else "treated as missing:",
        )
        sentences.append(
            f"{', '.join(names)}: {counted(rows, 'row')}, from {first:%Y-%m-%d %H:%M}, {fate} "
            f"{why}."
        )
    return sentences
