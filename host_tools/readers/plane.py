"""The irradiance on the array's plane, by pvlib's isotropic sky."""

from typing import Any

import numpy as np
import pandas as pd

from firmware.settings import Location
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.readers.quality.sun_check import utc_offset
from host_tools.readers.weather_record import Weather, possible, thinned
from host_tools.site import for_board

_MOST_AT_NIGHT = 0.02  # of the light; more means that the times or the place are wrong
_BATCH = 100_000  # rows; pvlib makes dozens of arrays of this length
_MOST_KEPT = 1_000_000

# A batch's horizontal light, which of its rows are lit, and pvlib's arguments for those.
_Sun = tuple[np.ndarray, np.ndarray, dict[str, Any]]


class PlaneIrradiance:
    """A file's irradiance, ready for any plane. Making one adds its assumptions to the notes."""

    def __init__(self, weather: Weather, site: Site) -> None:
        self._weather, self._array = weather, site["array"]
        self.location = weather.location or site["location"]
        self.utc_offset = utc_offset(weather, site, self.location)
        self.plane_note = ""
        self._suns: dict[int, _Sun] = {}
        self.can_tilt = False
        if "poa_global" in weather.rows:
            return
        if self.location:
            self.can_tilt = True
            self._check_and_note(self.location, site)
        elif self._array["tilt"] or "ghi" not in weather.rows:
            raise UserError(
                f"{weather.path} has horizontal irradiance, but no location. To convert it to the "
                "plane of the array, add --location LATITUDE,LONGITUDE, or [location] to the "
                "site file."
            )
        else:
            weather.cautions.append(
                "The irradiance is horizontal and no location is known, so the array is assumed "
                "to lie flat. For a tilted array, add --location LATITUDE,LONGITUDE."
            )

    def orientation(self) -> tuple[float, float]:
        return for_board.orientation(self._array, self.location["latitude"] if self.location else 0)

    def on_array(self, tilt: float | None = None) -> np.ndarray:
        """Return W/m² for each row, NaN where it is missing. `tilt` overrides the site's."""
        rows = self._weather.rows
        if not self.can_tilt:
            return rows["poa_global" if "poa_global" in rows else "ghi"].to_numpy()
        from pvlib import irradiance

        own_tilt, azimuth = self.orientation()
        poa = np.empty(len(rows), rows.dtypes.iloc[0])
        for start in range(0, len(rows), _BATCH):
            total, lit, sun = self._suns.get(start) or self._sun(rows.iloc[start : start + _BATCH])
            if len(rows) <= _MOST_KEPT:  # `size` tries several tilts
                self._suns[start] = total, lit, sun
            parts = irradiance.get_total_irradiance(
                own_tilt if tilt is None else tilt, azimuth, albedo=self._array["albedo"], **sun
            )
            poa[start : start + _BATCH] = total
            poa[start : start + _BATCH][lit] = parts["poa_global"]
        return poa

    def _sun(self, rows: pd.DataFrame) -> _Sun:
        from pvlib import atmosphere, irradiance, solarposition

        light = rows.reindex(columns=["ghi", "dni", "dhi"])
        total = (light.ghi if "ghi" in rows else light.dni + light.dhi).to_numpy()
        lit = (total > 0) & (total < 3000)
        if not lit.any():
            none = np.empty(0)
            return (
                total,
                lit,
                dict.fromkeys(("solar_zenith", "solar_azimuth", "dni", "ghi", "dhi"), none),
            )
        ghi, dni, dhi = light[lit].clip(lower=0).to_numpy(float).T
        dni, dhi = possible("dni", dni), possible("dhi", dhi)
        times = pd.DatetimeIndex(rows.index[lit]) + self._weather.shift
        times = (times - pd.Timedelta(hours=self.utc_offset)).tz_localize("UTC")
        sun = solarposition.ephemeris(times, self.location["latitude"], self.location["longitude"])
        zenith = sun.apparent_zenith.to_numpy()
        height = np.cos(np.radians(zenith))
        ghi = np.where(np.isnan(ghi), dhi + dni * height.clip(0), ghi)
        # On typical years, Maxwell's DISC has about two thirds of the daily error of Erbs's model.
        pressure = atmosphere.alt2pres(self.location["altitude"])
        guess = irradiance.disc(ghi, zenith, times.day_of_year.to_numpy(), pressure)["dni"]
        horizontal_beam = np.where(np.isnan(dni), guess, dni) * height.clip(0)
        dhi = np.where(np.isnan(dhi), (ghi - horizontal_beam).clip(0), dhi)
        beam = np.where(zenith < 87, (ghi - dhi).clip(0) / height.clip(0.05), 0).clip(max=1367)
        dni = np.where(np.isnan(dni), beam, dni)
        angles = {"solar_zenith": zenith, "solar_azimuth": sun.azimuth.to_numpy()}
        return total, lit, angles | {"dni": dni, "ghi": ghi, "dhi": dhi}

    def _check_and_note(self, location: Location, site: Site) -> None:
        weather, zone = self._weather, f"UTC{self.utc_offset:+g}"
        sun = self._sun(weather.rows.iloc[thinned(np.arange(len(weather.rows)), 20_000)])[2]
        strong = np.where(sun["ghi"] > 30, sun["ghi"], 0)
        if strong[sun["solar_zenith"] > 95].sum() > _MOST_AT_NIGHT * strong.sum():
            raise UserError(
                f"{weather.path} has sunshine at night, if its timestamps are {zone} and its "
                f"location is {location['latitude']:g}, {location['longitude']:g}. Correct "
                "--utc-offset or --location; west and south are negative. If the timestamps give "
                "their own offset, leave --utc-offset out."
            )
        if weather.utc_offset is None and site["clock"]["utc_offset"] is None:
            weather.notes.append(
                f"The timestamps are read as {zone}. If they are not, add --utc-offset."
            )
        tilt, azimuth = self.orientation()
        self.plane_note = (
            f"The irradiance is converted to a plane tilted {tilt:.0f}° and facing "
            f"{azimuth:.0f}°, at {location['latitude']:.2f}, {location['longitude']:.2f}."
        )
        weather.notes.append(self.plane_note)
