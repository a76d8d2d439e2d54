"""Reads weather or logger files: first what they declare, and then what physics allows."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from firmware.settings import Location
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.readers.quality import bad_readings, sun_check
from host_tools.readers.quantities import choose_columns
from host_tools.readers.table import declared, joining, source
from host_tools.readers.table.source import Source
from host_tools.readers.time import ordering, summer_time
from host_tools.readers.weather_record import (
    ANY_PLANE,
    HOUR_MS,
    WEATHER,
    Declared,
    Options,
    Weather,
    kilometres,
    place,
)
from host_tools.site import file, for_board

_NEARBY_KM = 55  # within this, a known altitude is better than the map's
_FARTHEST_KM = 300  # stations are sparse, but beyond this the climate is another


def read(
    paths: Path | Sequence[Path],
    wanted: tuple[str, ...] = WEATHER,
    options: Options | None = None,
    first: Source | None = None,
) -> Weather:
    """Return the `wanted` quantities that the files have. `first` is the first file, if loaded."""
    paths, options = [paths] if isinstance(paths, Path) else list(paths), options or Options()
    sources = [first] if first else []
    for path in paths[len(sources) :]:
        sources.append(source.load(path, options.sheet))
        joining.check_size(sources)
    tables: list[Declared] = []
    for each in sources:
        with pointing_to_inspect(each.path):
            tables += declared.tables(each, wanted, options)
    joining.check_one_site(tables)
    with pointing_to_inspect(*paths):
        weather = _tested(tables, options)
    weather.files = len(paths)
    return weather


@contextlib.contextmanager
def pointing_to_inspect(*paths: Path) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        names = " ".join(f'"{path}"' if " " in str(path) else str(path) for path in paths[:3])
        raise UserError(f"{error} To see how it is read: pvpump inspect {names}") from None


def located(given: tuple[float, ...], *known: Location | None) -> Location:
    """Return the place of `--location`, with the altitude of a known place nearby, or the map's."""
    latitude, longitude, *altitude = given
    altitude += [
        each["altitude"]
        for each in known
        if each and each["altitude"] and kilometres(each, place(latitude, longitude)) < _NEARBY_KM
    ]
    return place(latitude, longitude, altitude[0] if altitude else sun_check.altitude_of(*given))


def _location(tables: list[Declared], options: Options, site: Site) -> Location | None:
    """Return the flag's place, or else the site's, or else the file's. Refuse distant weather."""
    table = next((table for table in tables if table.location), tables[0])
    theirs, ours = table.location, site["location"]
    if options.location:
        where = located(options.location, ours, theirs)
        table.cautions += [
            f"{whose} is at {_spelt(other)}, {km:,.0f} km away, but --location overrules it."
            for whose, other in (("The site", ours), ("The weather", theirs))
            if other and (km := kilometres(other, where)) > _NEARBY_KM
        ]
        return where
    if not (theirs and ours):
        return theirs or ours
    km = kilometres(theirs, ours)
    apart = f"is from {_spelt(theirs)}, which is {km:,.0f} km from the site at {_spelt(ours)}."
    if km > _FARTHEST_KM:
        raise UserError(
            f"{table.path} {apart} Give weather from within {_FARTHEST_KM} km, as from PVGIS, or "
            f"correct [location] in {site.get('path', 'the site file')}. To try the design where "
            f"the weather is, add --location={_spelt(theirs).replace(' ', '')}."
        )
    table.cautions += [f"The weather {apart}"] * (km > _NEARBY_KM)
    return ours | {"altitude": ours["altitude"] or theirs["altitude"]}


def _spelt(where: Location) -> str:
    return f"{where['latitude']:g}, {where['longitude']:g}"


def _tested(tables: list[Declared], options: Options) -> Weather:
    site = options.site or file.ordinary()
    where = _location(tables, options, site)
    _set_clocks(tables, options)
    named = {name for t in tables for name, found in t.columns.items() if not found[0].guessed}
    if "temp_air" in named or options.air_temperature is not None:
        for table in tables:  # a guess at the air gives way to another file's, and to the flag
            table.columns = {
                n: c for n, c in table.columns.items() if n != "temp_air" or not c[0].guessed
            }
    parts, timestamps_known = [], []
    stations = [table.station for table in tables if table.light() is not None]
    unnamed = any(ANY_PLANE in table.columns for table in tables)
    dated, no_light = all(table.dated for table in tables), tables[0].no_light
    typical = tables[0].typical
    for table in joining.join_same_columns(tables):
        ordering.put_in_order(table)
        part, known = choose_columns.weather(table, options, where)
        part.rows = part.rows.rename(columns={ANY_PLANE: "poa_global"})
        part.taken = {"poa_global" if n == ANY_PLANE else n: s for n, s in part.taken.items()}
        parts.append(part)
        timestamps_known.append(known)
    tables.clear()
    weather = joining.merged(parts)
    ordering.check_span(weather.times, lambda *_: str(weather.path))
    weather.location = where
    _require_quantities(weather, options, no_light)
    bad_readings.screen(weather, typical)
    if where and not dated and "poa_global" not in weather.rows:
        raise UserError(
            f"{weather.path} has no dates, so the sun's position is unknown. Horizontal "
            "irradiance cannot be converted to the plane of the array. Add the dates, or give a "
            "plane-of-array column with --column poa_global=NAME."
        )
    if unnamed or "ghi" in weather.rows:
        _check_against_sun(
            weather, site, where if dated else None, unnamed, stations[0], timestamps_known[0]
        )
    weather.cautions += bad_readings.summary(weather)
    return weather


def _set_clocks(tables: list[Declared], options: Options) -> None:
    for table in tables:
        ordering.correct(table)
    tables.sort(key=lambda table: table.times.min())
    zone = options.timezone or next(filter(None, map(summer_time.rule_of, tables)), "none")
    for table in tables:
        if zone != "none" and (options.timezone or table.utc_offset is None or len(tables) == 1):
            summer_time.undo(table, zone, bool(options.timezone))
        if options.timezone and table.stamps_have_offset:
            table.cautions.append("The timestamps give their offset, so --timezone is not used.")
        # Among several files, the flag is for those that do not say.
        if options.utc_offset is not None and (len(tables) == 1 or table.utc_offset is None):
            if table.utc_offset not in (None, options.utc_offset):
                table.cautions.append(
                    f"The file says UTC{table.utc_offset:+g}, but --utc-offset overrules it."
                )
            table.utc_offset = options.utc_offset
    joining.to_one_clock(tables)


def _require_quantities(weather: Weather, options: Options, no_light: str) -> None:
    had = set(weather.rows)
    if not ({"poa_global", "ghi"} & had or {"dni", "dhi"} <= had):
        raise UserError(f"{weather.path} has no irradiance (solar radiation) column. {no_light}")
    if options.air_temperature is not None:
        weather.rows["temp_air"] = np.full(len(weather.rows), options.air_temperature)
        weather.taken["temp_air"] = "--air-temperature"
        weather.cautions.append(
            f"The air temperature is taken as {options.air_temperature:g} °C, day and night."
        )
    elif "temp_air" not in had and options.needs_air:
        raise UserError(no_air(weather.path))


def no_air(path: Path) -> str:
    return (
        f"{path} has no air temperature, temp_air. Name the column with --column temp_air=NAME, "
        "add a second file that has it, or assume a value, as in --air-temperature 28."
    )


def _check_against_sun(
    weather: Weather,
    site: Site,
    where: Location | None,
    unnamed: bool,
    station: bool | None,
    timestamps_known: bool,
) -> None:
    horizontal, why = bool(station), ""
    if where:
        where = where | {
            "altitude": where["altitude"]
            or sun_check.altitude_of(where["latitude"], where["longitude"])
        }
        known, assumed = weather.utc_offset is not None, sun_check.utc_offset(weather, site, where)
        sample = sun_check.Sample.of(weather, "poa_global" if unnamed else "ghi", where, assumed)
        half_step = (
            weather.step / 7200 if not timestamps_known and 1200 <= weather.step <= 3 * 3600 else 0
        )
        timing = sun_check.timing(sample, assumed, known, half_step)
        sample.utc += (timing.shift - timing.offset + assumed) * HOUR_MS
        if unnamed:
            horizontal, why = sun_check.is_horizontal(
                weather, sample, for_board.orientation(site["array"], where["latitude"]), station
            )
    if unnamed:
        _assign_plane(weather, horizontal, why)
    if where and "ghi" in weather.rows:
        sun_check.apply(weather, sample, timing, assumed)
        if abs(timing.left) < 0.7:
            sun_check.check_size(weather, sample)


def _assign_plane(weather: Weather, horizontal: bool, why: str) -> None:
    title = weather.title("poa_global")
    if horizontal:
        weather.rows = weather.rows.rename(columns={"poa_global": "ghi"})
        weather.taken = {"ghi" if n == "poa_global" else n: s for n, s in weather.taken.items()}
        weather.suspects = [
            replace(each, quantity="ghi") if each.quantity == "poa_global" else each
            for each in weather.suspects
        ]
    plane = "horizontal irradiance" if horizontal else "plane-of-array irradiance"
    because = (
        f", because {why}" if why else ", as is usual for a weather station" if horizontal else ""
    )
    (weather.notes if why else weather.cautions).append(
        f"'{title}' does not say how its sensor is mounted. It is read as {plane}{because}. If "
        "that is wrong, add "
        f'--column "{"poa_global" if horizontal else "ghi"}={title}".'
    )
