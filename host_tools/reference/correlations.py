"""The published cell-temperature formulas, as Medenine's Tables I and II print them."""

import numpy as np

from host_tools.reference import Values as V


def linear(poa: V, air: V, wind: V, c: float, g: float, t: float, v: float) -> V:
    calm = c + g * poa + t * air
    return calm - np.minimum(-v * wind, np.maximum(calm - air, 0))


def ross(poa: V, air: V, wind: V, noct: float) -> V:
    return air + (poa / 800) * (noct - 20)


def faiman(poa: V, air: V, wind: V, u0: float, u1: float) -> V:
    return air + np.divide(poa, u0 + u1 * wind)


def sapm(poa: V, air: V, wind: V, a: float, b: float, drop: float) -> V:
    module = air + poa * np.exp(a + b * wind)
    return module + poa / 1000 * drop


def product(poa: V, air: V, wind: V, a: float, b: float, c: float, efficiency: float) -> V:
    factors = np.clip(1 + b * air, 0, None) * np.clip(1 - c * wind, 0, None)
    return air + a * poa * factors * (1 - 1.053 * efficiency)


def fixed_loss(poa: V, air: V, wind: V, loss: float, efficiency: float, absorptance: float) -> V:
    return air + poa * (absorptance / loss) * (1 - efficiency / absorptance)


def noct_from_air(poa: V, air: V, wind: V, noct: float, efficiency: float, absorptance: float) -> V:
    return air + (poa / 800) * np.clip(noct - air, 0, None) * (1 - efficiency / absorptance)


def noct_loaded(
    poa: V, air: V, wind: V, ratio: V, noct: float, efficiency: float, absorptance: float
) -> V:
    return air + (ross(poa, air, wind, noct) - air) * ratio * (1 - efficiency / absorptance)


def noct_wind(poa: V, air: V, wind: V, noct: float, efficiency: float, absorptance: float) -> V:
    return noct_loaded(poa, air, wind, 9.5 / (5.7 + 3.8 * wind), noct, efficiency, absorptance)


def falling_efficiency(
    poa: V, air: V, wind: V, loss: float, efficiency: float, gamma: float, absorptance: float
) -> V:
    temp = air
    for _ in range(12):
        temp = air + poa * (absorptance - efficiency * (1 + gamma * (temp - 25))) / loss
    return temp


def wind_quadratic(poa: V, air: V, wind: V) -> V:
    return air + poa / 800 * np.polyval([0.0712, -2.41, 32.96], np.minimum(wind, 16.9))


def packed_open_circuit(
    poa: V,
    air: V,
    wind: V,
    loss: float,
    transmittance: float,
    cell_absorptance: float,
    sheet_absorptance: float,
    packing: float,
) -> V:
    absorbed = np.average([cell_absorptance, sheet_absorptance], weights=[packing, 1 - packing])
    return (transmittance * absorbed * poa + loss * air) / loss


def between_air_and_back(heat: V, air: V, top_loss: float, temp_behind: V, back_loss: float) -> V:
    return air + (heat + back_loss * (temp_behind - air)) / (top_loss + back_loss)


def collector(poa: V, inlet: V, efficiency: float, removal: float, loss: float) -> V:
    return inlet + (1 / removal - 1) / loss * efficiency * poa


class LaggedPanel:
    """A formula behind a first-order lag, with losses of 25 W/m²K plus the fan's."""

    def __init__(
        self, formula: str, parameters: list, heat_capacity: float, fan_effect: float
    ) -> None:
        self.formula, self.parameters = globals()[formula], parameters
        self.heat_capacity, self.fan_effect = heat_capacity, fan_effect
        self.temp_cell: V | None = None

    def steady(self, poa: V, temp_air: V, wind_speed: V, fan: V) -> V:
        uncooled = self.formula(poa, temp_air, wind_speed, *self.parameters)
        return temp_air + (uncooled - temp_air) / (1 + self.fan_effect * fan / 25)

    def surplus(self, temp_cell: V, poa: V, temp_air: V, wind_speed: V) -> V:
        return 25 * (self.formula(poa, temp_air, wind_speed, *self.parameters) - temp_cell)

    def update(self, poa: V, temp_air: V, wind_speed: V, fan: V, elapsed_ms: int) -> V:
        target = self.steady(poa, temp_air, wind_speed, fan)
        start = target if self.temp_cell is None else self.temp_cell
        constant_ms = self.heat_capacity * 1e6 / (25 + self.fan_effect * fan)
        self.temp_cell = start - (target - start) * np.expm1(-elapsed_ms / constant_ms)
        return self.temp_cell
