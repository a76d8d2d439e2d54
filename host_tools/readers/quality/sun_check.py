"""Holds a record's light against the clear sky at its place: its clock, its plane and its size."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firmware.settings import Location
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.readers.weather_record import DAY_MS, HOUR_MS, Weather, possible, thinned
from host_tools.reference import sky
from host_tools.site import for_board

_TURBIDITY = 3.0  # Linke's, for clean dry air
_TWILIGHT = 70.0  # W/m²; light is cut off here, so that dawn and dusk count and clouds do not
_SHIFTS = np.arange(-12, 12, 1 / 12)  # hours
_MOST_DAYS = 48

Plane = tuple[float, float]  # tilt and azimuth


def altitude_of(latitude: float, longitude: float) -> float:
    """Return the height from pvlib's coarse map of the world."""
    from pvlib import location

    return float(location.lookup_altitude(latitude, longitude))


def utc_offset(weather: Weather, site: Site, where: Location | None) -> float:
    """Return the file's own offset from UTC, or else the site's, or else its longitude's."""
    own = weather.utc_offset
    return for_board.utc_offset(site | {"location": where}) if own is None else own


def _geometry(utc: np.ndarray, where: Location) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    day = (utc / DAY_MS - 0.25) % 365.2425 + 1
    hour = sky.solar_time(day, utc % DAY_MS / HOUR_MS, where["longitude"])
    return day, np.asarray(sky.declination(day)), np.asarray(sky.hour_angle(hour))


def clear_sky(utc: np.ndarray, where: Location, plane: Plane | None = None) -> np.ndarray:
    """Return W/m² by Ineichen and Perez's model, at these milliseconds since 1970."""
    from pvlib import atmosphere, clearsky

    day, declination, angle = _geometry(utc, where)
    height = np.asarray(sky.cos_zenith(where["latitude"], declination, angle))
    zenith = np.degrees(np.arccos(height.clip(1e-3, 1)))
    mass = (
        atmosphere.get_relative_airmass(zenith) * atmosphere.alt2pres(where["altitude"]) / 101_325
    )
    clear = clearsky.ineichen(
        zenith, mass, _TURBIDITY, where["altitude"], sky.extraterrestrial(day)
    )
    horizontal = clear["ghi"] * (height > 0)
    if plane is None:
        return horizontal
    facing = sky.cos_incidence(where["latitude"], declination, angle, *plane)
    return np.asarray(
        sky.in_plane(horizontal, clear["dhi"] * (height > 0), height, facing, plane[0], 0.2)
    )


@dataclass
class Sample:
    """The brightest days from each part of a record. `utc` is as its clock is understood so far."""

    where: Location
    utc: np.ndarray
    light: np.ndarray
    days: np.ndarray

    @classmethod
    def of(cls, weather: Weather, name: str, where: Location, offset: float) -> "Sample":
        most = min(600_000, max(500, round(len(weather.rows) * weather.step / 300)))
        light = possible(name, thinned(weather.rows[name].to_numpy(), most))
        utc = thinned(weather.times, most) + (
            weather.shift.total_seconds() * 1000 - offset * HOUR_MS
        )
        utc, light = utc[~np.isnan(light)], light[~np.isnan(light)].clip(0)
        days = (utc + where["longitude"] / 15 * HOUR_MS) // DAY_MS
        sums = pd.Series(light).groupby(days).sum()
        chosen = sums.groupby(np.arange(len(sums)) * _MOST_DAYS // max(1, len(sums))).idxmax()
        kept = np.isin(days, chosen)
        return cls(where, utc[kept], light[kept], days[kept])

    def time_shift(self, rows: np.ndarray | slice = slice(None)) -> float | None:
        """Return the hours to add to the times for dawn and dusk to fit, if they show."""
        utc, light = self.utc[rows], self.light[rows].clip(max=_TWILIGHT)
        if (
            len(np.unique(utc % DAY_MS // HOUR_MS)) < 8
            or not 0.15 < np.mean(light == _TWILIGHT) < 0.93
        ):
            return None
        _, declination, angle = _geometry(utc, self.where)
        latitude = np.radians(self.where["latitude"])
        sine = np.sin(latitude) * np.sin(np.radians(declination))
        cosine = np.cos(latitude) * np.cos(np.radians(declination))
        # Near the horizon, the sky gives about 600 W/m² times the sine of the sun's height.
        errors = [
            np.mean(
                (
                    light
                    - (600 * (sine + cosine * np.cos(np.radians(angle + 15 * shift)))).clip(
                        0, _TWILIGHT
                    )
                )
                ** 2
            )
            for shift in _SHIFTS
        ]
        least = min(errors)
        if least > (0.25 * _TWILIGHT) ** 2:
            return None
        # Hourly rows, and a tilted sensor's late dawn, make several shifts almost as good.
        weights = np.exp((least - np.array(errors)) / (least + 5))
        return float(np.angle(weights @ np.exp(1j * np.pi * _SHIFTS / 12)) * 12 / np.pi)

    def against(self, plane: Plane | None) -> tuple[float, float]:
        """Return the share of light above the clear sky, and the misfit, on the brighter days."""
        clear = clear_sky(self.utc, self.where, plane)
        parts = {
            "clear": clear,
            "light": self.light,
            "over": (self.light - 1.1 * clear - 30).clip(0),
        }
        sums = pd.DataFrame(parts | {"misfit": np.abs(self.light - clear)}).groupby(self.days).sum()
        sums = sums[sums.clear > 0.2 * sums.clear.max()]
        if sums.empty:
            return 0.0, 1.0
        brighter = sums[sums.light / sums.clear >= (sums.light / sums.clear).quantile(0.75)]
        return (
            brighter.over.sum() / brighter.clear.sum(),
            brighter.misfit.sum() / brighter.clear.sum(),
        )


@dataclass(frozen=True)
class Timing:
    """A reading of a file's clock. `left` is what still parts its light from the sun, in hours."""

    offset: float
    shift: float = 0.0  # hours from a stamp to the moment that its row describes
    left: float = 0.0


def timing(sample: Sample, offset: float, offset_known: bool, half_step: float) -> Timing:
    """Return the plainest reading that puts the light where the sun is.

    `half_step` is 0 unless the file leaves open whether a stamp starts or ends its period.
    """
    late = sample.time_shift()
    if late is None:
        return Timing(offset)
    near = [] if offset_known else [offset + change for change in np.arange(-2.5, 3, 0.5)]
    readings = [
        Timing(float(zone), shift, late - shift + zone - offset)
        for zone in {offset, *near, *([] if offset_known else [0.0])}
        for shift in {0.0, -half_step, half_step}
    ]

    def penalty(each: Timing) -> float:
        moved = 0.2 * (each.offset != offset) + 0.06 * (each.offset % 1 != offset % 1)
        return abs(each.left) + moved + 0.1 * (each.shift != 0) + 0.01 * (each.shift > 0)

    best = min(readings, key=penalty)
    return best if abs(best.left) < 0.7 else Timing(offset, 0.0, late)


def apply(weather: Weather, sample: Sample, found: Timing, assumed: float) -> None:
    """Take a reading of the clock, and say what it assumes."""
    if found.offset != assumed:
        weather.utc_offset = found.offset
        weather.cautions.append(
            f"The timestamps are read as UTC{found.offset:+g}, because the irradiance then "
            "matches sunrise and sunset. If they are not, add --utc-offset."
        )
    if found.shift:
        weather.shift += pd.Timedelta(hours=found.shift)
        weather.notes.append(
            "The irradiance shows that each timestamp marks the "
            f"{'start' if found.shift > 0 else 'end'} of its row's period."
        )
    summer = np.abs(sample.utc / DAY_MS % 365.2425 - 190) < 80
    winter = np.abs(sample.utc / DAY_MS % 365.2425 - 190) > 125
    seasons = [
        sample.time_shift(rows) for rows in (summer, winter) if len(set(sample.days[rows])) >= 5
    ]
    if len(seasons) == 2 and None not in seasons and 0.75 < abs(seasons[0] - seasons[1]) < 1.25:  # type: ignore[operator]
        weather.cautions.append(
            "Solar noon in the file moves by an hour between the seasons. If the logger uses "
            "daylight saving time, add --timezone, as in Europe/Rome."
        )
    elif abs(found.left) >= 0.7:
        weather.cautions.append(
            f"The irradiance is {abs(found.left):.1f} h "
            f"{'earlier' if found.left > 0 else 'later'} than expected, if the timestamps are "
            f"UTC{found.offset:+g}. Check --utc-offset and --location."
        )


def is_horizontal(
    weather: Weather, sample: Sample, plane: Plane, station: bool | None
) -> tuple[bool, str]:
    """Return whether a sensor is horizontal, and why. The reason is "" if it comes from titles."""
    (horizontal_over, horizontal_misfit), (plane_over, plane_misfit) = (
        sample.against(None),
        sample.against(plane),
    )
    horizontal, tilted = (clear_sky(sample.utc, sample.where, each) for each in (None, plane))
    apart = np.abs(horizontal - tilted).sum() / max(1.0, horizontal.sum())
    if (horizontal_over > 0.05) != (plane_over > 0.05) and abs(horizontal_over - plane_over) > 0.03:
        other = "the plane of the array" if plane_over > horizontal_over else "a horizontal surface"
        return plane_over > horizontal_over, f"it exceeds the clear-sky irradiance on {other}"
    best, worst = sorted((horizontal_misfit, plane_misfit))
    if best < (0.14 if station is None else 0.07) and worst > max(
        2 * best, 0.12 if station is None else 0.2
    ):
        return horizontal_misfit < plane_misfit, "that fits its brightest days best"
    if (
        station is None
        and apart > 0.2
        and min(horizontal_over, plane_over) <= 0.05
        and np.ptp(sample.utc) > 8 * HOUR_MS
    ):
        title = weather.title("poa_global")
        raise UserError(
            f"{weather.path}: column '{title}' could be horizontal or plane-of-array irradiance, "
            f'and no day is clear enough to tell. Add --column "ghi={title}" for horizontal, '
            f'or --column "poa_global={title}".'
        )
    return bool(station), ""


def check_size(weather: Weather, sample: Sample) -> None:
    """Ask if horizontal light may be in another unit. Say so if it is well above the clear sky."""
    over, misfit = sample.against(None)
    if misfit > 0.45 and weather.title("ghi") in weather.unlabelled:
        scaled = replace(sample, light=sample.light * 1e4 / weather.step)
        if scaled.against(None)[1] < 0.3 and scaled.against(None)[0] < 0.03:
            raise UserError(
                f"{weather.path}: column {weather.taken['ghi']} gives no unit. It may be bright "
                "days in J/cm², or dull ones in W/m². Add --unit ghi=J/cm2 or --unit ghi=W/m2."
            )
    if over > 0.15:
        weather.cautions.append(
            f"{weather.taken['ghi']} is about {100 * (over + 0.1):.0f} % above the clear-sky "
            "horizontal irradiance at this location. If the sensor is tilted, name it with "
            "--column poa_global=NAME. Otherwise check its unit, and --location."
        )
