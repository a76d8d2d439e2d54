"""The patterns of titles.toml."""

import tomllib
from pathlib import Path

_SOURCE = Path(__file__).with_name("titles.toml").read_text("utf-8").replace("\n|", "|")
for _name, _pattern in tomllib.loads(_SOURCE)["short"].items():
    _SOURCE = _SOURCE.replace(f"<{_name}>", _pattern)
_TABLE = tomllib.loads(_SOURCE)

SERIES: dict[str, list[str]] = _TABLE["series"]
WITH_A_UNIT: dict[str, str] = _TABLE["with_a_unit"]
DATASHEET: dict[str, str] = _TABLE["datasheet"]
MONTHS: dict[str, str] = _TABLE["months"]
ENGLISH: dict[str, str] = _TABLE["english"]
KINDS: dict[str, str] = _TABLE["kinds"]
