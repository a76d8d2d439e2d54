"""What a command found, in the one form that the terminal, JSON and a report are all made from."""

import json
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tabulate import tabulate

Data = dict[str, Any]  # what `--json` prints
Row = dict[str, Any]  # of a table, by column


@dataclass
class Table:
    """`columns` gives each key's heading and its format. A column of nothing is left out."""

    title: str
    columns: dict[str, tuple[str, str]]
    rows: Sequence[Mapping[str, Any]]
    in_terminal: bool = True

    def __post_init__(self) -> None:
        self.every_column = self.columns  # a file keeps them all, for the programs that read it
        self.columns = {
            key: column
            for key, column in self.columns.items()
            if any(_plain(row.get(key)) is not None for row in self.rows)
        }

    def headings(self) -> list[str]:
        return [heading for heading, _ in self.columns.values()]

    def numeric(self) -> list[bool]:
        return [bool(spec) for _, spec in self.columns.values()]

    def cells(self) -> list[list[str]]:
        return [
            [shown(row.get(key), spec) for key, (_, spec) in self.columns.items()]
            for row in self.rows
        ]


@dataclass
class Chart:
    """`draw` takes matplotlib axes."""

    title: str
    caption: str
    draw: Callable[[Any], None]


@dataclass
class Drawing:
    title: str
    caption: str
    svg: str | None


Section = Table | Chart | Drawing


@dataclass
class Outcome:
    title: str
    verdict: list[str]
    data: Data
    sections: list[Section] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    written: list[Path] = field(default_factory=list)
    ok: bool = True
    afterwards: Callable[[], None] | None = None  # what goes on once this has been shown
    assumed: list[str] = field(default_factory=list)  # those of the notes that are about the input

    def own_notes(self) -> list[str]:
        """Return the notes that are not said elsewhere."""
        return [note for note in self.notes if note not in (*self.verdict, *self.assumed)]

    def own_verdict(self) -> list[str]:
        return [sentence for sentence in self.verdict if sentence not in self.assumed]

    def as_json(self) -> str:
        words = {"verdict": self.verdict, "notes": self.notes, "assumptions": self.assumed}
        return to_json(self.data | words, indent=2)

    def as_text(self) -> str:
        blocks = [_wrapped(self.own_notes())]
        for table in self.sections:
            if isinstance(table, Table) and table.in_terminal and table.rows:
                grid = tabulate(
                    table.cells(),
                    table.headings() if any(table.headings()) else (),
                    tablefmt="simple" if any(table.headings()) else "plain",
                    disable_numparse=True,
                    colalign=["right" if numeric else "left" for numeric in table.numeric()],
                )
                blocks.append(f"{table.title}\n{grid}")
        # The verdict comes last, where a terminal leaves the eye.
        if self.assumed:
            blocks.append(_wrapped(["Assumed", *(f"- {each}" for each in self.assumed)]))
        blocks.append(_wrapped([*self.own_verdict(), *(f"Wrote {p}." for p in self.written)]))
        return "\n\n".join(filter(None, blocks))


def shown(value: Any, spec: str = "") -> str:
    value = _plain(value)
    if value is None:
        return "-"
    if isinstance(value, list):
        return ", ".join(value)
    text = format(value, spec)
    return format(0.0, spec) if isinstance(value, float) and not text.strip("-0.") else text


def counted(number: float, noun: str) -> str:
    number = round(number, 1)
    return f"{number:,.9g} {noun}{'' if number == 1 else 's'}"


def to_json(data: Any, indent: int | None = None) -> str:
    return json.dumps(_plain(data), indent=indent, allow_nan=False)


def _wrapped(sentences: list[str]) -> str:
    options: dict[str, Any] = {"subsequent_indent": "  ", "break_long_words": False}
    return "\n".join(textwrap.fill(s, 100, break_on_hyphens=False, **options) for s in sentences)


def _plain(value: Any) -> Any:
    """Return Python's own types for numpy's, and None for NaN."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value
