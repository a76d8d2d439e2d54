"""The Madinah regression, fitted to this pump as it runs.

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
# The wear and then regression.terms, in units of an hour's noise.
_SPREADS = [0.0, 1000.0, 300.0, 5.0, 300.0, 3.0, 1.0, 300.0, 1.0, 0.5, 0.3]
_DRIFT = const(0.01)  # the variance that wear gains in an hour of running
_KNOWN_MIN = const(90)


class FlowLearning:
    def __init__(self) -> None:
        self.minutes = 0
        self._fit = Estimator([0.0] * len(_SPREADS), _SPREADS)
        self._seen = bytearray(_SUN_BANDS)  # minutes, up to _KNOWN_MIN
        self._temp_range = [200.0, -100.0]

    def save(self) -> "Any":
        return [self.minutes, self._fit.save(), list(self._seen), self._temp_range]

    def restore(self, saved: "Any") -> None:
        self.minutes, fit, seen, self._temp_range = saved
        self._seen = bytearray(seen)
        self._fit.restore(fit)

    def learn(self, sun: float, temp: float, flow: float, peak: float, minutes: int) -> None:
        """Take in a period of steady running."""
        band = _band(sun)
        known = self._seen[band] >= _KNOWN_MIN
        self._seen[band] = min(self._seen[band] + minutes, _KNOWN_MIN)
        self.minutes += minutes
        self._temp_range = [min(self._temp_range[0], temp), max(self._temp_range[1], temp)]
        fit, terms = self._fit, _terms(sun, temp)
        healthy = fit.predict(terms)
        terms[0] = min(1.5, max(0.0, healthy / peak))
        error = flow - healthy - fit.values[0] * terms[0]
        variance = max(1.0, abs(error) / (0.08 * peak)) if known else 1.0
        fit.drift(_DRIFT * minutes / 60)
        fit.update(terms, error, variance * 60 / minutes)

    def baseline(self, sun: float, temp: float, minutes: int = _KNOWN_MIN) -> float | None:
        """Return the healthy flow, if this much sun has been seen for `minutes`."""
        if self._seen[_band(sun)] < minutes:
            return None
        coolest, warmest = self._temp_range
        temp = max(coolest - 5, min(temp, warmest + 5))
        return max(0.0, self._fit.predict(_terms(sun, temp)))


def _band(sun: float) -> int:
    return max(0, min(int(sun) // 100, _SUN_BANDS - 1))


def _terms(sun: float, temp: float) -> list[float]:
    """Return the healthy pump's terms, with none for wear."""
    return [0.0] + regression.terms(sun / 500 - 1.2, temp / 20 - 1.75)
