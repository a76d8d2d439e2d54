"""Which quantity a column's title names, and in what unit."""

import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.title_words import ENGLISH, KINDS, SERIES, WITH_A_UNIT
from host_tools.readers.quantities import units
from host_tools.readers.quantities.units import normalise_unit
from host_tools.readers.weather_record import ANY_PLANE, LIGHT, LOG

_NEUTRAL, _LABELS = KINDS["neutral"], KINDS["label"]
_NOT_IT, _VAGUE = re.compile(KINDS["other"]), re.compile(KINDS["vague"])
READABLE = (*LOG, ANY_PLANE)
# The quantities of the first release. A later one never stops a file from being read.
NEEDED = (
    *("poa_global", "ghi", "dni", "dhi", ANY_PLANE, "temp_air", "wind_speed", "temp_module"),
    *("flow", "fan", "tank_full"),
)


@dataclass(frozen=True)
class Match:
    """The lowest `rank` is the surest."""

    rank: tuple[float, ...]
    unit: str


def unit_of(name: str) -> str:
    """Return the unit in which pvpump keeps a quantity."""
    if name in QUANTITIES:
        return QUANTITIES[name].unit
    return "" if name in ("fan", "tank_full") else "W/m²"


def fits(name: str, unit: str) -> bool:
    return not unit_of(name) or units.conversion(unit, unit_of(name)) is not None


@functools.lru_cache(8192)
def words(title: str) -> tuple[str, ...]:
    """Return a title's words, squeezed and in English."""
    between = r"[\s_,.:@()\[\]]+|\b[ld]['’]|-(?!\d)|(?:(?<=[a-z]{2})|(?<=\d))(?=[A-Z][a-z]{2})"
    found = (normalise_unit(word) for word in re.split(between, title[:200]))
    return tuple(
        next((english for english, other in ENGLISH.items() if re.fullmatch(other, word)), word)
        for word in found
        if word
    )


@functools.lru_cache(8192)
def splits(title: str) -> tuple[tuple[tuple[str, ...], tuple[str, ...], str], ...]:
    """Return the ways to read a title: its words, the words in its brackets, and its unit."""
    title = title[:200].replace("（", "(").replace("）", ")")
    brackets = re.findall(r"[(\[{]([^()\[\]{}]*)[)\]}]", title)
    outside = re.sub(r"[(\[{][^()\[\]{}]*[)\]}]", " ", title)
    plain = tuple(word for word in words(outside) if not re.fullmatch(_NEUTRAL, word))
    listed = [part for part in outside.split(",")[1:-1] if len(part.strip()) > 1]
    unit = next((each for each in [*reversed(brackets), *listed] if units.known(each)), "")
    aside = tuple(word for each in brackets if each != unit for word in words(each))
    found = [(plain, aside, unit)]
    for count in range(1, min(4, len(plain))):
        for end in (0, 1):  # a serial number may follow the unit
            tail = " ".join(plain[-count - end : len(plain) - end])
            if not unit and units.known(tail) and (not end or plain[-1].isdigit()):
                found.append((plain[: -count - end], aside, _as_written(tail, outside)))
    if not unit and len(plain) > 1 and len(lead := title.split()[0]) > 1 and units.known(lead):
        found.append((plain[1:], aside, lead))  # as METER's loggers write it
    if tail_of := re.fullmatch(
        r"(slr)f?d?(k?w|[km]j)|(airt|(?:air|out|amb)?temp)(f|c)", "".join(plain)
    ):
        name, unit = filter(None, tail_of.groups())  # as Campbell's SlrW and AirTF
        found.append(((name,), aside, unit))
    return tuple(found)


def _as_written(tail: str, title: str) -> str:
    return next(
        (part for part in title.split() if normalise_unit(part) == normalise_unit(tail)), tail
    )


def stated_unit(title: str, name: str) -> str:
    """Return the unit in a title: one that suits the quantity, or else whatever it brackets."""
    found = [unit for _, _, unit in splits(title) if unit]
    found = [unit for unit in found if (name, unit.lower()) != ("flow", "meter")]  # not a length
    suited = [unit for unit in found if fits(name, unit)]
    # A last word of one letter is more often a sensor's label.
    unsuited = [unit for unit in found if len(unit) > 1 or unit == splits(title)[0][2]]
    return (suited or unsuited or [_strange_unit(title, name)])[-1]


def _strange_unit(title: str, name: str) -> str:
    """Physics can test an unlabelled light or temperature, but not a flow or a wind."""
    last = re.search(r"[(\[]([^()\[\]]{1,20})[)\]]\s*$", title)
    testable = unit_of(name) in ("W/m²", "°C")
    if not last or re.fullmatch(f"{_NEUTRAL}|{_LABELS}", normalise_unit(last[1])):
        return ""
    return last[1] if not testable or re.search(r"%|/\s*c?m", last[1]) else ""


def have_light(names: Iterable[str]) -> bool:
    return any(match(title, name) for title in names for name in (*LIGHT, ANY_PLANE))


def holds(plain: tuple[str, ...], pattern: str) -> bool:
    """Return whether one word of a longer title fits, and no other speaks against it."""
    others = [word for word in plain if len(word) < 3 or not re.fullmatch(pattern, word)]
    return len(others) < len(plain) and not any(map(_NOT_IT.fullmatch, others))


def is_about_another(title: str) -> bool:
    return any(re.fullmatch(f"{KINDS['other']}|{KINDS['thing']}", word) for word in words(title))


@functools.lru_cache(65536)
def match(title: str, name: str) -> Match | None:
    # A bare "irradiance" or "pressure" says less than the titles that the table gives.
    patterns = SERIES.get(name, [])
    patterns = (
        [*patterns, name] if name in (ANY_PLANE, "pressure") else [normalise_unit(name), *patterns]
    )
    found = []
    for index, (plain, aside, unit) in enumerate(splits(title)):
        for looseness, spelling in _spellings(plain, aside, name):
            tier = next(
                (n for n, each in enumerate(patterns) if re.fullmatch(each, spelling)), None
            )
            if tier is None or (index and not fits(name, unit)):
                continue
            stated = unit or (stated_unit(title, name) if looseness or not aside else "")
            if looseness < 2 or fits(name, stated):
                found.append(Match((looseness == 2, tier, _height(title), looseness), stated))
        suits = unit and fits(name, unit) and (name == "flow" or "**2" in (units.known(unit) or ""))
        if suits and re.fullmatch(WITH_A_UNIT.get(name, "-"), "".join(plain)):
            found.append(Match((False, 9, 0, 0), unit))
    return min(found, key=lambda each: (each.rank, not each.unit), default=None)


def _spellings(
    plain: tuple[str, ...], aside: tuple[str, ...], name: str
) -> Iterator[tuple[int, str]]:
    """Yield the whole title, then the title without labels, then each run of its words."""
    yield 0, "".join(plain + aside)
    if any(_NOT_IT.fullmatch(word) for word in aside):
        return
    labels = f"{_LABELS}|{KINDS['instrument']}" if unit_of(name) == "W/m²" else _LABELS
    bare = [word for word in plain if not re.fullmatch(labels, word)]
    yield 1, "".join(plain)
    yield 1, "".join(bare)
    if name not in NEEDED or not unit_of(name):
        return
    every = [*bare, *aside][:12] if len(aside) < 3 else bare[:12]  # more is a remark, not a name
    if unit_of(name) != "°C" and any(word.startswith("temp") for word in every):
        return
    for start in range(len(every)):
        for end in range(start + 1, len(every) + 1):
            run, others = "".join(every[start:end]), every[:start] + every[end:]
            if not _VAGUE.fullmatch(run) and not any(map(_NOT_IT.fullmatch, others)):
                yield 2, run


def _height(title: str) -> float:
    """Return how far a mast's sensor is from 2 m, which is about an array's height."""
    found = re.search(r"(?i)(?<![\d.])(\d{1,3}(?:\.\d)?) ?m(?![a-z/²^\d])", title)
    return abs(float(found[1]) - 2) if found else 0.0
