"""Reads what a person types about a well. Each function raises UserError with what to type."""

import re
import unicodedata
from typing import Any

from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.setting import Setting
from host_tools.catalog.types import Table
from host_tools.common.errors import UserError, suggestion
from host_tools.components.registry import SENSOR_TYPES
from host_tools.site import boards, schema

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)"
_MULTIPLES = {("W", "kw"): 1000, ("W", "hp"): 746, ("W", "wp"): 1, ("m", "ft"): 0.3048}


def is_none(answer: str) -> bool:
    return answer.strip().lower() in ("", "none", "no", "n")


def board(answer: str) -> str:
    known, name = boards.all_boards(), re.sub(r"[\s_-]", "", answer.lower())
    for each in known:
        if each.replace("_", "") == name:
            return each
    raise UserError(f"There is no board {answer}. {suggestion(answer, known)}")


def name(answer: str) -> Table:
    """The name serves in topics and file names, so its own spelling is kept as the title."""
    answer = checked(answer.strip(), schema.TOP["title"])
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", answer) if not unicodedata.combining(c)
    )
    short = re.sub(r"[^A-Za-z0-9_-]+", "-", plain).strip("-")[:40]
    if not short:
        raise UserError("Give a name that has some Latin letters or digits, such as well-7.")
    return {"name": short} | ({} if short == answer else {"title": answer})


def number(answer: str, unit: str = "") -> float:
    found = re.fullmatch(rf"({_NUMBER})\s*(\S*)", answer.strip().replace("−", "-"))
    given = found[2].lower() if found else ""
    scale = 1 if given in ("", unit.lower()) else _MULTIPLES.get((unit, given))
    if not (found and scale):
        raise UserError(f"Give a number{unit and f' of {unit}'}.")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
        raise UserError(f"{found[1]} can mean two things. Write it with a point, or with no comma.")
    value = round(float(found[1].replace(",", ".")) * scale, 6)
    return int(value) if value == int(value) else value


def setting(answer: str, table: str, key: str) -> Table:
    known = schema.TABLES[table][key]
    if known.kind is bool:  # a no has been taken as no answer
        if answer.strip().lower() not in ("y", "yes"):
            raise UserError("Give yes or no.")
        return {table: {key: True}}
    value = answer.strip() if known.kind is str else number(answer, known.unit)
    return {table: {key: checked(value, known)}}


def several(answer: str, table: str, *keys: str) -> Table:
    """With a comma for the decimal point, the numbers need a ; or a space between them."""
    words = re.split(
        r"\s*;\s*|,\s+|\s+" if re.search(r"[;\s]", answer.strip()) else ",", answer.strip()
    )
    if len(words) != len(keys):
        raise UserError(f"Give {len(keys)} numbers with commas between them: {', '.join(keys)}.")
    return {table: {k: setting(w, table, k)[table][k] for k, w in zip(keys, words, strict=True)}}


def location(answer: str) -> Table:
    def signed(found: re.Match) -> str:
        return ("-" if found[2] in "SW" else "") + found[1]

    answer = re.sub(r"([\d.]+(?:,\d+)?)\s*([NSEW])\b", signed, answer.upper().replace("°", ""))
    return several(answer, "location", "latitude", "longitude")


def telephones(answer: str) -> Table:
    numbers = [each.strip() for each in re.split("[,;]", answer)]
    return {"cellular": {"numbers": checked(numbers, schema.TABLES["cellular"]["numbers"])}}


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
    kind = re.sub(r"\s", "", answer.lower()).replace("–", "-")
    for each in SENSOR_TYPES.values():
        if each.reads(QUANTITIES[quantity]) and (sensor := each.of_kind(quantity, kind)):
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
    ends = [number(end, QUANTITIES[quantity].unit) for end in re.split(r"\.\.| to ", answer)]
    ends = [0, *ends] if len(ends) == 1 else ends
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise UserError("Give the highest reading, or the lowest and the highest, as in -40..60.")
    return sensor | {key: checked(ends, known)}


def checked(value: Any, known: Setting) -> Any:
    if complaint := known.complaint(value):
        raise UserError(f"The answer {complaint}")
    return value
