"""Turns the formats that are no plain table into one: JSON, and those that pvlib reads."""

import io
import json
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.readers import limits
from host_tools.readers.formats import known_formats
from host_tools.readers.formats.known_formats import Format
from host_tools.readers.table.source import Source, too_wide
from host_tools.readers.weather_record import WEATHER

Converted = tuple[Format, dict[str, Any], pd.DataFrame]  # with the facts to write above the table


def as_table(source: Source) -> tuple[Source, Format]:
    """Return the file as a table, and its format."""
    if source.is_json:
        return _converted(source, "JSON", _json)
    start = "\n".join(source.head[:12])
    for name, pattern, convert in _BY_PVLIB:
        if re.search(pattern, start, re.MULTILINE):
            return _converted(source, name, convert, pattern)
    return source, known_formats.recognise(known_formats.with_commas(source.head[:150]))


def _converted(
    source: Source, name: str, convert: Callable[[Path, str], Converted], start: str = ""
) -> tuple[Source, Format]:
    content = source.whole()
    begins = re.search(start, content, re.MULTILINE)  # there may be a title above
    try:
        with warnings.catch_warnings(action="ignore"):
            entry, facts, table = convert(source.path, content[begins.start() if begins else 0 :])
    except UserError:
        raise
    except Exception as error:  # pvlib's readers raise whatever pandas does
        detail = " ".join(str(error).split())[:120]
        raise UserError(
            f"{source.path} starts like the {name} format, but cannot be read ({detail}). It may "
            "be cut short or edited: download it again."
        ) from None
    above = "".join(f"{key}: {value}\n" for key, value in facts.items())
    data = (above + table.to_csv(index=False, lineterminator="\n")).encode(errors="replace")
    result = Source(source.path, data)
    entry = (
        entry
        if entry != Format()
        else known_formats.recognise(known_formats.with_commas(result.head))
    )
    return result, replace(entry, shown="JSON") if entry == Format() else entry


def _by_pvlib(reader: str, content: str) -> Any:
    from pvlib import iotools

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.txt")
        copy.write_text(content, "ascii", "replace")
        return getattr(iotools, reader)(str(copy))


def _weather(data: pd.DataFrame) -> pd.DataFrame:
    return data[[name for name in WEATHER if name in data]].rename_axis("time").reset_index()


def _tmy2(path: Path, content: str) -> Converted:
    header, rest = re.sub(r"\n\s*\n", "\n", content).split("\n", 1)
    words = header.split()
    # pvlib splits the header at spaces, which a town's name may have.
    data, site = _by_pvlib("read_tmy2", " ".join([words[0], "town", *words[-9:]]) + "\n" + rest)
    data = data.assign(temp_air=data.DryBulb / 10, wind_speed=data.Wspd / 10, year=data.year + 1900)
    table = data.rename(columns=str.lower)[["year", "month", "day", "hour", *WEATHER[1:]]]
    facts = {key: site[key] for key in ("latitude", "longitude", "altitude", "TZ")}
    return Format("TMY2", stamp="end", dated_by_start=True), facts, table


def _bsrn(path: Path, content: str) -> Converted:
    data, site = _by_pvlib("read_bsrn", content)
    facts = {key: site[key] for key in ("latitude", "longitude", "altitude")}
    return Format("BSRN", stamp="start"), facts, _weather(data)


def _srml(path: Path, content: str) -> Converted:
    data = _by_pvlib("read_srml", content)
    data = data.rename(columns=lambda title: re.sub(r"_\d$", "", title))  # the instrument's number
    return Format("SRML", stamp="start"), {}, _weather(data.loc[:, ~data.columns.duplicated()])


def _json(path: Path, content: str) -> Converted:
    text.check_nesting(content, path)
    document = json.load(io.StringIO(content))
    if isinstance(document, dict) and "outputs" in document:
        return _pvgis(document)
    if isinstance(document, dict) and "utc_offset_seconds" in document:
        period = "hourly" if "hourly" in document else "minutely_15"
        units = document[f"{period}_units"]
        table = pd.DataFrame(document[period]).rename(columns=lambda k: f"{k} ({units[k]})")
        keys = ("latitude", "longitude", "elevation", "utc_offset_seconds")
        return Format(), {key: document[key] for key in keys}, table
    lists = document.values() if isinstance(document, dict) else [document]
    for rows in lists:
        if rows and isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
            if len({key for row in rows for key in row}) > limits.COLUMNS:
                raise too_wide(path, 1)
            return Format(), {}, pd.DataFrame(rows)
    raise UserError(
        f"{path} is JSON, but not from PVGIS or Open-Meteo, nor a list of rows. "
        "Download it as CSV instead."
    )


def _pvgis(document: dict[str, Any]) -> Converted:
    """Write it as PVGIS writes its CSV."""
    outputs, site = document["outputs"], document["inputs"]["location"]
    facts = {
        "Latitude (decimal degrees)": site["latitude"],
        "Longitude (decimal degrees)": site["longitude"],
        "Elevation (m)": site.get("elevation", 0),
        "Irradiance Time Offset (h)": site.get("irradiance_time_offset") or 0,
    }
    if fixed := document["inputs"].get("mounting_system", {}).get("fixed"):
        facts["Slope"] = f"{fixed['slope']['value']} deg."
    return Format(), facts, pd.DataFrame(outputs.get("tmy_hourly") or outputs["hourly"])


_BY_PVLIB = (
    ("TMY2", r"^ *\d{5} .{1,40} [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+ *$", _tmy2),
    ("BSRN", r"^\*[UC]0001", _bsrn),
    ("SRML", r"\A\d{5}\t(19|20)\d\d\t\d{4}\t0\t", _srml),
)
