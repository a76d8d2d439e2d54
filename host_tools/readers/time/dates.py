"""Reads one date, or one time of day, however it is spelt."""

import datetime
import re
import unicodedata
from pathlib import Path

import numpy as np

from host_tools.common.errors import UserError
from host_tools.readers.weather_record import TYPICAL_YEAR

# Hours from UTC. Names that several zones share, such as IST, are left out.
ZONES = {
    **{"utc": 0, "gmt": 0, "ut": 0, "z": 0, "wet": 0, "bst": 1, "cet": 1, "mez": 1, "wat": 1},
    **{"cest": 2, "mesz": 2, "eet": 2, "sast": 2, "cat": 2, "eest": 3, "eat": 3, "awst": 8},
    **{"jst": 9, "acst": 9.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"akdt": -8, "akst": -9, "hst": -10},
}
_OFFSET = r"(?:utc|gmt)? ?(?P<sign>[-+])(?P<zh>\d{1,2})(?::?(?P<zm>\d\d))?"
_ZONE = rf"(?:{_OFFSET}|(?P<named>{'|'.join(sorted(ZONES, key=len, reverse=True))}))"
_HALF = r"(?:\s*(?P<half>[ap])(?:\.?\s?m\b\.?|\b))?"
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?:[:.h](?P<m>\d{1,2})(?:[:.](?P<s>\d{1,2}(?:[.,]\d+)?))?|(?P<mm>\d\d)"
    rf"(?P<ss>\d\d)?|(?=\s*[ap])){_HALF}\s*{_ZONE}?(?: utc)?"
)
# Finds the time of day within a stamp, without naming its parts.
CLOCK_IN_STAMP = re.sub(
    r"\(\?P<\w+>",
    "(?:",
    rf"(?<!\d)\d{{1,2}}:\d{{1,2}}(?::\d{{1,2}}(?:[.,]\d+)?)?{_HALF}(?:\s*{_ZONE}\b(?![-/.]))?",
)
# Spellings with no colons, or with other marks, and how to write each in the usual way.
_REWRITES = (
    (r"^((?:19|20)\d\d[01]\d[0-3]\d)[:t_ -]?([012]\d)(?:\.0)?$", r"\1 \2:00"),
    (r"^((?:19|20)\d\d[01]\d[0-3]\d)[:t_ -]?([012]\d):?(\d\d)(?:\.0)?(z?)$", r"\1 \2:\3\4"),
    (r"^((?:19|20)\d\d[01]\d[0-3]\d)[:t_ -]?([012]\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\S{6,}[ t_]+\d\d?)[.h-](\d\d)[.-](\d\d)$", r"\1:\2:\3"),
    (r"^(\S{6,}[ t_]+\d\d?)[.h]?(\d\d)$", r"\1:\2"),
    (r"^(\S{6,}[ t_]+\d\d?)( ?[ap]m)?$", r"\1:00\2"),
)
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz|mrt", "apr|abr|avr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ago|aou", "sep|set", "oct|okt|out|ott", "nov", "dec|dez|dic"),
)


def rewrite_for(stamp: str) -> tuple[str, str] | None:
    """Return the pattern and replacement that give a stamp's time of day its usual colons."""
    return next((each for each in _REWRITES if re.search(each[0], stamp)), None)


def month_of(word: str) -> int | None:
    """Return the number of a month's name, in English or a few other languages."""
    plain = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    return next((n for n, names in enumerate(_MONTHS, 1) if re.match(names, plain)), None)


def zone_in(title: str) -> float | None:
    """Return the offset from UTC that a column's title gives."""
    plain = re.sub(r"[_()\[\],]", " ", title.lower())
    plain = re.sub(r"(?<=time)(?=utc|gmt)|(?<=stamp)(?=utc|gmt)", " ", plain)
    found = re.search(rf"\b(?=[a-z]){_ZONE}\b", plain)
    return _offset(found) if found and abs(_offset(found)) <= 14 else None


def _offset(found: re.Match) -> float:
    if found["sign"]:
        return int(found["sign"] + "1") * (int(found["zh"]) + int(found["zm"] or 0) / 60)
    return float(ZONES.get(found["named"], np.nan))


def read_clock(text: str) -> tuple[float, float]:
    """Return the seconds since midnight and the offset from UTC, NaN for either that is absent."""
    found = _CLOCK.fullmatch(text.strip().lower())
    if not found:
        return np.nan, np.nan
    hour, minute = int(found["h"]), int(found["m"] or found["mm"] or 0)
    second = float((found["s"] or found["ss"] or "0").replace(",", "."))
    if (
        hour > (12 if found["half"] else 24)
        or minute > 59
        or second >= 61
        or abs(_offset(found)) > 14
    ):
        return np.nan, np.nan
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    return 3600 * hour + 60 * minute + second, _offset(found)


def fields(date: str, year: int = TYPICAL_YEAR) -> tuple[list[int], str | None]:
    """Return a date's numbers, and their order if its spelling settles that."""
    date = date.strip(" ,")
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", date):
        return [int(date[:4]), int(date[4:6]), int(date[6:])], "ymd"
    if re.fullmatch(r"[2-6]\d{4}(\.0*)?", date):  # a spreadsheet's count of days
        day = datetime.date(1899, 12, 30) + datetime.timedelta(int(date[:5]))
        return [day.year, day.month, day.day], "ymd"
    digits = re.findall(r"[0-9]{1,9}", date)
    numbers = [int(number) for number in digits]
    named = list(filter(None, map(month_of, re.findall(r"[^\W\d_]{3,}", date))))
    year_first = bool(digits) and len(digits[0]) == 4
    if (
        len(numbers) + bool(named) == 2
        and max(map(len, digits)) <= 2
        and not re.search(r"^\d+[.,]\d+$", date)
    ):
        numbers.append(year)
    if named:  # the last, since Tuesday is "mar" in French and Spanish
        return [named[-1], *numbers], "myd" if year_first else "mdy" if max(
            numbers, default=0
        ) > 99 else "m??"
    return numbers, "ymd" if year_first else None


def _days(found: list[tuple[list[int], str | None]], order: str) -> np.ndarray:
    read: list[datetime.date | None] = []
    for numbers, known in found:
        try:
            part = dict(zip(known or order, numbers, strict=True))
            year = part["y"] if part["y"] > 99 else part["y"] + (2000 if part["y"] < 70 else 1900)
            read.append(datetime.date(year, part["m"], part["d"]) if 1800 < year < 2400 else None)
        except (ValueError, KeyError, OverflowError):
            read.append(None)
    return np.array(read, "datetime64[D]")


def read_dates(
    path: Path, dates: list[str], order: str | None, usual: str | None, notes: list[str]
) -> np.ndarray:
    """Return days, or NaT. `order` is the user's, and `usual` the one that the file declares."""
    found = [fields(date) for date in dates]
    if found[0] != fields(dates[0], 0):
        year = TYPICAL_YEAR - any(sorted(numbers[:2]) == [2, 29] for numbers, _ in found)
        found = [fields(date, year) for date in dates]
        notes.append(f"The file gives no year, so it is dated {year}.")
    if any(known == "m??" for _, known in found):  # in 25-Jun-21, either number can be the year
        both = [
            [(n, k.replace("m??", own) if k else k) for n, k in found] for own in ("mdy", "myd")
        ]
        spans = [np.ptp(_days(each, "dmy").astype(float)) for each in both]
        first = order == "ymd" if order else bool(spans[1] < spans[0])
        found = both[first]
        said = f"In {dates[0].strip()}, the year is read {'first' if first else 'last'}."
        notes += [f"{said} If that is wrong, add --date-order."] * (not order)
    elif order and all(known for _, known in found) and found[0][1] != order:
        notes.append("The dates show their own order, so --date-order is not used.")
    unsure = [(numbers, known) for numbers, known in found if len(numbers) == 3 and not known]
    if unsure and order is None:
        order = _order_of(path, unsure, usual, notes)
    return _days(found, order or "")


def _order_of(path: Path, dates: list, usual: str | None, notes: list[str]) -> str:
    readings = {order: _days(dates, order) for order in ("dmy", "mdy", "ymd")}
    wrong = {order: np.isnat(days).sum() for order, days in readings.items()}
    first, second, third = (len(set(part)) for part in zip(*(n for n, _ in dates), strict=True))
    if not wrong["ymd"] and third > max(first, second):
        return "ymd"  # years do not change faster than days
    if wrong["dmy"] != wrong["mdy"] or (readings["dmy"] == readings["mdy"]).all():
        best = min(("dmy", "mdy"), key=lambda order: wrong[order])
        if (
            np.isnat(readings[best]) & ~np.isnat(readings["mdy" if best == "dmy" else "dmy"])
        ).any():
            raise UserError(
                f"{path} has both day-first and month-first dates. Write them all one way."
            )
        return best
    if wrong["dmy"]:
        if not wrong["ymd"]:
            return "ymd"
        return "dmy"  # and the first that cannot be read is refused by its line
    # A log runs from one day to the next. Read the other way, it would have one day in each month.
    unbroken = {
        order: (np.diff(np.unique(readings[order])).astype(int) == 1).sum()
        for order in ("dmy", "mdy")
    }
    best, worst = sorted(unbroken, key=lambda order: -unbroken[order])
    if unbroken[best] > 2 * unbroken[worst] and unbroken[best] >= (len(dates) - 1) / 2:
        if best != usual:
            notes.append(
                f"The dates are read {'day' if best == 'dmy' else 'month'} first, because only "
                f"then are the days consecutive. If that is wrong, add --date-order {worst}."
            )
        return best
    if usual:
        return usual
    example = "/".join(map(str, next(date for date, _ in dates if date[0] != date[1])))
    raise UserError(
        f"{path}: the date {example} could be day first or month first, and no other date shows "
        "which. Add --date-order dmy or --date-order mdy."
    )
