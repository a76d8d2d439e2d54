"""Weather as a model needs it: on the array's plane, complete, and at an even step."""

import numpy as np
import pandas as pd

from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.common.outcome import counted
from host_tools.readers import limits
from host_tools.readers.plane import PlaneIrradiance
from host_tools.readers.time import daylight
from host_tools.readers.weather_record import DAY_MS, LONGEST_GAP_S, Weather, possible

_LONGEST_NIGHT_S = 22 * 3600
_DIM = 0.25  # of the usual peak


class Conditions:
    """Means over steps of `step` seconds. `times` are their middles, and gaps are left out."""

    def __init__(self, weather: Weather, site: Site, step: float) -> None:
        self.weather, self.step = weather, step
        self.light = PlaneIrradiance(weather, site)
        if weather.step > LONGEST_GAP_S:
            raise UserError(
                f"{weather.path} has a row every {weather.step / 3600:g} hours. "
                "Use hourly rows or finer."
            )
        rows = weather.rows
        poa = possible("poa_global", self.light.on_array())
        air = possible("temp_air", rows.temp_air.to_numpy())
        self._usable = usable = ~np.isnan(poa) & ~np.isnan(air)
        if usable.sum() < 2:
            raise UserError(
                f"{weather.path} needs at least two rows with both irradiance and air "
                "temperature. Check the units, and look for empty cells."
            )
        if not usable.all():
            weather.notes.append(
                f"Irradiance or air temperature is missing in {counted((~usable).sum(), 'row')}."
            )
        self._seconds = weather.seconds[usable]
        self._nights = self._missing_nights(poa[usable])
        self._grid = self._even_steps(weather.step)
        self.times = rows.index[0] + weather.shift + pd.to_timedelta(np.round(self._grid), "s")
        self.poa, self.air = self._sunlight(poa), self._resample(air)
        self.ghi = self._sunlight(possible("ghi", rows.ghi.to_numpy())) if "ghi" in rows else None
        self.wind = np.full(len(self._grid), float(site["temperature"]["assumed_wind"]))
        wind = possible("wind_speed", rows.wind_speed.to_numpy()) if "wind_speed" in rows else None
        if wind is not None and not np.isnan(wind[usable]).all():
            self.wind = self._resample(wind).clip(0)
        else:
            weather.cautions.append(
                f"The weather has no wind speed, so {self.wind[0]:g} m/s is assumed."
            )

    @property
    def days(self) -> float:
        return len(self._grid) * self.step / 86_400

    def tilted(self, tilt: float) -> np.ndarray:
        return self._sunlight(self.light.on_array(tilt))

    def _missing_nights(self, poa: np.ndarray) -> np.ndarray:
        """Return the rows after which a night was not logged. Water is drawn in those hours too."""
        times, lengths = self.weather.times[self._usable], np.diff(self._seconds)
        gaps = np.flatnonzero((lengths > LONGEST_GAP_S) & (lengths < _LONGEST_NIGHT_S))
        noon = daylight.noon(times, poa)
        if noon is None or not gaps.size:
            return gaps[:0]
        begins = daylight.hours_from(noon, times[gaps]) % 24
        ends = begins + lengths[gaps] / 3600
        edge, peak = np.maximum(poa[gaps], poa[gaps + 1]), np.quantile(poa, 0.95)
        over_midnight = (begins < 12) & (ends > 12) & (ends < 24)
        # Bright edges may be an outage's, unless the logger stops so on most days.
        habit = over_midnight.sum() >= 0.5 * (
            len(np.unique((times - noon + DAY_MS / 2) // DAY_MS)) - 1
        )
        nights = (over_midnight & (habit | (edge < _DIM * peak))) | ((ends < 24) & (edge < 20))
        if nights.any():
            missed = np.median(edge[nights]) > 1.4 * _DIM * peak
            self.weather.cautions.append(
                f"The file has no rows for {counted(nights.sum(), 'night')}. Those hours are "
                "taken as dark."
                + " Logging starts and stops in strong sun, so the daily water is underestimated."
                * bool(missed)
            )
        return gaps[nights]

    def _even_steps(self, row_step: float) -> np.ndarray:
        """Cover each unbroken run of rows, from half a row before it to half a row after."""
        lengths = np.diff(self._seconds)
        breaks = np.setdiff1d(np.flatnonzero(lengths > LONGEST_GAP_S), self._nights)
        starts, ends = self._seconds[np.r_[0, breaks + 1]], self._seconds[np.r_[breaks, -1]]
        if breaks.size:
            days = (lengths[breaks] - row_step).sum() / 86_400
            self.weather.cautions.append(
                f"The results leave out {counted(breaks.size, 'gap')} of over three hours with no "
                f"readings, {counted(days, 'day')} in all."
            )
        counts = np.maximum(1, np.round((ends - starts + row_step) / self.step)).astype(int)
        if counts.sum() > limits.ROWS:
            raise UserError(
                f"{self.weather.path} would take more than the limit of {limits.ROWS:,} steps. "
                "Use fewer --days or a longer --step."
            )
        runs = zip(starts - row_step / 2, counts, strict=True)
        return np.concatenate(
            [start + (np.arange(count) + 0.5) * self.step for start, count in runs]
        )

    def _sunlight(self, values: np.ndarray) -> np.ndarray:
        """Lines between hourly means would shave every peak, so their corners are pulled out."""
        means = corners = values.clip(0)
        if self.step < self.weather.step >= 1800 and np.nansum(means):
            for _ in range(4):
                around = np.convolve(np.pad(corners, 1, "edge"), [1 / 8, 6 / 8, 1 / 8], "valid")
                corners = (corners + np.nan_to_num(means - around)).clip(0)
            corners *= np.nansum(means) / np.nansum(corners)
        return self._resample(corners, True)

    def _resample(self, values: np.ndarray, dark_nights: bool = False) -> np.ndarray:
        values = values[self._usable]
        known = ~np.isnan(values)
        if not known.any():
            return np.zeros(len(self._grid))
        # Several looks at each step make a mean of rows that are finer than it.
        looks = int(np.clip(self.step / self.weather.step, 1, 60))
        offsets = ((np.arange(looks) + 0.5) / looks - 0.5) * self.step
        seconds, values = self._seconds[known], values[known]
        if dark_nights and self._nights.size:
            row_step = min(self.weather.step, LONGEST_GAP_S / 2)
            dark = np.r_[
                self._seconds[self._nights] + row_step, self._seconds[self._nights + 1] - row_step
            ]
            dark.sort()
            at = np.searchsorted(seconds, dark)
            seconds, values = np.insert(seconds, at, dark), np.insert(values, at, 0)
        total = np.zeros(len(self._grid))
        for offset in offsets:
            total += np.interp(self._grid + offset, seconds, values)
        return total / looks
