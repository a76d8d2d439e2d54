"""From the top of the atmosphere to the array's plane (Medenine Eqs. 17–26)."""

from math import cos, pi, radians, sin

from shared_model import solar

SOLAR_CONSTANT = 1367.0
_LOW_SUN = 0.065  # the cosine of 86.3°; nearer the horizon, dividing by it magnifies any error


def extraterrestrial(day: float) -> float:
    """Return the irradiance on a plane facing the sun above the atmosphere.

    Args: `day` day of the year.
    Returns: W/m².
    Source: the first factors of Mahjoubi et al. on pumping at Medenine, Eq. 17, as pvlib's
        `get_extra_radiation` by "asce".
    """
    return SOLAR_CONSTANT * (1 + 0.033 * cos(radians(360 * day / 365)))


def extraterrestrial_between(day: float, latitude: float, start: float, end: float) -> float:
    """Return the irradiation on a horizontal plane above the atmosphere between two hour angles.

    Args: `day` day of the year; `latitude`, `start`, `end` degrees.
    Returns: Wh/m².
    Source: Mahjoubi et al. on pumping at Medenine, Eq. 17, integrated over part of the day.
    """
    declination = solar.declination(day)
    sunset = solar.sunset_angle(latitude, declination)
    first, last = radians(max(start, -sunset)), radians(min(end, sunset))
    if last <= first:
        return 0.0
    lat, dec = radians(latitude), radians(declination)
    swept = cos(lat) * cos(dec) * (sin(last) - sin(first)) + (last - first) * sin(lat) * sin(dec)
    return max(0.0, 12 / pi * extraterrestrial(day) * swept)


def extraterrestrial_daily(day: float, latitude: float) -> float:
    """Return a whole day's irradiation on a horizontal plane above the atmosphere.

    Args: `day` day of the year; `latitude` degrees.
    Returns: Wh/m².
    Source: Mahjoubi et al. on pumping at Medenine, Eq. 17.
    """
    return extraterrestrial_between(day, latitude, -180, 180)


def clearness_index(measured: float, above_atmosphere: float) -> float:
    """Return the share of the extraterrestrial light that reaches the ground; 0 at night.

    Args: `measured`, `above_atmosphere` both W/m² or both Wh/m².
    Returns: fraction.
    Source: Mahjoubi et al. on pumping at Medenine, Eq. 18.
    """
    if above_atmosphere <= 0 or measured <= 0:
        return 0.0
    return 1.0 if measured >= above_atmosphere else measured / above_atmosphere


def erbs(clearness: float) -> float:
    """Return the diffuse fraction of an hour's global irradiance.

    Args: `clearness` fraction.
    Returns: fraction.
    Source: Mahjoubi et al. on pumping at Medenine, Eqs. 20–22, with 0.165 for the printed 0.1, as
        pvlib's `irradiance.erbs`.
    """
    if clearness <= 0.22:
        return 1 - 0.09 * clearness
    if clearness > 0.8:
        return 0.165
    k = clearness
    return 0.9511 + k * (-0.1604 + k * (4.388 + k * (-16.638 + k * 12.336)))


def in_plane(
    ghi: float, dhi: float, cos_zenith: float, cos_incidence: float, tilt: float, albedo: float
) -> float:
    """Return the irradiance on a tilted plane under an isotropic sky.

    Args: `ghi`, `dhi` W/m²; `cos_zenith`, `cos_incidence` unitless; `tilt` degrees;
        `albedo` fraction.
    Returns: W/m².
    Source: Mahjoubi et al. on pumping at Medenine, Eqs. 24–26. The limits on a low sun and on the
        beam are ours.
    """
    if cos_zenith < _LOW_SUN:
        beam, dhi = 0.0, ghi
    else:
        beam = min((ghi - dhi) / cos_zenith, SOLAR_CONSTANT) * max(0.0, cos_incidence)
    sky_view = (1 + cos(radians(tilt))) / 2
    return beam + dhi * sky_view + ghi * albedo * (1 - sky_view)


def transpose(
    ghi: float, day: float, cos_zenith: float, cos_incidence: float, tilt: float, albedo: float
) -> float:
    """Return the irradiance on a tilted plane from a horizontal pyranometer's reading.

    Args: `ghi` W/m²; `day` day of the year; `cos_zenith`, `cos_incidence` unitless; `tilt` degrees;
        `albedo` fraction.
    Returns: W/m².
    Source: Mahjoubi et al. on pumping at Medenine, Eqs. 18–26.
    """
    ghi = max(0.0, ghi)
    diffuse = erbs(clearness_index(ghi, extraterrestrial(day) * max(cos_zenith, _LOW_SUN)))
    return in_plane(ghi, ghi * diffuse, cos_zenith, cos_incidence, tilt, albedo)
