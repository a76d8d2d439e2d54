"""The definition of a setting, and the validation of its value."""

import math
from dataclasses import dataclass
from typing import Any

from host_tools.common.errors import suggestion

REQUIRED: Any = object()
# The spaces, joiners and direction marks that some scripts are spelt with.
_SPELLING = dict.fromkeys([0xA0, 0x61C, 0x180E, *range(0x200B, 0x2010), 0x202F, 0x3000])


@dataclass(frozen=True)
class Setting:
    """`kind` is float, int, bool, str, list (of numbers) or tuple (of such lists)."""

    default: Any
    help: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    kind: type = float
    choices: tuple = ()
    lengths: tuple[int, ...] = ()

    def complaint(self, value: Any) -> str | None:
        """Return what is wrong with `value`, and what to write instead."""
        if self.kind is bool:
            return None if isinstance(value, bool) else "must be true or false, without quotes."
        if self.kind is str:
            return self._text_complaint(value)
        if self.kind is tuple:
            rows = isinstance(value, list) and 0 < len(value) <= 6 and all(map(_numbers, value))
            return None if rows else "must be a list of lists of numbers, such as [[1, 2], [3, 4]]."
        if self.kind is list:
            if _numbers(value) and (not self.lengths or len(value) in self.lengths):
                return None
            count = " or ".join(map(str, self.lengths))
            return f"must be a list of {count + ' ' if count else ''}numbers in [brackets]."
        return self._number_complaint(value)

    def _text_complaint(self, value: Any) -> str | None:
        if not isinstance(value, str):
            return "must be text in quotes."
        if self.choices and value not in self.choices:
            return f"cannot be {value!r}. {suggestion(value, self.choices)}"
        printable = value.translate(_SPELLING).isprintable()
        return None if printable and len(value) <= 200 else "must be one short line."

    def _number_complaint(self, value: Any) -> str | None:
        unit = f" {self.unit}" if self.unit else ""
        if not _number(value) or (self.kind is int and not isinstance(value, int)):
            whole = "whole " if self.kind is int else ""
            return f"must be a {whole}number, without quotes or a unit."
        if self.choices and value not in self.choices:
            return f"must be one of {', '.join(map(str, self.choices))}."
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            least, most = self.limits
            return f"is {value}, but must be from {least:.10g} to {most:.10g}{unit}."
        return None


def _number(value: Any) -> bool:
    plain = isinstance(value, int | float) and not isinstance(value, bool)
    return plain and abs(value) < 1e12 and math.isfinite(value)


def _numbers(value: Any) -> bool:
    return isinstance(value, list) and 0 < len(value) <= 12 and all(map(_number, value))


def choice(default: Any, help: str, *choices: str) -> Setting:
    return Setting(default, help, kind=str, choices=choices)


def text(default: Any, help: str) -> Setting:
    return Setting(default, help, kind=str)


def flag(default: bool, help: str) -> Setting:
    return Setting(default, help, kind=bool)


def pin(help: str, default: Any = REQUIRED) -> Setting:
    return Setting(default, help, limits=(0, 63), kind=int)


def numbers(default: Any, help: str, unit: str = "", *lengths: int) -> Setting:
    return Setting(default, help, unit, kind=list, lengths=lengths)
