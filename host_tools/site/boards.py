"""The boards and the example sites that come with pvpump."""

import functools
import tomllib
from pathlib import Path

import boards
from host_tools.catalog.types import Board

FOLDER = Path(boards.__file__).parent


@functools.cache
def all_boards() -> dict[str, Board]:
    return {file.stem: _read(file.stem) for file in sorted(FOLDER.glob("*.toml"))}


def _read(name: str) -> Board:
    """A file that is `based_on` another gives only the settings that differ."""
    own = tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8"))
    board = _read(own.pop("based_on")) if "based_on" in own else {}
    for key, value in own.items():
        board[key] = board.get(key, {}) | value if isinstance(value, dict) else value
    return board


def examples() -> dict[str, Path]:
    return {file.stem: file for file in sorted(FOLDER.glob("examples/*.toml"))}
