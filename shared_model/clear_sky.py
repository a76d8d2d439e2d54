"""Irradiance under a cloudless sky (Timișoara Eqs. 1–4). `altitude` is in m."""

from math import asin, degrees, exp, sqrt

from shared_model import irradiance, solar


def hottel(day: float, cos_zenith: float, altitude: float) -> float:
    """Return the beam irradiance on a horizontal plane.

    Args: `day` day of the year; `cos_zenith` unitless; `altitude` m.
    Returns: W/m².
    Source: Balaj et al. on modules at Timișoara, Eqs. 2 and 3, with Hottel's 0.4237 for the printed
        0.4327. The cap at 2.5 km is ours.
    """
    if cos_zenith <= 0:
        return 0.0
    km = min(altitude / 1000, 2.5)  # the fit holds no higher
    clear = 0.4237 - 0.00821 * (6 - km) ** 2
    scattered = 0.5055 + 0.00595 * (6.5 - km) ** 2
    depth = 0.2711 + 0.01858 * (2.5 - km) ** 2
    transmittance = clear + scattered * exp(-depth / max(cos_zenith, 0.01))
    return irradiance.extraterrestrial(day) * transmittance * cos_zenith


def bugler(cos_zenith: float) -> float:
    """Return the diffuse irradiance on a horizontal plane.

    Args: `cos_zenith` unitless.
    Returns: W/m².
    Source: Balaj et al. on modules at Timișoara, Eq. 4.
    """
    if cos_zenith <= 0:
        return 0.0
    elevation = degrees(asin(min(cos_zenith, 1.0)))
    return 16 * sqrt(elevation) - 0.4 * elevation


def daily_irradiation(day: float, latitude: float, altitude: float) -> float:
    """Return a clear day's irradiation on a horizontal plane, by the midpoint rule.

    Args: `day` day of the year; `latitude` degrees; `altitude` m.
    Returns: Wh/m².
    Source: Balaj et al. on modules at Timișoara, Eq. 1, in hours instead of seconds.
    """
    declination = solar.declination(day)
    step = solar.sunset_angle(latitude, declination) / 48
    total = 0.0
    for index in range(48):
        height = solar.cos_zenith(latitude, declination, (index + 0.5) * step)
        total += hottel(day, height, altitude) + bugler(height)
    return total * 2 * step / 15
