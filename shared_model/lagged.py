"""A steady correlation, given the thermal lag and the fan that it lacks."""

from math import exp

from shared_model import correlations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_LOSS = 25.0  # W/m²K of an open rack in light wind, to weigh the fan and the heat capacity against


class LaggedPanel:
    """Stands in for thermal.Panel, with a correlation for the steady temperature.

    Args: `formula` a function's name in `correlations`;
        `parameters` that function's, after the weather; `heat_capacity` kJ/m²K; `fan_effect` W/m²K.
    Source: ours.
    """

    def __init__(
        self, formula: str, parameters: "Sequence[float]", heat_capacity: float, fan_effect: float
    ) -> None:
        if not 0 < heat_capacity < 500:
            raise ValueError("give heat_capacity in kJ/m2K")
        self.temp_cell = 0.0
        self._formula = getattr(correlations, formula)
        self._parameters = parameters
        self._per_ms = 1e-6 / heat_capacity
        self._fan_loss = fan_effect
        self._started = False

    def steady(self, poa: float, temp_air: float, wind_speed: float, fan: float) -> float:
        """Return the temperature that the cell settles at.

        Args: `poa` W/m²; `temp_air` °C; `wind_speed` m/s; `fan` fraction of the time.
        Returns: °C.
        Source: the correlation. The fan's part is ours.
        """
        rise = self._formula(poa, temp_air, wind_speed, *self._parameters) - temp_air
        return temp_air + rise * _LOSS / (_LOSS + self._fan_loss * fan)

    def surplus(self, temp_cell: float, poa: float, temp_air: float, wind_speed: float) -> float:
        """Return the net heat that a cell at `temp_cell` would take in with the fan off.

        Args: `temp_cell` °C; `poa` W/m²; `temp_air` °C; `wind_speed` m/s.
        Returns: W/m².
        Source: ours.
        """
        return _LOSS * (self.steady(poa, temp_air, wind_speed, 0) - temp_cell)

    def update(
        self, poa: float, temp_air: float, wind_speed: float, fan: float, elapsed_ms: int
    ) -> float:
        """Advance by `elapsed_ms` at these readings, and return the cell temperature.

        Args: `poa` W/m²; `temp_air` °C; `wind_speed` m/s; `fan` fraction of the time;
            `elapsed_ms` ms.
        Returns: °C.
        Source: ours, a first-order lag.
        """
        temp = self.steady(poa, temp_air, wind_speed, fan)
        if self._started:
            lags = (_LOSS + self._fan_loss * fan) * self._per_ms * elapsed_ms
            temp += (self.temp_cell - temp) * exp(-lags)
        self._started = True
        self.temp_cell = temp
        return temp
