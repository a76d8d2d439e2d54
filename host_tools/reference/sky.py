"""The sun's position and light. Geometry is by vectors, and sums over a day by quadrature."""

import numpy as np

from host_tools.reference import Array
from host_tools.reference import Values as V

SOLAR_CONSTANT = 1367


def _sin(degrees: V) -> V:
    return np.sin(np.radians(degrees))


def _cos(degrees: V) -> V:
    return np.cos(np.radians(degrees))


def declination(day: V) -> V:
    return 23.45 * np.sin(2 * np.pi * (284 + day) / 365)


def equation_of_time(day: V) -> V:
    b = 360 * (day - 81) / 365
    return 9.87 * _sin(2 * b) - 7.5 * _cos(b) - 1.5 * _sin(b)


def solar_time(day: V, utc_hour: V, longitude: V) -> V:
    return (60 * utc_hour + 4 * longitude + equation_of_time(day)) / 60


def hour_angle(solar_hour: V) -> V:
    return solar_hour / 24 * 360 - 180


def sunset_angle(latitude: V, sun_declination: V) -> V:
    ratio = _sin(latitude) * _sin(sun_declination) / (_cos(latitude) * _cos(sun_declination))
    return np.degrees(np.arccos(np.clip(-ratio, -1, 1)))


def day_length(latitude: V, sun_declination: V) -> V:
    return 24 * sunset_angle(latitude, sun_declination) / 180


def _sun(latitude: V, sun_declination: V, angle: V) -> Array:
    """Return the unit vector to the sun: east, north, up."""
    meridian, pole = _cos(sun_declination) * _cos(angle), _sin(sun_declination)
    east = -_cos(sun_declination) * _sin(angle)
    north = pole * _cos(latitude) - meridian * _sin(latitude)
    return np.array([east, north, pole * _sin(latitude) + meridian * _cos(latitude)])


def cos_zenith(latitude: V, sun_declination: V, angle: V) -> V:
    return _sun(latitude, sun_declination, angle)[2]


def cos_incidence(latitude: V, sun_declination: V, angle: V, tilt: float, azimuth: float) -> V:
    normal = np.array([_sin(tilt) * _sin(azimuth), _sin(tilt) * _cos(azimuth), _cos(tilt)])
    return normal @ _sun(latitude, sun_declination, angle)


def extraterrestrial(day: V) -> V:
    return SOLAR_CONSTANT * (1 + 0.033 * np.cos(2 * np.pi * day / 365))


def extraterrestrial_between(day: float, latitude: float, start: float, end: float) -> float:
    angles = np.linspace(start, end, 20001)
    height = np.clip(cos_zenith(latitude, declination(day), angles), 0, None)
    return float(extraterrestrial(day) * np.trapezoid(height, angles / 15))


def extraterrestrial_daily(day: float, latitude: float) -> float:
    dec = declination(day)
    sunset = sunset_angle(latitude, dec)
    bracket = _cos(latitude) * _cos(dec) * _sin(sunset)
    bracket += 2 * np.pi * sunset / 360 * _sin(latitude) * _sin(dec)
    return float(24 / np.pi * extraterrestrial(day) * bracket)


def clearness_index(measured: V, above_atmosphere: V) -> V:
    return np.clip(measured / np.where(above_atmosphere > 0, above_atmosphere, np.inf), 0, 1)


def erbs(clearness: V) -> V:
    middle = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
    return np.select([clearness <= 0.22, clearness <= 0.8], [1 - 0.09 * clearness, middle], 0.165)


def in_plane(ghi: V, dhi: V, cos_zenith: V, cos_incidence: V, tilt: float, albedo: float) -> V:
    diffuse = np.where(cos_zenith < 0.065, ghi, dhi)
    normal = np.minimum((ghi - diffuse) / np.maximum(cos_zenith, 0.065), SOLAR_CONSTANT)
    beam = normal * np.clip(cos_incidence, 0, None)
    return beam + diffuse * _cos(tilt / 2) ** 2 + ghi * albedo * _sin(tilt / 2) ** 2


def transpose(ghi: V, day: V, cos_zenith: V, cos_incidence: V, tilt: float, albedo: float) -> V:
    light = np.clip(ghi, 0, None)
    fraction = erbs(clearness_index(light, extraterrestrial(day) * np.maximum(cos_zenith, 0.065)))
    return in_plane(light, fraction * light, cos_zenith, cos_incidence, tilt, albedo)


def hottel(day: V, cos_zenith: V, altitude: float) -> V:
    z = min(altitude, 2500) / 1000
    a1 = 0.4237 - 0.00821 * (6 - z) ** 2
    a2 = 0.5055 + 0.00595 * (6.5 - z) ** 2
    a3 = 0.2711 + 0.01858 * (2.5 - z) ** 2
    sin_h = np.clip(cos_zenith, 1e-12, None)
    return extraterrestrial(day) * (a1 + a2 * np.exp(-a3 / sin_h)) * sin_h


def bugler(cos_zenith: V) -> V:
    h = 90 - np.degrees(np.arccos(np.clip(cos_zenith, 0, 1)))
    return 16 * h**0.5 - 0.4 * h


def daily_irradiation(day: float, latitude: float, altitude: float) -> float:
    from scipy import integrate  # 40 MB, which the readers do not need

    def clear(hour: float) -> float:
        height = cos_zenith(latitude, declination(day), 15 * hour)
        return float(hottel(day, height, altitude) + bugler(height))

    half = float(day_length(latitude, declination(day))) / 2
    return integrate.quad(clear, -half, half)[0]


def timisoara_daily(clear_sky: V, sunshine: V) -> V:
    return 0.2881 * clear_sky + 0.7429 * clear_sky * np.power(sunshine, 0.6168)


def nile_delta_daily(day: float, latitude: float, sunshine: float) -> float:
    table = np.array([[-0.110, 0.235, 0.323], [1.449, -0.553, -0.694]])
    a, b = table @ np.array([1, _cos(latitude), sunshine])
    return extraterrestrial_daily(day, latitude) * max(a + b * sunshine, 0)


def monthly_diffuse_fraction(clearness: float, sunset: float) -> float:
    winter, rest = [-2.137, 4.189, -3.560, 1.391], [-1.821, 3.427, -3.022, 1.311]
    return float(np.polyval(winter if sunset <= 81.4 else rest, np.clip(clearness, 0.3, 0.8)))


def hourly_shares(angle: V, sunset: float) -> tuple[V, V]:
    def shapes(at: V) -> tuple[V, V]:
        diffuse = np.clip(_cos(at) - _cos(sunset), 0, None)
        a, b = 0.409 + 0.5016 * _sin(sunset - 60), 0.6609 - 0.4767 * _sin(sunset - 60)
        return diffuse * (a + b * _cos(at)), diffuse

    if sunset < 10:
        return 0 * angle, 0 * angle
    day = np.linspace(-sunset, sunset, 2001)
    (whole, diffuse), areas = shapes(angle), np.trapezoid(np.array(shapes(day)), day / 15)
    return whole / areas[0], diffuse / areas[1]


def mean_day_poa(
    daily: float, day: float, angle: V, latitude: float, tilt: float, azimuth: float
) -> V:
    dec = declination(day)
    sunset = float(sunset_angle(latitude, dec))
    clearness = float(clearness_index(daily, extraterrestrial_daily(day, latitude)))
    whole, diffuse = hourly_shares(angle, sunset)
    dhi = daily * np.minimum(whole, monthly_diffuse_fraction(clearness, sunset) * diffuse)
    facing = cos_incidence(latitude, dec, angle, tilt, azimuth)
    return in_plane(daily * whole, dhi, cos_zenith(latitude, dec, angle), facing, tilt, 0.2)


def fit_quartic(solar_hours: list, values: list) -> Array:
    return np.polyfit(np.array(solar_hours) / 6 - 2, values, 4)[::-1]


def quartic(coefficients: list, solar_hour: V, day_length: float) -> V:
    value = np.clip(np.polyval(coefficients[::-1], solar_hour / 6 - 2), 0, None)
    return value * (np.abs(solar_hour - 12) < day_length / 2)
