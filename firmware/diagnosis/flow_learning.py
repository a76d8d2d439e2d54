"""The Madinah regression, fitted to this pump as it runs, and the sun that the pump starts at.

`sun` is the irradiance corrected for cell temperature and the fan's draw, and `temp` is the cell's.
That puts the known physics in the inputs, so that a fit made in spring still holds in winter.

Wear is fitted beside the regression, as the one value that may drift. The weather changes by the
hour and wear by the week, so neither is taken for the other, and the regression stays the healthy
pump's.
"""

from micropython import const

from shared_model import regression
from shared_model.least_squares import Estimator

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_SUN_BANDS = const(14)  # of 100 W/m²
_TEMP_BANDS = const(10)  # of 10 K, from −20 °C
# The wear and then regression.terms, in units of an hour's noise.
_SPREADS = [0.0, 1000.0, 300.0, 5.0, 300.0, 3.0, 1.0, 300.0, 1.0, 0.5, 0.3]
_DRIFT = const(0.01)  # the variance that wear gains in an hour of running
_SEEN_MIN = const(15)
_KNOWN_MIN = const(90)
_FIRST_START = const(600.0)  # W/m²; high, because it is quickly learned downwards
_TRANSITIONS = const(30)


class FlowLearning:
    def __init__(self) -> None:
        self.start = _FIRST_START
        self.peak = 0.0  # m³/h, the most that the pump lifts steadily
        self.minutes = 0
        self._corrections = 0
        self._fit = Estimator([0.0] * len(_SPREADS), _SPREADS)
        self._seen = bytearray(_SUN_BANDS * _TEMP_BANDS)  # minutes, up to _KNOWN_MIN
        self._temp_range = [200.0, -100.0]

    def save(self) -> "Any":
        counts = [self.start, self._corrections, self.peak, self.minutes]
        return [counts, self._fit.save(), list(self._seen), self._temp_range]

    def restore(self, saved: "Any") -> None:
        counts, fit, seen, self._temp_range = saved
        self._seen = bytearray(seen)
        self.start, self._corrections, self.peak, self.minutes = counts
        self._fit.restore(fit)

    def learn_start(self, sun: float, running: bool) -> None:
        """Move the start towards any sun at which it gave the wrong answer."""
        if running != (sun > self.start):
            self._corrections = min(self._corrections + 1, _TRANSITIONS)
            far_below = running and sun < 0.75 * self.start
            self.start += (sun - self.start) * (0.5 if far_below else 3 / (5 + self._corrections))

    def learn(self, sun: float, temp: float, flow: float, minutes: int) -> None:
        """Take in a period of steady running."""
        cell = _cell(sun, temp)
        known = self._seen[cell] >= _KNOWN_MIN
        self._seen[cell] = min(self._seen[cell] + minutes, _KNOWN_MIN)
        self.minutes += minutes
        if not known:
            self.peak += max(0.0, flow - self.peak) / 2
        self._temp_range = [min(self._temp_range[0], temp), max(self._temp_range[1], temp)]
        fit, terms = self._fit, _terms(sun, temp)
        healthy = fit.predict(terms)
        terms[0] = min(1.5, max(0.0, healthy / self.peak))
        error = flow - healthy - fit.values[0] * terms[0]
        variance = max(1.0, abs(error) / (0.08 * self.peak)) if known else 1.0
        fit.drift(_DRIFT * minutes / 60)
        fit.update(terms, error, variance * 60 / minutes)

    def baseline(self, sun: float, temp: float, minutes: int = _KNOWN_MIN) -> float | None:
        """Return the healthy flow, if this much sun has been seen for `minutes` in any warmth."""
        coldest = _band(int(sun) // 100, _SUN_BANDS) * _TEMP_BANDS
        if sum(self._seen[coldest : coldest + _TEMP_BANDS]) < minutes:
            return None
        coolest, warmest = self._temp_range
        if not coolest <= temp <= warmest:
            temp = max(coolest - 5, min(temp, warmest + 5))
        return max(0.0, self._fit.predict(_terms(sun, temp)))

    def expected(self, sun: float, temp: float, nameplate: float | None) -> float | None:
        """Return the fit's flow in conditions that it has seen, and otherwise the nameplate's."""
        if sun < self.start and (sun < 20 or (self.peak and self._corrections > 3)):
            return 0.0
        if nameplate is not None and self._seen[_cell(sun, temp)] < _SEEN_MIN:
            return nameplate
        return self.baseline(sun, temp, _SEEN_MIN)


def _cell(sun: float, temp: float) -> int:
    row = _band(int(sun) // 100, _SUN_BANDS)
    return row * _TEMP_BANDS + _band(int(temp + 20) // 10, _TEMP_BANDS)


def _band(number: int, count: int) -> int:
    return 0 if number < 0 else number if number < count else count - 1


def _terms(sun: float, temp: float) -> list[float]:
    """Return the healthy pump's terms, with none for wear."""
    return [0.0] + regression.terms(sun / 500 - 1.2, temp / 20 - 1.75)
