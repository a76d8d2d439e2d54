"""Fits the panel's coefficients to a back-of-module probe, by recursive prediction error."""

from math import exp, log

from micropython import const

from shared_model import thermal
from shared_model.least_squares import Estimator

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# For each of thermal.COEFFICIENTS: its physical bounds, how far off the first guess may be, and
# whether it is fitted as a logarithm, as a scale should be.
LIMITS = (
    (0.3, 3.0, 0.3, True),
    (0.0, 2.0, 0.4, False),
    (0.0, 160.0, 40.0, False),
    (3.0, 40.0, 0.5, True),
    (-20.0, 40.0, 12.0, False),
    (1.0, 400.0, 1.0, True),
)
_VARIANCE = const(4.0)  # K², of an hour's mean error; errors within an hour are mostly one error
_OUTLIER = const(6.0)  # K
_MEMORY_S = 600 * 3600  # of daylight: about two months


class HeatLearning:
    def __init__(self, panel: thermal.Panel) -> None:
        self._panel = panel
        guesses = [log(c) if limit[3] else c for c, limit in zip(panel.coefficients, LIMITS)]
        self.estimator = Estimator(guesses, [limit[2] for limit in LIMITS])
        self._bounds = [(log(a), log(b)) if scale else (a, b) for a, b, _, scale in LIMITS]
        self._slopes = [0.0] * len(LIMITS)  # K of cell temperature per unit of each value
        self._last_temp: float | None = None

    def follow(self, temp_air: float, wind_speed: float, fan: float, seconds: float) -> None:
        """Carry each coefficient's influence through the same lag as the temperature."""
        panel = self._panel
        temp, last = panel.temp_cell, self._last_temp
        self._last_temp = temp
        loss = panel.loss(temp, temp_air, wind_speed, fan)
        rate = kept = 0.0
        if last is not None:
            rate = (temp - last) / seconds
            kept = exp(-loss * seconds / (1000 * panel.coefficients[3]))
        per_watt = (1 - kept) / loss
        push = panel.gradient(temp_air, wind_speed, fan, rate)
        for index in (0, 3, 5):  # the logarithms
            push[index] *= panel.coefficients[index]
        slopes = self._slopes
        for index in range(len(slopes)):
            slopes[index] = slopes[index] * kept + push[index] * per_watt

    def interrupt(self) -> None:
        """Note that time has passed which `follow` did not see."""
        self._last_temp = None

    def learn(self, error: float, fan: float, seconds: float) -> float:
        """Learn from a probe `error` K above the prediction. Return the K that this moves it by."""
        slopes = self._slopes
        # Under the fan only its own effect is fitted, so a weak fan cannot spoil the rest.
        terms = [0.0] * 5 + slopes[5:] if fan else slopes
        seconds = min(seconds, 3600)
        variance = _VARIANCE * 3600 / seconds * max(1.0, abs(error) / _OUTLIER)
        estimator = self.estimator
        before = estimator.values
        fitted = estimator.update(terms, error, variance)
        estimator.forget(seconds / _MEMORY_S)
        moved = 0.0  # to where the new coefficients would have brought the temperature
        for index, (low, high) in enumerate(self._bounds):
            fitted[index] = min(max(fitted[index], low), high)
            moved += slopes[index] * (fitted[index] - before[index])
        self._panel.temp_cell += moved
        self._last_temp = self._panel.temp_cell
        self._apply()
        return moved

    def restore(self, saved: "Any") -> None:
        self.estimator.restore(saved)
        self._apply()

    def _apply(self) -> None:
        values = self.estimator.values
        self._panel.tune([exp(v) if limit[3] else v for v, limit in zip(values, LIMITS)])
