"""Which quantity a column's title names, and in what unit."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from host_tools.catalog.quantities import QUANTITIES, SUN
from host_tools.readers.quantities import units
from host_tools.readers.quantities.units import normalise_unit
from host_tools.readers.weather_record import ANY_PLANE

# Files have these beside the quantities that a board measures.
_OTHERS = {
    "dni": ("dni", rf"gbn|bni|direct|(direct|beam)normal{SUN}?(instant)?|allskysfcswdni"),
    "dhi": (
        "dhi",
        rf"gdh|dif|diffuse(horiz(ontal)?)?(solar)?{SUN}?(instant)?|diffhor|allskysfcswdiff",
    ),
    ANY_PLANE: (rf"(solar|slr|sol|sun)?{SUN}\d?|{SUN}solar|solar|slr|g|pyranometer\d?|insolation",),
    "fan": ("fan(on|state|status|duty)?",),
    "tank_full": ("tankfull",),
}
# Other programs' names, which rank with the catalog's second pattern.
_ALSO = {
    "poa_global": rf"globinc|(global)?{SUN}(global)?(tilted|inplane|poa)|{SUN}planeofarray",
    "ghi": rf"global(horiz(ontal)?)?(solar)?{SUN}?|{SUN}(solar)?(global|horizontal)(horizontal)?"
    rf"|ssrd|rsds|swgdn|swd|(downwelling|incoming)(shortwave|solar){SUN}?|horiz{SUN}",
    "temp_air": "tdry|tair|ta|2mtemp(erature)?|(temp(erature)?)?(air)?(drybulb|outdoor)(temp)?",
    "wind_speed": "windvel|speedwind|windspeed(2|3)m",
    "temp_module": "tarray|temp(erature)?backofmodule|(pv|solar)(panel|module)temp(erature)?",
    "flow": "(water|flow)(meter|total(i[sz]er)?|volume)|total(water|flow|volume)",
}
# These are believed only with a unit that holds this.
_BY_UNIT = {
    "flow": ("volume|total|meter|water|pumped", ""),
    ANY_PLANE: ("solarenergy|sun|light", "**2"),
}
# Words of other languages, as `normalise_unit` leaves them.
_ENGLISH = {
    "radiation": "radia(cao|cion|zione)|rayonnement|strahlung|straling",
    "irradiance": "irradia(ncia|nza|cao|cion)|eclairement|einstrahlung",
    "global": "globale|globalstrahlung",
    "solar": "solaire|solare",
    "diffuse": "difusa|diffus|diffusa",
    "temperature": "temperatur|temperatura|temperatuur",
    "air": "ar|aire|aria|luft",
    "airtemperature": "lufttemperatur|aussentemperatur|umgebungstemperatur",
    "ambient": "ambiente|ambiante|exterior|exterieure|externa",
    "module": "modulo|modul",
    "moduletemperature": "modultemperatur",
    "panel": "painel|panneau",
    "dry": "seco",
    "bulb": "bulbo",
    "wind": "vento|viento|vent",
    "speed": "velocidade?|velocita|vitesse|vel",
    "windspeed": "windgeschwindigkeit|windsnelheid",
    "flow": "caudal|vazao|debit|portata|durchfluss",
    "date": "data|fecha|datum",
    "time": "hora|heure|zeit|uhrzeit|ora|tijd|zeitstempel",
}
_NEUTRAL = r"avg|ave|mean|average|smp|hourly|horaria|media|moyenne|sensor|do|de|del|du|da|la|di|at"
# Serial numbers, heights, and words that say that a column is a total.
_LABELS = (
    r"(s|no|ch)?\d+m?|[abc]|tot|total|sum|daily|accum(ulated)?|cumul(ative)?|value|meas(ured)?"
)
# Beside "temperature", these mean the instrument's own.
_INSTRUMENTS = r"(cmp?|smp|chp|li|sp|spn|sr|ms)\d+\w?|psp|nip|licor|pyranometer"
# A title with one of these words is about something else, whatever else it says.
_NOT_IT = re.compile(
    r"max\w*|min|minim\w+|hi|high\w*|low\w*|peak|gusts?|rajada|std\w*|sd|dev|dir|direction|run"
    r"|chill|dew\w*|wet|feels|apparent|index|indoor|inside|soil|clear\w*|clrsky|cs|toa|etr|net"
    r"|extra\w*|terrestrial|uv\w*|par|ir|infrared|longwave|lw\w*|up\w*|reflected|albedo|normal|gni"
    r"|beam|direct|flags?|qc|quality|source|uncert\w*|units?|type|count|batt\w*|inv\w*|logger"
    r"|cpu|expected|predicted|model+ed|error|alarm|illum\w*|elevation|azimuth|zenith|angle|energy"
    r"|power|voltage|current|density|humidity|rh|pressure|duration|hours|cell|refcell|heat\w*"
)
# Too short or too common to be believed as one word among others.
_VAGUE = re.compile(
    r".{1,2}|temp(erature)?|global|direct|diffuse|solar|wind|ambient|rad|tilt(ed)?|discharge|dif"
)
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


def readable() -> list[str]:
    return [*(name for name, each in QUANTITIES.items() if each.titles), *_OTHERS]


@functools.lru_cache(8192)
def words(title: str) -> tuple[str, ...]:
    """Return a title's words, squeezed and in English."""
    between = r"[\s_,.:@()\[\]]+|\b[ld]['’]|-(?!\d)|(?:(?<=[a-z]{2})|(?<=\d))(?=[A-Z][a-z]{2})"
    found = (normalise_unit(word) for word in re.split(between, title[:200]))
    return tuple(
        next((english for english, other in _ENGLISH.items() if re.fullmatch(other, word)), word)
        for word in found
        if word
    )


@functools.lru_cache(8192)
def splits(title: str) -> tuple[tuple[tuple[str, ...], tuple[str, ...], str], ...]:
    """Return the ways to read a title: its words, the words in its brackets, and its unit."""
    title = title[:200]
    brackets = re.findall(r"[(\[{]([^()\[\]{}]*)[)\]}]", title)
    outside = re.sub(r"[(\[{][^()\[\]{}]*[)\]}]", " ", title)
    plain = tuple(word for word in words(outside) if not re.fullmatch(_NEUTRAL, word))
    unit = next((each for each in reversed(brackets) if units.known(each)), "")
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


def _patterns(name: str) -> Iterator[tuple[int, str]]:
    yield 0, normalise_unit(name) if name != ANY_PLANE else _OTHERS[name][0]
    yield from enumerate(_OTHERS.get(name) or QUANTITIES[name].titles)
    if name in _ALSO:
        yield 1, _ALSO[name]


def match(title: str, name: str) -> Match | None:
    return _match(title, name, tuple(_patterns(name)))


@functools.lru_cache(65536)
def _match(title: str, name: str, patterns: tuple[tuple[int, str], ...]) -> Match | None:
    found = []
    for index, (plain, aside, unit) in enumerate(splits(title)):
        for looseness, spelling in _spellings(plain, aside, name):
            tier = next((n for n, pattern in patterns if re.fullmatch(pattern, spelling)), None)
            if tier is None or (index and not fits(name, unit)):
                continue
            stated = unit or (stated_unit(title, name) if looseness or not aside else "")
            if looseness < 2 or fits(name, stated):
                found.append(Match((looseness == 2, tier, _height(title), looseness), stated))
    vague, needed = _BY_UNIT.get(name, ("", ""))
    for plain, _, unit in splits(title) if vague else ():
        suits = unit and needed in (units.known(unit) or "")
        if suits and re.fullmatch(vague, "".join(plain)) and fits(name, unit):
            found.append(Match((False, 9, 0, 0), unit))
    return min(found, key=lambda each: (each.rank, not each.unit), default=None)


def _spellings(
    plain: tuple[str, ...], aside: tuple[str, ...], name: str
) -> Iterator[tuple[int, str]]:
    """Yield the whole title, then the title without labels, then each run of its words."""
    yield 0, "".join(plain + aside)
    if any(_NOT_IT.fullmatch(word) for word in aside):
        return
    labels = f"{_LABELS}|{_INSTRUMENTS}" if unit_of(name) == "W/m²" else _LABELS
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
