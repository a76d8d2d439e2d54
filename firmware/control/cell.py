"""The cell temperature, from the best source that still works."""

from micropython import const

from firmware.readings import Readings
from shared_model import thermal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.control.knowledge import Knowledge
    from firmware.control.sky import Sky
    from shared_model.lagged import LaggedPanel

_FADING_MS = const(3_600_000)
_NEGLIGIBLE = const(0.01)  # K
_USUAL_LOSS = const(25)  # W/m²K
_LONGEST_MS = const(100_000_000)


def make_panel(site: "settings.Settings") -> "thermal.Panel | LaggedPanel":
    """Return the site's temperature model."""
    model, array = site["temperature"], site["array"]
    coefficients = model["coefficients"]
    if site["temperature"]["formula"]:
        from shared_model.lagged import LaggedPanel

        formula = site["temperature"]["formula"]
        return LaggedPanel(formula, model["parameters"], coefficients[3], coefficients[5])
    return thermal.Panel(array["noct"], array["efficiency"], array["gamma"], list(coefficients))


class Cell:
    """`source` is "model", "laminate", "probe", "clear_sky" or, with no temperature, "none"."""

    def __init__(self, site: "settings.Settings") -> None:
        self.panel = make_panel(site)
        self.source = "none"
        self.temperature: float | None = None
        # What the model last ran on, assumed values included.
        self.poa = self.air = self.wind = 0.0
        self._correction_with_no_fan = 0.0
        self._assumed_wind = site["temperature"]["assumed_wind"]
        self._weights = site["temperature"]["weights"]
        if site["temperature"]["weights"]:
            from shared_model import laminate

            self._in_laminate = laminate.cell_temperature
        self._unmodelled_ms = 0
        self.sky: Sky | None = None
        if site["location"]:
            from firmware.control import sky

            self.sky = sky.Sky(site["location"], site["array"])

    def update(self, readings: Readings, fan: float, known: "Knowledge", elapsed_ms: int) -> None:
        """Find the temperature. This also fills in `readings.poa_global` from `readings.ghi`."""
        sky = self.sky
        if sky and readings.poa_global is None and readings.ghi is not None:
            readings.poa_global = sky.transposed(readings.ghi, readings.time)
        poa, air = readings.poa_global, readings.temp_air
        back = readings.temp_module if known.trust_probe else None
        # It fades by itself, so that a lost probe cannot leave it behind.
        known.correction *= _FADING_MS / (_FADING_MS + elapsed_ms)
        glass, self.source = readings.temp_glass, "model"
        if poa is None or air is None:
            self.temperature = glass if back is None else back
            if self.temperature is not None or air is None or not sky or readings.time is None:
                self.source = "none" if self.temperature is None else "probe"
                self._unmodelled_ms = min(self._unmodelled_ms + elapsed_ms, _LONGEST_MS)
                return
            self.source, poa = "clear_sky", sky.clear(readings.time)
        wind = readings.wind_speed
        self.poa = poa = max(poa, 0.0)
        self.air = air
        self.wind = wind = self._assumed_wind if wind is None else max(wind, 0.0)
        self.temperature = self.panel.update(poa, air, wind, fan, elapsed_ms + self._unmodelled_ms)
        self._unmodelled_ms = 0
        if self._weights and back is not None and glass is not None:
            self.source = "laminate"
            self.temperature = self._in_laminate(poa, glass, back, self._weights)
        else:
            self.temperature += known.correction
        if not (fan and abs(known.correction) > _NEGLIGIBLE):
            self._correction_with_no_fan = known.correction

    def back(self) -> float | None:
        """Return the predicted temperature of the back sheet."""
        if self.temperature is None or self.source == "probe":
            return self.temperature
        return thermal.back_temperature(self.temperature, self.air)

    def uncooled(self, guess: float) -> float:
        """Return roughly where the panel would settle with no fan, on the true side of `guess`."""
        modelled = guess - self._correction_with_no_fan
        return guess + self.panel.surplus(modelled, self.poa, self.air, self.wind) / _USUAL_LOSS
