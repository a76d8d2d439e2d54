"""From a table's date and time cells, a block at a time, to milliseconds since 1970."""

import contextlib
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.readers.time import dates
from host_tools.readers.weather_record import DAY_MS, HOUR_MS, TYPICAL_YEAR, Options

_ELAPSED = {"ms|millis(econds)?": 1, "s|sec(ond)?s?": 1000, "min(ute)?s?": 60_000}
_ELAPSED |= {"h|hrs?|hours?": HOUR_MS, "d|days?": DAY_MS}
_START = int(np.datetime64(f"{TYPICAL_YEAR}-01-01", "ms").astype(np.int64))
_SPREADSHEET_1970 = 25569  # days


class Timestamps:
    """Give `add` each block's cells by role, indexed by line. Then call `finish`."""

    def __init__(self, path: Path, title: str, options: Options, room: int) -> None:
        self._path, self._title, self._options = path, title, options
        self._count = 0
        self._times = np.zeros(room, np.int64)
        # Dates are read last, when all of them can tell whether the day or the month comes first.
        self._dates: dict[str, int] = {}
        self._codes = np.zeros(room, np.int32)
        self._hours = np.zeros(room, np.float32)  # which may prove to be hours and minutes
        self._minutes_vary = self._yearless = False
        self._numbers = ""  # what plain numbers count, once that is known
        self.offset: float | None = None  # that of the first stamp, to which the others are moved
        self.dated = True
        self.are_starts = False  # of periods, written as start/end

    def add(self, cells: dict[str, pd.Series]) -> None:
        cells = {role: column.fillna("").str.strip() for role, column in cells.items()}
        rows = slice(self._count, self._count + len(next(iter(cells.values()))))
        if "stamp" in cells:
            self._add_stamps(cells["stamp"], rows)
        else:
            if "date" in cells:
                plain = cells["date"].str.replace(r"[ T]00?:00(:00)?$", "", regex=True)
                self._add_dates(plain, rows)
            else:
                self._add_parts(cells, rows)
            if "clock" in cells:
                self._add_clock_column(cells, rows)
        self._count = rows.stop

    def finish(
        self, lines: np.ndarray, usual_order: str | None, hour_ends: bool, notes: list[str]
    ) -> np.ndarray:
        times, codes, hours = (
            each[: self._count] for each in (self._times, self._codes, self._hours)
        )
        if hours.any():
            if hour_ends:  # minute 0 and minute 60 both end the hour
                minutes = times % DAY_MS
                times -= np.where(minutes > 0, HOUR_MS, 0) if self._minutes_vary else minutes
            times += self._in_milliseconds(hours, lines)
        if self._dates:
            spellings = list(self._dates)
            days = dates.read_dates(
                self._path, spellings, self._options.date_order, usual_order, notes
            )
            days = np.r_[np.datetime64(0, "D"), days]
            if (wrong := np.isnat(days)[codes]).any():
                row = int(np.argmax(wrong))
                raise self._error(lines[row], spellings[codes[row] - 1])
            times += (days.astype(np.int64) * DAY_MS)[codes]
        if self._numbers == "clock":
            times += _START + DAY_MS * np.cumsum(np.diff(times, prepend=0) < -DAY_MS / 2)
        if self._yearless:
            notes.append(
                f"The file gives no year, so it is dated {pd.Timestamp(times[0], unit='ms').year}."
            )
        return times

    def _error(self, line: int, cell: object) -> UserError:
        return UserError(
            f"{self._path}, line {line}: '{str(cell).strip()[:40]}' is not a date and time. "
            "Write it as 2025-06-21 14:30, or remove the line."
        )

    def _require(self, valid: np.ndarray, *cells: pd.Series) -> None:
        if not np.all(valid):
            row = int(np.argmin(valid))
            raise self._error(cells[0].index[row], " ".join(each.iloc[row] for each in cells))

    def _add_stamps(self, stamps: pd.Series, rows: slice) -> None:
        first = stamps.iloc[0].lower()
        if re.fullmatch(r"\d{4}-\S+t\S+/\d{4}-\S+", first):
            self.are_starts, stamps = True, stamps.str.partition("/")[0]
        if self._add_iso(stamps, rows):
            return
        rewrite = dates.rewrite_for(first)
        if not self._count and not rewrite:
            if re.fullmatch(r"\d+([.,]\d*)?", first) and not re.fullmatch(
                r"(19|20)\d\d[01]\d[0-3]\d", first
            ):
                self._numbers = self._what_is_counted(stamps)
            elif dates.read_clock(first)[0] >= 0 and ":" in first:
                self._numbers, self.dated = "clock", False
        if self._numbers == "clock":
            self._add_clocks(stamps, rows, stamps)
        elif self._numbers:
            self._add_counts(stamps, rows)
        else:
            plain = stamps.str[:80].str.lower()
            plain = plain.str.replace(*rewrite, regex=True) if rewrite else plain
            parts = plain.str.extract(f"^(.*?)(?:({dates.CLOCK_IN_STAMP})(.*))?$", re.DOTALL)
            days = parts[0].str.rstrip(" ,t_-:") + " " + parts[2].fillna("")
            self._add_dates(days, rows)
            self._add_clocks(parts[1].fillna("0:00"), rows, stamps)

    def _add_iso(self, stamps: pd.Series, rows: slice) -> bool:
        """Most long logs are spelt in this way, which pandas reads many times faster."""
        iso = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d:\d\d)?"
        found = re.fullmatch(iso, stamps.iloc[0])
        if not found or (found[1] and not stamps.str.endswith(found[1]).all()):
            return False
        plain = stamps.str.removesuffix(found[1]) if found[1] else stamps
        with (
            contextlib.suppress(ValueError, OverflowError),
            warnings.catch_warnings(action="ignore"),
        ):
            times = pd.DatetimeIndex(pd.to_datetime(plain, format="ISO8601", cache=False))
            if (
                times.tz is None
                and not times.hasnans
                and times.min().year > 1800
                and times.max().year < 2400
            ):
                self._times[rows] = times.as_unit("ms").asi8
                offset = dates.read_clock("0:00" + (found[1] or ""))[1]
                self._move_to_first_offset(np.array([offset]), rows, stamps)
                return True
        return False

    def _add_dates(self, cells: pd.Series, rows: slice) -> None:
        codes, distinct = pd.factorize(cells)
        numbers = [
            self._dates.setdefault(date.lower()[:60], len(self._dates) + 1) for date in distinct
        ]
        self._codes[rows] = np.array(numbers)[codes]
        if len(self._dates) > 250_000:  # more than there are days: they cannot be dates
            raise self._error(cells.index[-1], cells.iloc[-1])

    def _add_clocks(self, cells: pd.Series, rows: slice, shown: pd.Series) -> None:
        codes, distinct = pd.factorize(cells)
        seconds, offsets = np.array([dates.read_clock(clock) for clock in distinct])[codes].T
        self._require(~np.isnan(seconds), shown)
        self._times[rows] += np.round(seconds * 1000).astype(np.int64)
        self._move_to_first_offset(offsets, rows, shown)

    def _move_to_first_offset(self, offsets: np.ndarray, rows: slice, shown: pd.Series) -> None:
        """This undoes summer time, so that the clock never jumps."""
        zoned = ~np.isnan(offsets)
        if not self._count and zoned[0]:
            self.offset = float(offsets[0])
        if (odd := zoned != (self.offset is not None)).any():
            raise UserError(
                f"{self._path}, line {shown.index[np.argmax(odd)]}: only some timestamps have a "
                "UTC offset. Give all or none."
            )
        if self.offset is not None:
            self._times[rows] += np.round((self.offset - offsets) * HOUR_MS).astype(np.int64)

    def _add_clock_column(self, cells: dict[str, pd.Series], rows: slice) -> None:
        clocks = cells["clock"]
        # 12.30 is half past twelve, but among 12.25 and 12.75 it would be a count of hours.
        dotted = clocks.str.fullmatch(r"\d\d?\.[0-5]\d").all() and not set(clocks.str[-2:]) <= {
            "00",
            "25",
            "50",
        }
        if dotted or not re.fullmatch(r"\d{1,4}([.,]\d*)?", clocks.iloc[0]):
            self._add_clocks(clocks, rows, clocks)
            return
        self._hours[rows] = hours = _numbers(clocks)
        self._require((hours >= 0) & (hours <= 240_000), clocks)
        for role, size in (("minute", 60_000), ("second", 1000)):
            if role in cells:
                values = _numbers(cells[role])
                self._require((values >= 0) & (values <= 60), clocks, cells[role])
                self._times[rows] += np.round(values * size).astype(np.int64)
                self._minutes_vary |= role == "minute" and np.ptp(values % 60) > 0

    def _in_milliseconds(self, hours: np.ndarray, lines: np.ndarray) -> np.ndarray:
        if hours.max() <= 24:
            in_days = hours.max() <= 1 and (hours % 1).any()  # as a spreadsheet keeps a time
            return np.round(hours * (86_400 if in_days else 3600)).astype(np.int64) * 1000
        digits = hours.astype(np.int64) * (100 if hours.max() <= 2400 else 1)
        hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
        wrong = (
            (minute > 59)
            | (second > 59)
            | ((hours > 24) & (np.median(hours) <= 24) & (len(hours) > 60))
        )
        if wrong.any():
            raise self._error(lines[np.argmax(wrong)], f"{hours[np.argmax(wrong)]:g}")
        return (3600 * hour + 60 * minute + second) * 1000

    def _add_parts(self, cells: dict[str, pd.Series], rows: slice) -> None:
        parts = {
            role: _numbers(cells[role]) for role in ("year", "month", "day", "doy") if role in cells
        }
        shown = [cells[role] for role in parts]
        if "month" in parts and np.isnan(parts["month"]).all():
            parts["month"] = cells["month"].map(dates.month_of).to_numpy(float)
        month, day = parts.get("month", 1), parts.get("day", parts.get("doy"))
        assert day is not None
        if "year" not in parts:
            self._yearless = True
            leap = np.any((month == 2) & (day == 29)) or day.max() == 366
            new_years = np.cumsum(np.diff(31 * month + day, prepend=0) < -300)
            parts["year"] = TYPICAL_YEAR - leap + new_years
        year = parts["year"] + np.where(parts["year"] < 70, 2000, 1900) * (parts["year"] < 100)
        valid = (year > 1800) & (year < 2400) & (month >= 1) & (month <= 12)
        self._require(valid & (day >= 1) & (day <= 367), *shown)
        months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1).astype(np.int64)
        self._require(("doy" in parts) | (days.astype("datetime64[M]") == months), *shown)
        self._times[rows] = days.astype(np.int64) * DAY_MS
        if "clock" not in cells:
            self._times[rows] += np.round(day % 1 * 86_400).astype(np.int64) * 1000

    def _what_is_counted(self, stamps: pd.Series) -> str:
        """Return "unix", "spreadsheet", or the pattern of the unit in which time has elapsed."""
        counts = _numbers(stamps)
        self._require(counts >= 0, stamps)
        words = re.findall("[a-z]+", self._options.units.get("time", self._title).lower())
        unit = next((u for u in _ELAPSED for word in words if re.fullmatch(u, word)), None)
        if counts[0] > 3e8 and not (unit and _ELAPSED[unit] == 1 and counts[0] < 1e11):
            self.offset = 0.0
            return "unix"
        in_days = 20_000 < counts[0] < 70_000 and ((counts % 1).any() or len(counts) == 1)
        if in_days and (unit is None or _ELAPSED[unit] == DAY_MS):
            return "spreadsheet"
        if unit is None:
            raise UserError(
                f"{self._path}: column '{self._title}' holds numbers that are not dates. If they "
                "count elapsed time, give their unit: --unit time=s, or ms, min or h."
            )
        self.dated = False
        return unit

    def _add_counts(self, stamps: pd.Series, rows: slice) -> None:
        counts = _numbers(stamps)
        self._require((counts >= 0) & (counts < 1e19), stamps)
        if self._numbers == "unix":  # in seconds, or any thousandth of them
            times = counts * 1000.0 ** (1 - max(0, int(np.log10(np.median(counts) + 1) - 8) // 3))
        elif self._numbers == "spreadsheet":
            times = np.round((counts - _SPREADSHEET_1970) * 86_400) * 1000
        else:
            times = _START + counts * _ELAPSED[self._numbers]
        self._require(np.abs(times) < 1e13, stamps)
        self._times[rows] = np.round(times)


def _numbers(cells: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    values = pd.to_numeric(distinct.str.replace(",", "."), errors="coerce").to_numpy(float)
    return np.where(np.isfinite(values), values, np.nan)[codes]
