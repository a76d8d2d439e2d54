"""Which columns hold the time, by their titles and by the cells of the first row."""

import re

from host_tools.readers.quantities import titles
from host_tools.readers.time import dates

_WHOLE = (
    r"(local|utc|valid|observation|reference|log|record|sample|elapsed|unix|read(ing)?)?"
    r"(time|timestamp|date(and)?time|timedate)(stamp)?"
    r"(local|utc|gmt|lst|iso\d*|start|end|s|sec(ond)?s?|ms|min|h|[dmyhs]{4,})?"
    r"|tmstamp|ts|unix|epoch|measuredon|period(end|start)|observationperiod|last(changed|updated)"
    r"|createdat|millis|elapsed\w*|uptime\w*|(milli)?seconds|secs"
)
_DATE = r"date(local|utc|[dmy]{6,8})?|day|yyyymmdd|localdate"
_CLOCK = r"(time|hour|hr|hh?|hhmm(ss)?|hourminute)[a-z]{0,4}|" + "|".join(dates.ZONES)
_PARTS = {
    "year": "year|yr|yyyy|yy|ano|annee|jahr",
    "month": "month|mo|mon|mm?|mes|mois|monat",
    "day": "day|dy|dd?|dia|jour|tag",
    "doy": "doy|dayofyear|jday|julian(day)?|jul|yday",
    "minute": "minutes?|min|mn|mi|minuto",
    "second": "second|sec|ss",
}


def _kind(cell: str) -> str:
    """Return "stamp", "date", "clock", "number" or ""."""
    cell = cell.strip().lower()[:80]
    if (rewrite := dates.rewrite_for(cell)) and (len(cell) > 10 or not cell.isdigit()):
        cell = re.sub(*rewrite, cell)
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?", cell):
        return "number"
    if dates.read_clock(cell)[0] >= 0 and not re.fullmatch(r"\d+\.\d+\.\d+", cell):
        return "clock"
    rest, clocks = re.subn(dates.CLOCK_IN_STAMP, " ", cell.split("/2")[0] if "t" in cell else cell)
    if len(dates.fields(rest)[0]) == 3 and not re.search(r"[a-z]\d|\d[a-su-z]{1,2}\b", rest[1:]):
        return "stamp" if clocks else "date"
    return ""


def find(names: list[str], row: list[str], named: tuple[int, ...] = ()) -> dict[str, int]:
    """Return indexes by role: "stamp", or "date" or the calendar's parts, with a "clock".

    `row` is the first row of data, and `named` are the columns that the user chose.
    """
    spellings = [
        {"".join(titles.words(name)), "".join(titles.splits(name)[0][0])} for name in names
    ]
    row = [*row, *[""] * len(names)][: len(names)]

    def titled(pattern: str) -> list[int]:
        return [i for i, own in enumerate(spellings) if any(re.fullmatch(pattern, s) for s in own)]

    def holding(kind: str) -> list[int]:
        return [i for i, cell in enumerate(row[:40]) if _kind(cell) == kind]

    if len(named) == 2:
        return {"date": named[0], "clock": named[1]}
    wholes = list(named) or titled(_WHOLE)
    parts = {part: found[0] for part, name in _PARTS.items() if (found := titled(name))}
    days = [i for i in (*named, *titled(_DATE)) if _is_day(row[i])] + holding("date")
    days += [i for i in holding("stamp") if re.search(r"[ T]00?:00(:00)?$", row[i])]
    clocks = [i for i in (*named, *titled(_CLOCK), *holding("clock")) if _is_clock(row[i])]
    clocks = sorted((i for i in clocks if i not in days), key=lambda i: _kind(row[i]) != "clock")
    clock = {"clock": clocks[0]} if clocks else {}
    if clocks and _kind(row[clocks[0]]) == "number":
        clock |= {part: parts[part] for part in ("minute", "second") if part in parts}
    stamps = [i for i in wholes if _kind(row[i]) == "stamp" or re.match(r"\d{9}", row[i])]
    stamps += [] if named else holding("stamp")
    if stamps and not (stamps[0] in days and clocks and _kind(row[clocks[0]]) == "clock"):
        return {"stamp": stamps[0]}
    if days and clock:
        return {"date": days[0], **clock}
    if "year" in parts and "month" not in parts and "day" in parts:
        parts.setdefault("doy", parts["day"])
    for needed in (("month", "day"), ("doy",)):
        if set(needed) <= set(parts) and (clock or not wholes):
            return {part: parts[part] for part in ("year", *needed) if part in parts} | clock
    alone = [*wholes, *titled(_DATE), *days, *holding("clock")]
    return {"stamp": alone[0]} if alone else {}


def _is_day(cell: str) -> bool:
    return _kind(cell) == "date" or bool(re.fullmatch(r"\d{8}|[2-6]\d{4}(\.0*)?", cell))


def _is_clock(cell: str) -> bool:
    return _kind(cell) == "clock" or bool(re.fullmatch(r"\d{1,4}([.,]\d*)?|[012]\d{5}", cell))
