"""What the site's place and the time say about the light on the array."""

from micropython import const

from shared_model import clear_sky, irradiance, solar

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings

_MOST_SUN = const(1500)  # W/m², with the light from the edge of a cloud
_TWILIGHT = const(100)


class Sky:
    def __init__(self, place: "settings.Location", array: "settings.Array") -> None:
        self._place = place
        self._array = array
        self._minute = -1
        self._day = self._height = self._facing = 0.0

    def transposed(self, ghi: float, time: int | None) -> float:
        """Return the array's W/m² from a horizontal pyranometer; with no clock, its own reading."""
        if time is None:
            return ghi
        self._aim(time)
        if ghi > _TWILIGHT + _MOST_SUN * max(self._height, 0.0):
            return ghi  # too bright for this hour, so the clock is wrong
        tilt, albedo = self._array["tilt"], self._array["albedo"]
        return irradiance.transpose(ghi, self._day, self._height, self._facing, tilt, albedo)

    def clear(self, time: int) -> float:
        """Return the array's W/m² under a cloudless sky."""
        self._aim(time)
        diffuse = clear_sky.bugler(self._height)
        ghi = clear_sky.hottel(self._day, self._height, self._place["altitude"]) + diffuse
        tilt, albedo = self._array["tilt"], self._array["albedo"]
        return irradiance.in_plane(ghi, diffuse, self._height, self._facing, tilt, albedo)

    def _aim(self, time: int) -> None:
        minute = time // 60
        if minute == self._minute:
            return
        self._minute = minute
        days, minutes = divmod(minute, 1440)
        self._day = days * 10_000 % 3_652_425 / 10_000 + 1  # mean years since 1970
        latitude, array = self._place["latitude"], self._array
        declination = solar.declination(self._day)
        angle = solar.hour_angle(
            solar.solar_time(self._day, minutes / 60, self._place["longitude"])
        )
        self._height = solar.cos_zenith(latitude, declination, angle)
        self._facing = solar.cos_incidence(
            latitude, declination, angle, array["tilt"], array["azimuth"]
        )
