"""Totals of a run's steps: a frame indexed by time, with each step's length in `hours`."""

from pathlib import Path

import numpy as np
import pandas as pd

from firmware import alarms
from host_tools.catalog import alarm_guide
from host_tools.common import text
from host_tools.common.outcome import Data, counted
from host_tools.readers.weather_record import runs

_BATCH = 20_000  # rows of CSV
_MOST_SAID, _MOST_LISTED = 3, 200  # spells of one alarm


def total(steps: pd.DataFrame, column: str, where: np.ndarray | bool = True) -> float:
    """Return the column's sum over time, in its unit × hours; NaN if it has no values."""
    if column not in steps:
        return np.nan
    amounts = steps[column].to_numpy() * steps.hours.to_numpy()
    known = ~np.isnan(amounts) & where
    return float(amounts.sum(dtype=float, where=known)) if known.any() else np.nan


def fan_use(steps: pd.DataFrame) -> Data:
    return {"fan_hours": total(steps, "fan"), "fan_starts": _periods_of(steps.fan.to_numpy() >= 1)}


def _periods_of(on: np.ndarray) -> int:
    return int(np.count_nonzero(on[1:] & ~on[:-1]) + on[0])


def totals(steps: pd.DataFrame) -> Data:
    return {
        "irradiation_kwh_m2": total(steps, "poa_global") / 1000,
        "peak_temp_cell": float(steps.temp_cell.max()),
        "fan_hours": total(steps, "fan"),
        "water_expected_m3": total(steps, "flow_expected"),
        "water_m3": total(steps, "flow"),
    }


def monthly(steps: pd.DataFrame) -> list[Data]:
    months = pd.period_range(steps.index[0], steps.index[-1], freq="M")
    starts = [
        *steps.index.searchsorted(months.to_timestamp().as_unit(steps.index.unit)),
        len(steps),
    ]
    return [
        {"month": str(month)} | totals(steps.iloc[start:end])
        for month, start, end in zip(months, starts, starts[1:], strict=False)
        if end > start
    ]


def summary(steps: pd.DataFrame) -> Data:
    """Return the monthly totals, and where the steps have them, the alarms and the dry days."""
    data: Data = {"monthly": monthly(steps)}
    if "alarms" in steps:
        bits = steps.alarms.to_numpy()
        names = alarms.names(int(np.bitwise_or.reduce(bits)))
        data["alarms"] = [_periods(steps, name, bits & alarms.bit(name) > 0) for name in names]
    if "tank" in steps and steps.tank.notna().any():
        data["days_short"] = pd.DatetimeIndex(steps.index[steps.tank <= 0]).normalize().nunique()
    return data


def _periods(steps: pd.DataFrame, name: str, raised: np.ndarray) -> Data:
    first, last = steps.index[[np.argmax(raised), len(raised) - 1 - np.argmax(raised[::-1])]]
    starts, ends = runs(raised)
    return {
        "alarm": name,
        "first": f"{first:%Y-%m-%d %H:%M}",
        "last": f"{last:%Y-%m-%d %H:%M}",
        "hours": steps.hours.to_numpy().sum(dtype=float, where=raised),
        "spells": len(starts),
        "periods": [
            {
                "start": f"{steps.index[start]:%Y-%m-%d %H:%M}",
                "end": f"{steps.index[end]:%Y-%m-%d %H:%M}" if end < len(steps) else None,
            }
            for start, end in zip(starts[:_MOST_LISTED], ends, strict=False)
        ],
    }


def _when(alarm: Data) -> str:
    said = [
        f"from {each['start']} " + (f"to {each['end']}" if each["end"] else "to the end")
        for each in alarm["periods"][:_MOST_SAID]
    ]
    more = alarm["spells"] - len(said)
    return ", and ".join(said + [counted(more, "more time")] * bool(more))


def verdict(data: Data) -> list[str]:
    sentences = [
        f"Alarm {spell['alarm']}, {_when(spell)}: {alarm_guide.of(spell['alarm']).cause}"
        for spell in data.get("alarms", ())
    ]
    if "days_short" in data:
        days = data["days_short"]
        sentences.append(
            f"The tank runs empty on {counted(days, 'day')}."
            if days
            else "The tank never runs empty."
        )
    return [*sentences, "No alarm is raised."] if data.get("alarms") == [] else sentences


def write_csv(
    path: Path, steps: pd.DataFrame, columns: tuple[str, ...], utc_offset: float | None = None
) -> None:
    times = steps.index.to_numpy("datetime64[ms]")
    whole = not any((part.view(np.int64) % 1000).any() for part in np.array_split(times, 20))
    zone = ""
    if utc_offset is not None:
        hours, minutes = divmod(round(abs(utc_offset) * 60), 60)
        zone = f"{'-' if utc_offset < 0 else '+'}{hours:02d}:{minutes:02d}"
    with text.replacing(path) as file:
        file.write(",".join(["time", *columns]) + "\n")
        for start in range(0, len(steps), _BATCH):
            part = steps.iloc[start : start + _BATCH].reindex(columns=list(columns))
            stamps = np.datetime_as_string(times[start : start + _BATCH], "s" if whole else "ms")
            cells = [_cells(name, part[name].to_numpy()) for name in columns]
            rows = zip((np.strings.add(stamps, zone)).tolist(), *cells, strict=True)
            file.write("\n".join(map(",".join, rows)) + "\n")


def _cells(name: str, values: np.ndarray) -> list[str]:
    """Spell each distinct value once, which is several times faster than pandas's writer."""
    whole = name in ("alarms", "fan")
    codes, distinct = pd.factorize(
        values.astype(np.int64) if whole else values.astype(float).round(3)
    )
    spell = (lambda bits: ";".join(alarms.names(bits))) if name == "alarms" else repr
    return np.array([*map(spell, distinct.tolist()), ""], object)[codes].tolist()  # NaN is -1
