"""Units as people and loggers spell them. Pint does the arithmetic."""

import functools
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

# Spellings, as `normalise_unit` leaves them, and Pint's name for each.
_WHOLE = {
    "c|degc|oc|celsius|deg(ree)?s?c(elsius)?|centigrade": "degC",
    "f|degf|of|fahrenheit|deg(ree)?s?f(ahrenheit)?": "degF",
    "k|degk|kelvin": "kelvin",
    "mph": "mile/hour",
    "km?ph": "km/hour",
    "mps": "m/s",
    "kn|kts?|knots?": "knot",
    "lpm": "liter/minute",
    "lps": "liter/s",
    "lph": "liter/hour",
    "(us)?gpm": "gallon/minute",
    "(i|imp|uk)gpm": "imperial_gallon/minute",
    "(us)?gph": "gallon/hour",
    "(us)?gpd": "gallon/day",
    "ml(per)?d(ay)?": "ML/day",  # no well is measured in millilitres a day
    "cmh|m3ph": "m**3/hour",
    "cfs": "foot**3/s",
    "k?lux|k?lx|fc": "lux",  # to be refused by name
    "[um]?molm2s1?": "mol/m**2/s",  # likewise
}
_AMOUNTS = {
    "kwh(r|our)?|kilowatthours?": "kWh",
    "wh(r|our)?|watthours?": "Wh",
    "kw|kilowatts?": "kW",
    "w|watts?": "W",
    "mw": "mW",
    "hp": "hp",
    "mj": "MJ",
    "kj": "kJ",
    "j|joules?": "J",
    "ly|lang(ley)?s?": "langley",
    "cal": "cal",
    "btu": "Btu",
    "m3|cum|cubicmet(er|re)s?": "m**3",
    "ft3|cuft": "foot**3",
    "ml": "mL",
    "megal(it(er|re)s?)?": "ML",
    "kl": "kL",
    "l|lt|ltr|lit(er|re|ro)s?": "liter",
    "(us)?gal(lon)?s?": "gallon",
    "(imp|uk)gal(lon)?s?": "imperial_gallon",
    "km": "km",
    "mi|miles?": "mile",
    "cm": "cm",
    "mm": "mm",
    "m|met(er|re|ro)s?|mca|mce|mh2o": "m",
    "ft|feet|foot": "foot",
    "inch(es)?": "inch",
    "mv": "mV",
    "kv": "kV",
    "v|v[da]c|volts?": "V",
    "ma": "mA",
    "a|a[da]c|amps?|amperes?": "A",
    "mbar|mb|hpa": "mbar",
    "bars?": "bar",
    "mpa": "MPa",
    "kpa": "kPa",
    "pa": "Pa",
    "psig?": "psi",
    "hz": "Hz",
}
_AREAS = {"m2|sqm|met(er|re)s?2|squaremet(er|re)": "m**2", "cm2": "cm**2", "ft2|sqft": "foot**2"}
_TIMES = {"s|sec(ond)?": "s", "min(ute)?|mn": "minute", "h|hr|hour": "hour", "d|day": "day"}

_LOST = r"(?:\ufffd|\?|ï¿½)"  # what another encoding has left of ², ³ or °
_REWRITES = (
    (r"(?i)^([lg].*/)\s*m$", r"\1min"),
    (r"\bM[Ll]\b", "megal"),
    (r"(?<=W/m[²2])_[a-z]+$", ""),  # a tag, as in W/m²_irr
    (rf"(?i)(?<=[wjh]/m){_LOST}*$", "2"),
    (rf"(?<=\bm){_LOST}+(?=/)", "3"),
    (_LOST, ""),
)


@dataclass(frozen=True)
class Conversion:
    """Ours is value × `scale` + `offset`. An `amount`, such as J/m², is then divided by seconds."""

    scale: float = 1.0
    offset: float = 0.0
    amount: bool = False


def normalise_unit(name: str) -> str:
    """Return the letters and digits alone: "W/m²" becomes "wm2"."""
    plain = unicodedata.normalize("NFKD", re.sub("[ºÂ]", "", name)).casefold()
    return re.sub(r"[^a-z0-9]", "", plain).replace("m22", "m2")


def _look_up(table: dict[str, str], word: str | None) -> str | None:
    return next(
        (name for pattern, name in table.items() if re.fullmatch(pattern, word or "")), None
    )


_COMPOUND = re.compile(
    f"(?P<amount>{'|'.join(_AMOUNTS)})"
    f"(?:(?:per|p)?(?P<area>{'|'.join(_AREAS)}))?(?:(?:per)?(?P<time>{'|'.join(_TIMES)})1?)?"
)


@functools.lru_cache(4096)
def known(spelling: str) -> str | None:
    """Return Pint's expression for a unit, which may follow a factor as in "0.1 °C"."""
    factor, rest = re.fullmatch(r"\s*(0[.,]0{0,5}1\s*)?(.*)", spelling, re.DOTALL).groups()  # type: ignore[union-attr]
    for pattern, meant in _REWRITES:
        rest = re.sub(pattern, meant, rest)
    word = normalise_unit(rest)
    found = _look_up(_WHOLE, word)
    if not found and (parts := _COMPOUND.fullmatch(word)):
        names = map(_look_up, (_AMOUNTS, _AREAS, _TIMES), parts.group("amount", "area", "time"))
        found = "/".join(filter(None, names))
    return found and (f"{factor.strip().replace(',', '.')} {found}" if factor else found)


def display_name(spelling: str) -> str:
    return {"degF": "°F", "degC": "°C", "kelvin": "K"}.get(known(spelling) or "", spelling.strip())


@functools.cache
def _registry() -> Any:
    import pint  # only now: most files are in our units, and it is slow to start

    return pint.UnitRegistry()


@functools.lru_cache(4096)
def conversion(spelling: str, ours: str) -> Conversion | None:
    """Return None if the unit is unknown, or measures something else."""
    given, wanted = known(spelling), known(ours)
    if not spelling or spelling == ours or (given and given == wanted):
        return Conversion()
    if not wanted and normalise_unit(spelling) == normalise_unit(ours):
        return Conversion()
    if not given and (wanted or not re.fullmatch(r"[^\W\d]{1,12}(/[^\W\d]{1,12})?", spelling)):
        return None
    factor, _, unit = (given or spelling).rpartition(" ")
    light = ours == "W/m²"
    # Loggers leave out the m² of sunlight, as Campbell's SlrW does.
    for source in (unit, f"{unit}/m**2") if light else (unit,):
        for amount in (False, True) if light or ours == "m³/h" else (False,):
            target = f"({wanted or ours})*s" if amount else wanted or ours
            try:
                zero, one = (_registry().Quantity(x, source).m_as(target) for x in (0.0, 1.0))
            except Exception:  # Pint's parser raises many kinds
                continue
            return Conversion(float(f"{one - zero:.12g}") * float(factor or 1), zero, amount)
    return None
