"""The energy balance, the fan's effect, the laminate and the resistance thermometers."""

import numpy as np
from scipy import constants, optimize

from host_tools.reference import Array, Values, printed

TAU_ALPHA = 0.9
EMISSIVITY = 0.9
PEAKS = {"none": 62.1, "above": 43.2, "beneath": 40.1}


def radiative_coefficient(temp_cell: Values, temp_air: Values) -> Values:
    sky, cell = temp_air - 6 + constants.zero_Celsius, temp_cell + constants.zero_Celsius
    return EMISSIVITY * constants.sigma * (sky**3 + sky**2 * cell + sky * cell**2 + cell**3)


def convective_coefficient(wind_speed: Values) -> Values:
    return 5.82 + 4.07 * wind_speed


def back_temperature(temp_cell: Values, temp_air: Values) -> Values:
    return temp_cell - 0.035 * np.maximum(temp_cell - temp_air, 0)


class Panel:
    """The balance as a residual, handed to scipy's root finders. Nothing is cached."""

    def __init__(self, noct: float, efficiency: float, gamma: float, coefficients: list) -> None:
        self.noct, self.efficiency, self.gamma = noct, efficiency, gamma
        self.tune(coefficients)
        self.temp_cell = np.nan
        self.mean_air = self.warming = 0.0
        self.last: tuple | None = None

    def tune(self, coefficients: list) -> None:
        self.coefficients = list(coefficients)

    def _heat(self, poa: Values, temp_cell: Values) -> Values:
        converted = self.efficiency * (1 + self.gamma * (temp_cell - 25))
        return poa * (TAU_ALPHA - converted) - self.coefficients[2]

    def _gain(self, poa: Values, temp_cell: Values) -> Values:
        return self._heat(poa, temp_cell) + self.coefficients[4] * self.warming

    def loss(self, temp_cell: Values, temp_air: Values, wind_speed: Values, fan: Values) -> Values:
        heat_loss, wind_effect, _, _, _, fan_effect = self.coefficients
        felt_wind = 1 + wind_effect * (wind_speed - 1)
        as_printed = radiative_coefficient(temp_cell, temp_air) + convective_coefficient(felt_wind)
        printed_at_noct = radiative_coefficient(self.noct, 20) + convective_coefficient(1)
        needed_at_noct = self._heat(800, self.noct) / (self.noct - 20)
        return heat_loss * as_printed * needed_at_noct / printed_at_noct + fan_effect * fan

    def surplus(
        self, temp_cell: Values, poa: Values, temp_air: Values, wind_speed: Values, fan: Values = 0
    ) -> Values:
        lost = self.loss(temp_cell, temp_air, wind_speed, fan) * (temp_cell - temp_air)
        return self._gain(poa, temp_cell) - lost

    def steady(self, poa: Values, temp_air: Values, wind_speed: Values, fan: Values) -> Values:
        guess = np.asarray(temp_air + 0.03 * poa + 0.5, float)
        return optimize.newton(self.surplus, guess, args=(poa, temp_air, wind_speed, fan), tol=1e-6)

    def update(
        self, poa: float, temp_air: float, wind_speed: float, fan: float, elapsed_ms: int
    ) -> float:
        seconds, now = elapsed_ms / 1000, (poa, temp_air, wind_speed)
        # The weather runs in a straight line between two long steps, and is otherwise held.
        before = self.last if self.last and seconds > 2.5 else now
        self.last = now if seconds > 2.5 or np.isnan(self.temp_cell) else None
        if np.isnan(self.temp_cell) or seconds > 7300:
            self.mean_air, self.warming = temp_air, 0.0
            self.temp_cell = float(self.steady(*now, fan))
            return self.temp_cell
        self.mean_air -= (temp_air - self.mean_air) * np.expm1(-seconds / 7200)
        self.warming = temp_air - self.mean_air

        def mismatch(end: float) -> float:
            loss = self.loss(end, temp_air, wind_speed, fan)
            loss_before = self.loss(end, temp_air, before[2], fan)
            first = before[1] + self._gain(before[0], end) / loss_before
            final = temp_air + self._gain(poa, end) / loss
            constant = 1000 * self.coefficients[3] / loss
            trail = (final - first) / seconds * constant  # how far a lag runs behind a ramp
            transient = (self.temp_cell - first + trail) * np.exp(-seconds / constant)
            return float(final - trail + transient - end)

        self.temp_cell = optimize.brentq(mismatch, -100, 250)
        return self.temp_cell

    def gradient(self, temp_air: float, wind_speed: float, fan: float, rate: float) -> list:
        def kept(coefficients: Array) -> float:
            other = Panel(self.noct, self.efficiency, self.gamma, list(coefficients))
            other.warming = self.warming
            surplus = other.surplus(self.temp_cell, 0, temp_air, wind_speed, fan)
            return float(surplus - 1000 * coefficients[3] * rate)

        return list(optimize.approx_fprime(self.coefficients, kept, 1e-6))


def fan_effect(position: str, fan_power: float, area: float) -> float:
    temps = np.array([PEAKS["none"], PEAKS[position]])
    heat = 920 * (TAU_ALPHA - 0.172 * (1 - 0.0041 * (temps - 25))) - 30
    speed_ratio = np.cbrt(fan_power / 40 * 6.4 / area)
    return float(np.diff(heat / (temps - 36))[0] * speed_ratio**0.8)


def conductance(layers: list) -> float:
    thickness, conductivity, _, _ = np.transpose(layers)
    return 1 / np.sum(thickness / conductivity)


def heat_capacity(layers: list) -> float:
    return np.prod(np.array(layers)[:, [0, 2, 3]], axis=1).sum()


def derived_weights(efficiency: float, absorptance: float) -> Array:
    to_glass = conductance([printed.layer("Glass")])
    to_tedlar = conductance([printed.layer("EVA"), printed.layer("Tedlar")])
    heat = absorptance - efficiency * absorptance
    return np.array([heat, to_glass, to_tedlar]) / (to_glass + to_tedlar)


def cell_temperature(poa: float, temp_glass: float, temp_back: float, weights: list) -> float:
    return np.dot(weights, [poa, temp_glass, temp_back])


def ntc_temperature(ohms: float, ohms_at_25: float, beta: float) -> float:
    ohms_at_infinity = ohms_at_25 * np.exp(-beta / 298.15)
    return beta / np.log(ohms / ohms_at_infinity) - constants.zero_Celsius


def platinum_temperature(ohms: float, ohms_at_0: float) -> float:
    return np.roots([-5.775e-7, 3.9083e-3, 1 - ohms / ohms_at_0]).min()


class Thermostat:
    """By the history: it is on if the cell has been too hot since it was last safely cool."""

    def __init__(self, on_above: float, hysteresis: float) -> None:
        self._limits = on_above, on_above - hysteresis
        self._history = [(-np.inf, -np.inf)]

    def update(self, temp_cell: float, uncooled: float) -> bool:
        self._history.append((temp_cell, uncooled))
        history = np.array(self._history)
        last_cool = np.flatnonzero(history.max(axis=1) < self._limits[1])[-1]
        return bool((history[last_cool:, 0] > self._limits[0]).any())
