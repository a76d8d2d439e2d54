"""Which columns may hold each quantity: those that the user names, or whose titles fit best."""

import re
from pathlib import Path

from host_tools.common.errors import UserError, suggestion
from host_tools.readers.formats.known_formats import Format
from host_tools.readers.quantities import titles, units
from host_tools.readers.quantities.units import normalise_unit
from host_tools.readers.weather_record import ANY_PLANE, LIGHT, Column, Options

_MOST_OFFERED = 8
_OF_A_STATION = r"gusts?|rain\w*|precip\w*|uv\w*|dew\w*|baro\w*|hum(idity)?|rh|indoor|outdoor|chill"


def offer(
    path: Path,
    names: list[str],
    wanted: tuple[str, ...],
    options: Options,
    entry: Format,
    used: set[int],
) -> dict[str, list[Column]]:
    """Return the columns for each wanted quantity that the file has. `used` ones hold the time."""
    offered = {
        name: [_column(names, find(path, names, title), name)]
        for name, title in options.columns.items()
        if name in wanted and title.lower() != "none"
    }
    used = used | {index for (column,) in offered.values() for index in column.indexes}
    free = [
        "" if index in used or re.fullmatch(entry.hidden, normalise_unit(title)) else title
        for index, title in enumerate(names)
    ]
    for name in wanted:
        overruled = name == "poa_global" and "ghi" in offered and "ghi" in options.columns
        unneeded = name in LIGHT[1:] and "poa_global" in offered
        if name not in options.columns and not overruled and not unneeded:
            offered[name] = _of_format(free, name, entry) or _by_title(free, name, entry)
            offered = {name: found for name, found in offered.items() if found}
    if not {"poa_global", "ghi"} & set(offered) and not {"dni", "dhi"} <= set(offered):
        offered[ANY_PLANE] = _by_title(free, ANY_PLANE, entry)
    return {name: found for name, found in offered.items() if found}


def add_by_unit(
    offered: dict[str, list[Column]], names: list[str], stated: list[str], options: Options
) -> None:
    """Where no title is known, take the one column that has a unit of sunlight, or of warmth."""
    for name, known, unit in ((ANY_PLANE, LIGHT, "/c?m..2"), ("temp_air", (), "deg[CF]")):
        taken = {index for found in offered.values() for each in found for index in each.indexes}
        found = [
            Column((index,), title, own, guessed=True)
            for index, (title, below) in enumerate(zip(names, stated, strict=False))
            if re.search(unit, units.known(own := below or titles.stated_unit(title, name)) or "")
            if titles.fits(name, own) and index not in taken and not titles.is_about_another(title)
            if not any(titles.match(title, other) for other in titles.READABLE)
        ]
        if len(found) == 1 and not {name, *known} & {*offered, *options.columns}:
            offered[name] = found


def _column(names: list[str], indexes: tuple[int, ...], name: str) -> Column:
    title = " + ".join(names[index] for index in indexes)
    return Column(indexes, title, titles.stated_unit(names[indexes[0]], name))


def _of_format(names: list[str], name: str, entry: Format) -> list[Column]:
    spellings = [normalise_unit(title) for title in names]
    for title in entry.columns.get(name, ()):
        parts = [normalise_unit(part) for part in title.split("+")]
        if set(parts) <= set(spellings):
            indexes = tuple(map(spellings.index, parts))
            return [
                Column(indexes, " + ".join(names[i] for i in indexes), entry.units.get(title, ""))
            ]
    return []


def _by_title(names: list[str], name: str, entry: Format) -> list[Column]:
    if entry.columns.get(name) == []:
        return []
    found = {
        i: match for i, title in enumerate(names) if title and (match := titles.match(title, name))
    }
    # "Diffuse horizontal irradiance" holds "horizontal irradiance", but fits dhi better.
    rivals = [other for other in titles.READABLE if other not in (name, ANY_PLANE)]
    for index, match in list(found.items()):
        others = filter(None, (titles.match(names[index], other) for other in rivals))
        if match.rank[0] and any(name == ANY_PLANE or other.rank < match.rank for other in others):
            del found[index]
    found = {i: match for i, match in found.items() if titles.fits(name, match.unit)} or found
    # A title that is exact is preferred to one with a label, unless both are labelled or neither.
    best = min((match.rank for match in found.values()), default=None)
    chosen = [
        Column((i,), names[i], match.unit) for i, match in found.items() if match.rank == best
    ]
    return chosen[:_MOST_OFFERED]


def looks_like_a_station(names: list[str], light: str) -> bool | None:
    """Return True for a weather station's titles, False for an array's, and otherwise None."""
    own = [
        name
        for name in titles.READABLE
        if name not in (*LIGHT, ANY_PLANE, "temp_air", "wind_speed")
    ]
    if any(titles.match(title, name) for title in names for name in own):
        return False
    weather = any(
        re.fullmatch(_OF_A_STATION, word) for title in names for word in titles.words(title)
    )
    return (
        True if weather or re.search("sol|slr|(?<!ir)rad", "".join(titles.words(light))) else None
    )


def find(path: Path, names: list[str], title: str) -> tuple[int, ...]:
    """Return the column that the user named, by its title or as #3; or several, joined by +."""
    if (number := re.fullmatch(r"#(\d{1,4})", title)) and 0 < int(number[1]) <= len(names):
        return (int(number[1]) - 1,)
    for spell in (str, normalise_unit, lambda name: normalise_unit(re.sub(r"[(\[].*", "", name))):
        found = [index for index, other in enumerate(names) if spell(other) == spell(title) != ""]
        if len(found) > 1:
            raise UserError(
                f"{path} has more than one column called '{title}'. Name the one that you mean by "
                f"its number: {' or '.join(f'#{index + 1}' for index in found[:8])}, as in "
                f'--column "QUANTITY=#{found[-1] + 1}".'
            )
        if found:
            return (found[0],)
    if "+" in title.strip("+"):
        return tuple(find(path, names, part.strip())[0] for part in title.split("+"))
    raise UserError(f"{path} has no column '{title}'. {suggestion(title, filter(None, names))}")
