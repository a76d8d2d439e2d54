"""Cell temperature by the Medenine energy balance, anchored to NOCT, with thermal lag."""

from math import exp

try:
    from micropython import const
except ImportError:
    const = int  # type: ignore[assignment]

KELVIN = 273.15
ABSORPTANCE = 0.9  # τα; the study gives no value
EMISSIVITY_SIGMA = 0.9 * 5.670374e-8
BACK_SHARE = 0.965  # of the cell's rise over the air that reaches the back sheet

# The order of Panel.coefficients and of Panel.gradient().
COEFFICIENTS = ("heat_loss", "wind_effect", "sky_loss", "heat_capacity", "air_lead", "fan_effect")

_SLOW_AIR_MS = const(7_200_000)  # the mean that `air_lead` compares the air with
_SHORT_MS = const(2_500)  # steps up to this long take the cheap path
_REFRESH_MS = const(11_500)
_GAP_MS = const(7_300_000)  # after this long, the last temperature says nothing


def radiative_coefficient(temp_cell: float, temp_air: float) -> float:
    """Return the coefficient of loss by radiation to a sky 6 K below the air.

    Args: `temp_cell`, `temp_air` °C.
    Returns: W/m²K.
    Source: Mahjoubi et al. on pumping at Medenine, Eqs. 5 and 7. The emissivity of 0.9 is ours.
    """
    sky = temp_air + 267.15
    cell = temp_cell + KELVIN
    return EMISSIVITY_SIGMA * (sky + cell) * (sky * sky + cell * cell)


def convective_coefficient(wind_speed: float) -> float:
    """Return the coefficient of loss by convection.

    Args: `wind_speed` m/s.
    Returns: W/m²K.
    Source: Mahjoubi et al. on pumping at Medenine, Eq. 6.
    """
    return 5.82 + 4.07 * wind_speed


def back_temperature(temp_cell: float, temp_air: float) -> float:
    """Return what a probe on the back sheet reads.

    Args: `temp_cell`, `temp_air` °C.
    Returns: °C.
    Source: ours.
    """
    if temp_cell <= temp_air:
        return temp_cell
    return temp_air + BACK_SHARE * (temp_cell - temp_air)


class Panel:
    """A module's heat balance through time.

    The coefficients:

    heat_loss      unitless; multiplies the losses; at 1, 800 W/m², 20 °C and 1 m/s give `noct`
    wind_effect    unitless; multiplies Eq. 6's slope, about 1 m/s
    sky_loss       W/m² lost to the sky even at air temperature
    heat_capacity  kJ/m²K
    air_lead       W/m² gained per K that the air reads above its two-hour mean
    fan_effect     W/m²K that the running fan adds to the losses

    Args: `noct` °C; `efficiency` fraction at 25 °C; `gamma` its relative change per K;
        `coefficients` all six in this order, in place of their own arguments;
        `heat_loss`, `wind_effect`, `sky_loss`, `heat_capacity`, `air_lead`, `fan_effect` as above.
    Source: Mahjoubi et al. on pumping at Medenine, Eqs. 5–8 and 29. The scaling to NOCT and the six
        coefficients are ours.
    """

    def __init__(
        self,
        noct: float = 45,
        efficiency: float = 0.17,
        gamma: float = -0.004,
        coefficients: list[float] | None = None,
        *,
        heat_loss: float = 1,
        wind_effect: float = 0.45,
        sky_loss: float = 30,
        heat_capacity: float = 10.5,
        air_lead: float = 0,
        fan_effect: float = 133,  # a 40 W fan beneath 6.4 m², by cooling.fan_effect
    ) -> None:
        named = [heat_loss, wind_effect, sky_loss, heat_capacity, air_lead, fan_effect]
        coefficients = coefficients or named
        if not (0 <= efficiency < 1 and abs(gamma) < 0.02):
            raise ValueError("give efficiency and gamma as fractions, not in %")
        if not (20 < noct < 100 and 0 < coefficients[3] < 500):
            raise ValueError("give noct in Celsius, and heat_capacity in kJ/m2K")
        self.temp_cell = 0.0
        self._noct = noct
        self._heat_slope = -efficiency * gamma  # a hot cell turns less light into power
        self._heat_share = ABSORPTANCE - efficiency - 25 * self._heat_slope
        self._started = False
        self._slow_air = self._warming = 0.0
        self._last: tuple[float, float, float] | None = None  # the readings a long step starts from
        self._age = self._elapsed_ms = 0
        self.tune(coefficients)

    def tune(self, coefficients: list[float]) -> None:
        """Take new coefficients, keeping the present temperature.

        Args: `coefficients` as for the class.
        Source: ours.
        """
        self.coefficients = coefficients
        heat_loss, wind_effect, self._sky_loss, capacity, self._lead, self._fan_loss = coefficients
        noct = self._noct
        self._noct_heat = 800 * (self._heat_share + self._heat_slope * noct) - self._sky_loss
        printed = radiative_coefficient(noct, 20.0) + convective_coefficient(1.0)
        self._scale = heat_loss * self._noct_heat / (noct - 20) / printed
        self._per_wind = self._scale * 4.07 * wind_effect
        self._calm = self._scale * convective_coefficient(1.0) - self._per_wind
        self._per_ms = 1e-6 / capacity
        self._fan = -1.0  # matches no fan state, so the next short step refreshes

    def loss(self, temp_cell: float, temp_air: float, wind_speed: float, fan: float) -> float:
        """Return the whole loss coefficient.

        Args: `temp_cell`, `temp_air` °C; `wind_speed` m/s; `fan` fraction of the time.
        Returns: W/m²K.
        Source: Mahjoubi et al. on pumping at Medenine, Eqs. 5–7. The scaling and the fan are ours.
        """
        radiation = self._scale * radiative_coefficient(temp_cell, temp_air)
        return radiation + self._calm + self._per_wind * wind_speed + self._fan_loss * fan

    def surplus(self, temp_cell: float, poa: float, temp_air: float, wind_speed: float) -> float:
        """Return the net heat that a cell at `temp_cell` would take in with the fan off.

        Args: `temp_cell` °C; `poa` W/m²; `temp_air` °C; `wind_speed` m/s.
        Returns: W/m².
        Source: Mahjoubi et al. on pumping at Medenine, Eq. 8, one side less the other.
        """
        loss = self.loss(temp_cell, temp_air, wind_speed, 0)
        return self._gain(poa, temp_cell) - loss * (temp_cell - temp_air)

    def steady(self, poa: float, temp_air: float, wind_speed: float = 1, fan: float = 0) -> float:
        """Return the temperature that the cell settles at.

        Args: `poa` W/m²; `temp_air` °C; `wind_speed` m/s; `fan` fraction of the time.
        Returns: °C.
        Source: Mahjoubi et al. on pumping at Medenine, Eq. 8.
        """
        temp = temp_air + 0.03 * poa
        for _ in range(16):
            before = temp
            temp = temp_air + self._gain(poa, temp) / self.loss(temp, temp_air, wind_speed, fan)
            if -0.004 < temp - before < 0.004:
                break
        return temp

    def update(
        self,
        poa: float,
        temp_air: float,
        wind_speed: float = 1,
        fan: float = 0,
        elapsed_ms: int = 1000,
    ) -> float:
        """Advance by `elapsed_ms` to these readings, and return the cell temperature.

        Args: `poa` W/m²; `temp_air` °C; `wind_speed` m/s; `fan` fraction of the time;
            `elapsed_ms` ms.
        Returns: °C.
        Source: ours, by adding a heat capacity to Mahjoubi et al. on pumping at Medenine, Eq. 8.
        """
        # No locals, and no call of over three arguments: MicroPython would put a larger frame on
        # the heap, which takes a quarter of the time.
        self._age += elapsed_ms
        if self._age > _REFRESH_MS or elapsed_ms > _SHORT_MS or fan != self._fan:
            self._fan, self._elapsed_ms = fan, elapsed_ms
            if self._take_long_step(poa, temp_air, wind_speed):
                return self.temp_cell
        self.temp_cell = (
            (temp_air - self.temp_cell) * (wind_speed * self._wind_rate + self._still_rate)
            + poa * self._sun_rate
            + self._sky_rate
        ) * elapsed_ms + self.temp_cell
        return self.temp_cell

    def gradient(self, temp_air: float, wind_speed: float, fan: float, rate: float) -> list[float]:
        """Return the extra heat that one more unit of each coefficient would now leave in the cell.

        Args: `temp_air` °C; `wind_speed` m/s; `fan` fraction of the time;
            `rate` K/s at which the cell is warming.
        Returns: W/m² per unit of each coefficient.
        Source: ours, the balance's derivatives.
        """
        rise = self.temp_cell - temp_air
        lost = self.loss(self.temp_cell, temp_air, wind_speed, 0) * rise
        return [
            -lost / self.coefficients[0],
            -self._scale * 4.07 * (wind_speed - 1) * rise,
            lost / self._noct_heat - 1,
            -1000 * rate,
            self._warming,
            -fan * rise,
        ]

    def _gain(self, poa: float, temp_cell: float) -> float:
        absorbed = poa * (self._heat_share + self._heat_slope * temp_cell)
        return absorbed + self._lead * self._warming - self._sky_loss

    def _take_long_step(self, poa: float, temp_air: float, wind_speed: float) -> bool:
        """Return whether the step is now taken. A short one is only prepared for."""
        age, self._age = self._age, 0
        if not self._started or age > _GAP_MS:
            self._started = True
            self._slow_air, self._warming = temp_air, 0.0
            self.temp_cell = self.steady(poa, temp_air, wind_speed, self._fan)
        else:
            warming = self._warming = (temp_air - self._slow_air) * exp(-age / _SLOW_AIR_MS)
            self._slow_air = temp_air - warming
            if self._elapsed_ms <= _SHORT_MS:
                self._prepare(temp_air, wind_speed)
                return False
            self._ramp(poa, temp_air, wind_speed, self._fan, self._elapsed_ms)
        self._last, self._fan = (poa, temp_air, wind_speed), -1.0
        return True

    def _prepare(self, temp_air: float, wind_speed: float) -> None:
        """Work out the terms that change slowly, in K/ms, for short steps to reuse."""
        still, rate = self.loss(self.temp_cell, temp_air, 0, self._fan), self._per_ms
        # Two terms of the exponential's series are enough for a step this short.
        rate *= 1 - (still + self._per_wind * wind_speed) * rate * (self._elapsed_ms // 2)
        self._still_rate, self._wind_rate = still * rate, self._per_wind * rate
        self._sun_rate = (self._heat_share + self._heat_slope * self.temp_cell) * rate
        self._sky_rate = (self._lead * self._warming - self._sky_loss) * rate
        self._last = None  # short steps keep none, to save time

    def _ramp(
        self, poa: float, temp_air: float, wind_speed: float, fan: float, elapsed_ms: int
    ) -> None:
        """Follow a straight line from the last readings' steady temperature to these readings'."""
        last_poa, last_air, last_wind = self._last or (poa, temp_air, wind_speed)
        wind_change = self._per_wind * (last_wind - wind_speed)
        # The parts of `loss` and `_gain` that do not depend on the cell's temperature.
        convection = self._calm + self._per_wind * wind_speed + self._fan_loss * fan
        from_the_air = self._lead * self._warming - self._sky_loss
        lags_per_loss = self._per_ms * elapsed_ms
        start = temp = self.temp_cell
        for _ in range(16):
            loss = self._scale * radiative_coefficient(temp, temp_air) + convection
            absorbed = self._heat_share + self._heat_slope * temp
            target = temp_air + (poa * absorbed + from_the_air) / loss
            origin = last_air + (last_poa * absorbed + from_the_air) / (loss + wind_change)
            lags = loss * lags_per_loss
            left = exp(-lags)
            before = temp
            temp = target + (start - origin) * left - (target - origin) * (1 - left) / lags
            if -0.004 < temp - before < 0.004:
                break
        self.temp_cell = temp
