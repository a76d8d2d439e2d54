"""A site file, and what has been found wrong with it, each by its line."""

import re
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

    def error(self, key: str, message: str) -> None:
        self.errors.append(f"{self._place(key)}: {key} {message}")

    def warn(self, key: str, message: str) -> None:
        self.warnings.append(f"{self._place(key)}: {key} {message}")

    def _place(self, key: str) -> str:
        """Return the file and the line of `key`, or of the nearest table that holds it."""
        table, best, best_length = "", None, 0
        for number, line in enumerate(self.source.split("\n"), 1):
            if heading := re.match(r"\s*\[+([\w. -]+)\]+\s*(#|$)", line):
                table = name = heading[1].replace(" ", "")
            elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
                name = f"{table}.{assignment[1]}".lstrip(".")
            else:
                continue
            if f"{key}.".startswith(f"{name}.") and len(name) > best_length:
                best, best_length = number, len(name)
        return f"{self.path}, line {best}" if best else str(self.path)
