"""The boards and the example sites that come with pvpump."""

import functools
import tomllib
from pathlib import Path

import boards
from host_tools.catalog.types import Board

FOLDER = Path(boards.__file__).parent


@functools.cache
def all_boards() -> dict[str, Board]:
    files = sorted(FOLDER.glob("*.toml"))
    return {file.stem: tomllib.loads(file.read_text("utf-8")) for file in files}


def examples() -> dict[str, Path]:
    return {file.stem: file for file in sorted(FOLDER.glob("examples/*.toml"))}
