"""The Madinah regression, fitted to this pump as it runs, and the sun that the pump starts at.

`sun` is the irradiance corrected for cell temperature and the fan's draw. That puts the known
physics in the input, so that a fit made in spring still holds in winter.
"""

from shared_model import regression
from shared_model.least_squares import Estimator

_SUN_BANDS, _AIR_BANDS = 14, 8  # 100 W/m² and 10 K wide
# In the order of regression.terms, and in units of an hour's noise: air matters little by now.
_SPREADS = [1000.0, 300.0, 2.0, 300.0, 1.0, 0.5, 300.0, 0.5, 0.3, 0.2]
_SEEN_MIN = 15
_KNOWN_MIN = 90
_FULL_MIN = 360  # conditions seen for this long are closed, so that wear is not learned
_FIRST_START = 600.0  # W/m²; high, because it is quickly learned downwards
_TRANSITIONS = 30


class FlowLearning:
    def __init__(self) -> None:
        self.start = _FIRST_START
        self.peak = 0.0  # m³/h, the most that the pump lifts steadily
        self._corrections = 0
        self._fit = Estimator([0.0] * len(_SPREADS), _SPREADS)
        self._minutes = [[0] * _AIR_BANDS for _ in range(_SUN_BANDS)]
        self._air_range = [100.0, -100.0]

    def save(self) -> list:
        start = [self.start, self._corrections]
        return [start, self.peak, self._fit.save(), self._minutes, self._air_range]

    def restore(self, saved: list) -> None:
        (self.start, self._corrections), self.peak, fit, self._minutes, self._air_range = saved
        self._fit.restore(fit)

    def hours(self) -> float:
        """Return how much running the fit rests on."""
        return sum(sum(band) for band in self._minutes) / 60

    def surely_running(self, sun: float) -> bool:
        """Return whether a sound pump cannot be at rest in this sun."""
        return sun > 1.2 * self.start + 40

    def learn_start(self, sun: float, running: bool) -> None:
        """Move the start towards any sun at which it gave the wrong answer."""
        if running != (sun > self.start):
            self._corrections = min(self._corrections + 1, _TRANSITIONS)
            far_below = running and sun < 0.75 * self.start
            self.start += (sun - self.start) * (0.5 if far_below else 3 / (5 + self._corrections))

    def learn(self, sun: float, air: float, flow: float, minutes: int) -> None:
        """Take in a spell of steady running, unless these conditions are known well enough."""
        band, column = self._minutes[_sun_band(sun)], _air_band(air)
        if band[column] >= _FULL_MIN:
            return
        band[column] += minutes
        self.peak += max(0.0, flow - self.peak) / 2
        self._air_range = [min(self._air_range[0], air), max(self._air_range[1], air)]
        terms = _terms(sun, air)
        self._fit.update(terms, flow - self._fit.predict(terms), 60 / minutes)

    def baseline(self, sun: float, air: float, minutes: int = _KNOWN_MIN) -> float | None:
        """Return the healthy flow, if this much sun has been seen for `minutes` in any air."""
        if sum(self._minutes[_sun_band(sun)]) < minutes:
            return None
        air = max(self._air_range[0] - 5, min(air, self._air_range[1] + 5))
        return max(0.0, self._fit.predict(_terms(sun, air)))

    def expected(self, sun: float, air: float, nameplate: float | None) -> float | None:
        """Return the fit's flow in conditions that it has seen, and otherwise the nameplate's."""
        if sun < self.start and (sun < 20 or (self.peak and self._corrections > 3)):
            return 0.0
        if nameplate is not None and self._minutes[_sun_band(sun)][_air_band(air)] < _SEEN_MIN:
            return nameplate
        return self.baseline(sun, air, _SEEN_MIN)


def _sun_band(sun: float) -> int:
    return max(0, min(int(sun) // 100, _SUN_BANDS - 1))


def _air_band(air: float) -> int:
    return max(0, min(int(air + 20) // 10, _AIR_BANDS - 1))


def _terms(sun: float, air: float) -> list:
    return regression.terms(sun / 500 - 1.2, air / 20 - 1.25)
