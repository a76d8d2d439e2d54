"""Reads what a person types about a well. Each function raises UserError with what to type."""

import re
import unicodedata
from typing import Any

from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.setting import Setting
from host_tools.catalog.types import Table
from host_tools.common.errors import UserError, suggestion
from host_tools.components.analog.circuits import SAFE_VOLTS
from host_tools.components.mqtt import description as mqtt
from host_tools.components.registry import SENSOR_TYPES
from host_tools.site import boards, schema

_NUMBER = r"[-+]?(?:\d{1,12}(?:[.,]\d+)?|\.\d+)"
_OTHER_UNITS: dict[str, dict[str, float]] = {
    "W": {"kw": 1000, "hp": 746, "cv": 736, "wp": 1, "wc": 1, "watt": 1, "watts": 1},
    "m": {"ft": 0.3048, "metres": 1, "meters": 1, "mètres": 1},
    "mm": {"in": 25.4, "inch": 25.4, "inches": 25.4, "cm": 10},
    "°C": {"c": 1},
    "min": {"minutes": 1, "minute": 1, "s": 1 / 60, "seconds": 1 / 60},
}
_ANGLE = r"(\d+(?:[.,]\d+)?)°?\s*(?:([\d.]+)['′]\s*(?:([\d.]+)(?:\"|′′)\s*)?)?"


def is_none(answer: str) -> bool:
    return answer.strip().lower() in ("", "none", "no", "n", "non", "aucun", "-")


def board(answer: str) -> str:
    known, name = boards.all_boards(), re.sub(r"[\s_-]", "", answer.lower())
    for each in known:
        if each.replace("_", "") == name:
            return each
    raise UserError(f"There is no board {answer}. {suggestion(answer, known)}")


def name(answer: str) -> Table:
    """A name serves in topics and file names. One in another script gives only the title."""
    answer = checked(answer.strip(), schema.TOP["title"])
    letters = unicodedata.normalize("NFKD", answer)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    short = re.sub(r"[^A-Za-z0-9_-]+", "-", plain).strip("-")
    if not 0 < len(short) <= 40 or any(each.isalnum() and not each.isascii() for each in plain):
        return {"title": answer}
    return {"name": short} | ({} if short == answer else {"title": answer})


def short_name(answer: str) -> Table:
    if "name" not in name(answer):
        raise UserError("Give up to 40 Latin letters and digits, such as well-7.")
    return {"name": name(answer)["name"]}


def number(answer: str, unit: str = "") -> float:
    found = re.fullmatch(rf"({_NUMBER})\s*([^\d\s.,]\S*)?", answer.strip().replace("−", "-"))
    given, own = (
        unicodedata.normalize("NFKC", u).lower() for u in (found and found[2] or "", unit)
    )
    scale = 1 if given in ("", own) else _OTHER_UNITS.get(unit, {}).get(given)
    if not (found and scale):
        raise UserError(f"Give only a number{unit and f', in {unit}'}.")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
        raise UserError(f"{found[1]} can mean two things. Write it with a point, or with no comma.")
    value = round(float(found[1].replace(",", ".")) * scale, 6)
    return int(value) if value == int(value) else value


def setting(answer: str, table: str, key: str) -> Table:
    known = schema.TABLES[table][key]
    if known.kind is bool:
        return {table: {key: _yes(answer)}}
    value = answer.strip() if known.kind is str else number(answer, known.unit)
    return {table: {key: checked(value, known)}}


def top(key: str, answer: str) -> Table:
    known = schema.TOP[key]
    return {key: checked(answer.strip().lower() if known.choices else answer.strip(), known)}


def fitted(table: str, answer: str) -> Table:
    return {table: {}} if _yes(answer) else {}


def _yes(answer: str) -> bool:
    """A no has already been taken as no answer."""
    if answer.strip().lower() not in ("y", "yes"):
        raise UserError("Give yes or no.")
    return True


def several(answer: str, table: str, *keys: str) -> Table:
    """With a comma for the decimal point, the numbers need a ; or a space between them."""
    words = re.split(
        r"\s*;\s*|,\s+|\s+" if re.search(r"[;\s]", answer.strip()) else ",", answer.strip()
    )
    if len(words) != len(keys):
        raise UserError(f"Give {len(keys)} numbers with commas between them: {', '.join(keys)}.")
    return {table: {k: setting(w, table, k)[table][k] for k, w in zip(keys, words, strict=True)}}


def location(answer: str) -> Table:
    """With N, S, E and W, the two may come in either order, and have minutes and seconds."""
    if re.fullmatch(r"-?\d+,\d+", answer.strip()):
        raise UserError(f"{answer} can be one number or two. Write it as in 14.7, -17.4.")
    sides = re.findall("[NSEW]", answer.upper())
    angles = re.findall(_ANGLE, answer)
    if not sides:
        return several(answer.replace("°", ""), "location", "latitude", "longitude")
    degrees = {
        "latitude" if side in "NS" else "longitude": (-1 if side in "SW" else 1)
        * sum(number(part or "0") / 60**power for power, part in enumerate(angle))
        for side, angle in zip(sides, angles, strict=False)
    }
    if not len(sides) == len(angles) == len(degrees) == 2 or "-" in answer:
        raise UserError("Write it as in 14.7, -17.4, or as in 14°42'N 17°24'W.")
    return location("{latitude:.5f}; {longitude:.5f}".format(**degrees))


def broker(answer: str) -> Table:
    host, _, port = answer.strip().removeprefix("mqtt://").partition(":")
    if not re.fullmatch(mqtt.HOST, host):
        raise UserError("Give only its host name or its address, as in broker.example.org.")
    return {"mqtt": {"host": host} | (setting(port, "mqtt", "port")["mqtt"] if port else {})}


def authority(answer: str) -> Table:
    return {"mqtt": {"tls": False} if is_none(answer) else {"ca_file": answer.strip()}}


def telephones(answer: str) -> Table:
    numbers = [each.strip() for each in re.split("[,;]", answer)]
    if schema.TABLES["cellular"]["numbers"].complaint(numbers):
        raise UserError("Give up to 8 numbers, each with + and its country code.")
    return {"cellular": {"numbers": numbers}}


def quantity(answer: str) -> str:
    if answer.strip().lower() not in QUANTITIES:
        raise UserError(f"{answer} is not a sensor's name. {suggestion(answer, QUANTITIES)}")
    return answer.strip().lower()


def kinds_of(quantity: str) -> list[str]:
    measured = QUANTITIES[quantity]
    return [
        k for each in SENSOR_TYPES.values() if each.reads(measured) for k in each.kinds(quantity)
    ]


def sensor_kind(quantity: str, answer: str) -> Table:
    kind = re.sub(r"\s", "", answer.lower()).replace("–", "-").replace(",", ".")
    for each in SENSOR_TYPES.values():
        if each.reads(QUANTITIES[quantity]) and (sensor := each.of_kind(quantity, kind)):
            if max(map(abs, sensor.get("signal", [0]))) > SAFE_VOLTS:
                raise UserError("So high a voltage needs an isolated transmitter. Give its output.")
            return sensor
    kinds = ", ".join(kinds_of(quantity))
    raise UserError(f"That is not a kind of sensor for {quantity}. Choose from: {kinds}.")


def label_question(quantity: str, sensor: Table) -> tuple[str, str] | None:
    """Return the setting that its label must still give, and the question for it."""
    return SENSOR_TYPES[sensor["type"]].label_question(quantity) if "type" in sensor else None


def label_value(quantity: str, sensor: Table, key: str, answer: str) -> Table:
    known = SENSOR_TYPES[sensor["type"]].settings[key]
    if key != "range":
        return sensor | {key: checked(number(answer, known.unit), known)}
    ends = [
        number(end, QUANTITIES[quantity].unit) for end in re.split(r"\.\.| to |(?<=\d)-", answer)
    ]
    ends = [0, *ends] if len(ends) == 1 else ends
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise UserError("Give the highest reading, or the lowest and the highest, as in -40..60.")
    return sensor | {key: checked(ends, known)}


def checked(value: Any, known: Setting) -> Any:
    if complaint := known.complaint(value):
        raise UserError(f"The answer {complaint}")
    return value
