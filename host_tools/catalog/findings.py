"""A site file, and what has been found wrong with it, each by its line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from host_tools.catalog.types import Site


@dataclass
class SiteFile:
    path: Path
    source: str
    settings: Site = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    shared: list[tuple[Path, str]] = field(default_factory=list)  # the files that it is based on

    def error(self, key: str, message: str) -> None:
        self.errors.append(f"{self._place(key)}: {key} {message}")

    def warn(self, key: str, message: str) -> None:
        self.warnings.append(f"{self._place(key)}: {key} {message}")

    def _place(self, key: str) -> str:
        """Return the file and the line of `key`, or of the nearest table that holds it."""
        best, best_length = str(self.path), 0
        for path, source in ((self.path, self.source), *self.shared):
            for number, name in _names(source):
                if f"{key}.".startswith(f"{name}.") and len(name) > best_length:
                    best, best_length = f"{path}, line {number}", len(name)
        return best


def _names(source: str) -> Iterator[tuple[int, str]]:
    """Yield the line and the dotted name of each table and setting."""
    table = ""
    for number, line in enumerate(source.split("\n"), 1):
        if heading := re.match(r"\s*\[+([\w. -]+)\]+\s*(#|$)", line):
            table = heading[1].replace(" ", "")
            yield number, table
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            yield number, f"{table}.{assignment[1]}".lstrip(".")
