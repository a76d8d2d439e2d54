"""Published formulas for a steady cell temperature: Medenine's E.1–E.32, Faiman and Ross.

Those that a site can choose all begin with irradiance, air temperature and wind speed.
Efficiency and absorptance are fractions, and loss coefficients are W/m²K.
"""

from math import exp

# The constant, then the slopes in irradiance, air temperature and wind speed.
LINEAR = {
    "E.14": (3.12, 0.025, 0.899, -1.30),
    "E.15": (3.81, 0.0282, 1.31, -1.65),
    "E.17": (-1.0, 0.028, 1.0, 0.0),
    "E.18": (0.0, 0.035, 1.0, 0.0),
    "E.22": (0.7, 0.0155, 1.0, 0.0),
    "E.23": (-1.125, 0.0175, 1.14, 0.0),
    "E.27": (-1.125, 0.0175, 1.14, 0.0),
    "E.31": (0.0, 0.031, 1.0, 0.0),
    "E.32": (-0.058, 0.031, 1.0, 0.0),
}


def linear(poa: float, air: float, wind: float, c: float, g: float, t: float, v: float) -> float:
    """One of the LINEAR fits. Wind cools the cell to the air's temperature and no further."""
    calm = c + g * poa + t * air
    return max(calm + v * wind, min(calm, air))


def ross(poa: float, air: float, wind: float, noct: float) -> float:
    """E.25, which is also Timișoara's Eq. 12."""
    return air + poa * (noct - 20) / 800


def faiman(poa: float, air: float, wind: float, u0: float, u1: float) -> float:
    """Faiman's model, as in IEC 61853-2."""
    return air + poa / (u0 + u1 * wind)


def sapm(poa: float, air: float, wind: float, a: float, b: float, drop: float) -> float:
    """E.30, the Sandia model. `drop` is the K from cell to back sheet at 1000 W/m²."""
    return air + poa * (exp(a + b * wind) + drop / 1000)


def product(
    poa: float, air: float, wind: float, a: float, b: float, c: float, efficiency: float
) -> float:
    """E.2, and E.19 with no efficiency."""
    return air + a * poa * max(0.0, 1 + b * air) * max(0.0, 1 - c * wind) * (1 - 1.053 * efficiency)


def fixed_loss(
    poa: float, air: float, wind: float, loss: float, efficiency: float, absorptance: float
) -> float:
    """E.3, E.4 and E.8, which are one equation."""
    return air + poa * (absorptance - efficiency) / loss


def noct_from_air(
    poa: float, air: float, wind: float, noct: float, efficiency: float, absorptance: float
) -> float:
    """E.6, which measures NOCT from the present air instead of from 20 °C."""
    return air + poa / 800 * max(0.0, noct - air) * (1 - efficiency / absorptance)


def noct_loaded(
    poa: float,
    air: float,
    wind: float,
    ratio: float,
    noct: float,
    efficiency: float,
    absorptance: float,
) -> float:
    """E.9, where `ratio` is the loss at NOCT over the actual loss, and E.7, where it is 1."""
    return air + ratio * poa / 800 * (noct - 20) * (1 - efficiency / absorptance)


def noct_wind(
    poa: float, air: float, wind: float, noct: float, efficiency: float, absorptance: float
) -> float:
    """E.10."""
    return noct_loaded(poa, air, wind, 9.5 / (5.7 + 3.8 * wind), noct, efficiency, absorptance)


def falling_efficiency(
    poa: float,
    air: float,
    wind: float,
    loss: float,
    efficiency: float,
    gamma: float,
    absorptance: float,
) -> float:
    """E.20, where the efficiency changes by `gamma` per K from 25 °C."""
    per_loss = poa / loss
    heated = air + (absorptance - efficiency * (1 - 25 * gamma)) * per_loss
    return heated / (1 + efficiency * gamma * per_loss)


def wind_quadratic(poa: float, air: float, wind: float) -> float:
    """E.24. Past its minimum the parabola would have wind warm the cell, so it is held there."""
    wind = min(wind, 16.9)
    return air + poa / 800 * (0.0712 * wind * wind - 2.41 * wind + 32.96)


def packed_open_circuit(
    poa: float,
    air: float,
    wind: float,
    loss: float,
    transmittance: float,
    cell_absorptance: float,
    sheet_absorptance: float,
    packing: float,
) -> float:
    """E.13, for cells that cover the share `packing` of a module with no load."""
    absorbed = cell_absorptance * packing + sheet_absorptance * (1 - packing)
    return air + transmittance * absorbed * poa / loss


def between_air_and_back(
    heat: float, air: float, top_loss: float, temp_behind: float, back_loss: float
) -> float:
    """E.11 and E.12: a layer that takes in `heat` W/m², between the air and what lies behind it.

    For E.11 that is the back sheet over cooling water. For E.12 it is the cell over the back sheet.
    """
    return (heat + top_loss * air + back_loss * temp_behind) / (top_loss + back_loss)


def collector(poa: float, inlet: float, efficiency: float, removal: float, loss: float) -> float:
    """E.28, for a water-cooled module with thermal `efficiency` and heat-`removal` factor."""
    return inlet + (1 - removal) / (removal * loss) * efficiency * poa
