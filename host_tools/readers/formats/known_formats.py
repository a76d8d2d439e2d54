"""The entries of formats.toml, and what the lines above any table declare."""

import functools
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from firmware.settings import Location
from host_tools.readers.quantities import titles, units
from host_tools.readers.table import source
from host_tools.readers.weather_record import place

_NUMBER = r"[-+]?\d+(?:\.\d*)?"
SHIFTS = {"start": 0.5, "instant": 0.0, "end": -0.5}  # from a stamp to its row's middle, in steps
# What a header, or a column, may call the facts about a place.
_KEYS = {
    "latitude": r"(site|station)?lat(itude?)?(deg\w*|decimal\w*|positive\w*|n|s)?",
    "longitude": r"(site|station)?(lon|lng|long(itude?)?)(deg\w*|decimal\w*|positive\w*|e|w)?",
    "altitude": r"(site|station)?(alti?|altitude?|elev(ation)?)(m|masl)?",
    "utc_offset": r"timezone|tz|utcoffset(seconds)?",
    "lead": r"irradiancetimeoffseth?",
}


@dataclass(frozen=True)
class Format:
    name: str = "a logger's table"
    shown: str = ""  # its name for the user, if that is another
    like: str = ""  # the entry that gives the keys which this one lacks
    mark: str = ""  # a pattern that the top of its files holds
    declares: str = ""  # a pattern whose groups are the keys of `facts`
    titles: str = ""  # for a table that has none; "-" is a column that is not read
    columns: dict[str, list[str]] = field(default_factory=dict)  # by quantity; "a+b" is a sum
    units: dict[str, str] = field(default_factory=dict)  # by title
    unit_of_light: str = ""  # of any column of sunlight that gives none, if its header is there
    units_by: str = ""  # a column whose value chooses one of `unit_systems`
    unit_systems: dict[str, dict[str, str]] = field(default_factory=dict)
    unsure: bool = False  # its units are the user's choice
    fills: dict[str, float] = field(default_factory=dict)  # what stands for a missing value
    hidden: str = ""  # a pattern for titles that are not what they seem
    stamp: str = ""  # a key of SHIFTS
    lead: float = 0.0  # hours from a stamp to its irradiance, unless the file says
    hour_ends: bool = False  # hour 1 with minute 15 is 00:15
    dated_by_start: bool = False  # its rows are given the time at which they begin
    utc_offset: float | None = None
    date_order: str | None = None
    ragged: bool = False  # its rows may have more cells than it has titles
    station: bool = False  # its pyranometer is level
    no_light: str = (
        "Name its column with --column poa_global=NAME, or ghi=NAME for horizontal irradiance."
    )


@functools.cache
def _entries() -> list[Format]:
    entries = tomllib.loads(Path(__file__).with_name("formats.toml").read_text("utf-8"))["format"]
    by_name = {entry["name"]: entry for entry in entries}
    return [Format(**by_name.get(entry.get("like"), {}) | entry) for entry in entries]


def _search(pattern: str, top: str) -> re.Match | None:
    return re.search(pattern.replace("NUMBER", _NUMBER), top, re.IGNORECASE | re.MULTILINE)


def with_commas(lines: list[str]) -> str:
    """Undo what a spreadsheet does to a header: quotes, semicolons, decimal commas and padding."""
    top = "\n".join(line[:4000] for line in lines)
    separator = max(";\t|", key=top.count)
    if 2 * top.count(separator) > top.count(","):
        top = re.sub(r"(?<=\d),(?=\d)", ".", top).replace(separator, ",")
    top = re.sub(r" *, *", ",", re.sub(" {8,}", " " * 8, top.replace('"', "")))
    return "\n".join(line.rstrip(" ,") for line in top.split("\n"))


def recognise(top: str) -> Format:
    """`top` is from `with_commas`."""
    return next((entry for entry in _entries() if _search(entry.mark, top)), Format())


def facts(entry: Format, above: str, first_row: dict[str, str]) -> dict[str, float]:
    """Return what a file says of its latitude, longitude, altitude, utc_offset, lead and tilt."""
    found: dict[str, float] = {}
    for key, value in [*_pairs(above), *first_row.items()]:
        name = next(
            (n for n, p in _KEYS.items() if re.fullmatch(p, units.normalise_unit(key))), None
        )
        if name == "altitude" and first_row.get(key) is value and "latitude" not in found:
            continue  # a column called elevation may be the sun's
        if name and name not in found and (number := _number(name, key, value)) is not None:
            found[name] = number
    if entry.declares and (groups := _search(entry.declares, above)):
        found |= {name: float(value) for name, value in groups.groupdict().items()}
    if "west" in found:
        found["longitude"] = -found.pop("west")
    if entry.utc_offset is not None:
        found["utc_offset"] = float(entry.utc_offset)
    if not -12 <= found.get("utc_offset", 0) <= 14:
        del found["utc_offset"]
    return found


def location(found: dict[str, float]) -> Location | None:
    try:
        longitude = found["longitude"] - 360 * (180 < found["longitude"] < 360)
        altitude = found.get("altitude", 0)
        return place(found["latitude"], longitude, altitude if -450 < altitude < 9000 else 0)
    except (KeyError, ValueError):
        return None  # without its place it is still a table


def _pairs(above: str) -> list[tuple[str, str]]:
    """Return keys and values: side by side, one above the other, or in a sentence."""
    lines = [line.lstrip("# ") for line in above.split("\n") if line]
    pairs = []
    for line, below in zip(lines, [*lines[1:], ""], strict=False):
        if beside := re.fullmatch(r"((?:[^:,=(]|\([^)]*\))++)[:,=]+(.*)", line):
            pairs.append((beside[1], beside[2]))
        if not re.search(r",[-+]?\d", line):
            pairs += zip(source.cells(line, ","), source.cells(below, ","), strict=False)
    sentence = rf"(?i)\b(lat|latitude|lon|long|longitude)[ :=,]+({_NUMBER}°? ?(?:[NSEW]\b)?)"
    zone = [
        ("tz", name)
        for name in re.findall(r"(?i)time (?:reference|zone)\W+(UTC[-+]?[\d:.]*)", above)
    ]
    height = re.findall(rf"(?i)(Elevation).*= ({_NUMBER}) meters", above)
    return [*pairs, *re.findall(sentence, above), *height, *zone]


def _number(name: str, key: str, value: str) -> float | None:
    value = value.strip().replace("−", "-")
    if name == "utc_offset":
        zone = re.match(r"(?i)(?:UTC|GMT)? ?([-+]?)(\d+(?:\.\d+)?)(?::(\d\d))?\b", value)
        if not zone:
            return 0.0 if re.fullmatch("(?i)UTC|GMT", value) else None
        hours = float(zone[2]) / (3600 if "second" in key.lower() else 1) + int(zone[3] or 0) / 60
        return -hours if zone[1] == "-" else hours
    found = re.match(rf"(?i)({_NUMBER})(?:°? ?([NSEW])\b|°| ?m\b)?(?:$|[, ](?! ?\d+'))", value)
    if not found:
        return None
    backwards = (found[2] or "").upper() in ("S", "W") or re.search(r"(?i)(deg|°) ?[SW]\b", key)
    return -float(found[1]) if backwards else float(found[1])


def _lines_about(title: str, above: str) -> list[str]:
    start = rf"(?im)^[#\s,]*(?:\d+\. *)?{re.escape(title)}(?![\w(]).*"
    return re.findall(start, above) if title else []


def declared_unit(name: str, title: str, above: str) -> str:
    """Return the unit that a line above the table gives for a column."""
    for line in _lines_about(title, above):
        bracketed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", line)
        for unit in [*reversed(bracketed), *re.findall(r"[:=] *([^,]+)", line)]:
            if units.known(unit) and titles.fits(name, unit):
                return unit
    return ""


def declared_fills(title: str, others: list[str], above: str) -> list[float]:
    """Return the values that the header calls missing, in this column or in any."""
    said = r"(?i)(?:no[ _]?(?:data|value)|missing|fill[ _]?value).{0,120}?(-\d+(?:\.\d+)?|9{3,})"
    lines = [line for line in above.split("\n") if re.search(said, line)]
    own = [line for line in lines if _lines_about(title, line)]
    general = [line for line in lines if not any(_lines_about(other, line) for other in others)]
    return [float(value) for line in own + general for value in re.findall(said, line)]
