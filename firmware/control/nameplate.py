"""The power and the water that the site file's array and pump should give."""

from micropython import const

from shared_model import pv

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings


class Nameplate:
    def __init__(self, site: "settings.Settings") -> None:
        self._array = site["array"]
        self._pump = site["pump"]
        self._fan_power = site["fan"]["power"]
        self._last_flow = 0.0
        if site["pump"] and site["pump"]["kind"] == "tracked":
            from shared_model import pump

            self._drive, self._curve_flow = pump.inverter_output, pump.curve_flow
        if site["pump"] and site["pump"]["kind"] == "polynomial":
            from shared_model import regression

            self._fitted_flow = regression.flow
        if site["pump"] and site["pump"]["kind"] == "direct":
            from shared_model import coupling, diode

            self._iv_curve, self._direct_flow = diode.outdoor_curve, coupling.direct_flow

    def power(self, poa: float, temp_cell: float) -> float | None:
        """Return the array's W, if its size is known."""
        array = self._array
        if array["rated"] is None:
            return None
        return pv.power(poa, temp_cell, array["rated"], array["gamma"], array["losses"])

    def useful_sun(self, poa: float, temp_cell: float, fan: float) -> float:
        """Return the W/m² that would give the pump as much with cells at 25 °C and no fan."""
        array = self._array
        sun = pv.power(poa, temp_cell, 1000.0, array["gamma"], 0.0)
        if fan and array["rated"]:
            sun -= 1000 * fan * self._fan_power / (array["rated"] * (1 - array["losses"]))
        return sun

    def flow(self, poa: float, temp_cell: float, temp_air: float, fan: float) -> float | None:
        """Return m³/h, after the fan has taken its share, if the pump is known."""
        model = self._pump
        if model is None:
            return None
        if model["kind"] == "polynomial":
            return self._fitted_flow(model["coefficients"], poa, temp_air, model["seen"])
        load = self._fan_power * fan
        if model["kind"] == "direct":
            iv = self._iv_curve(model["datasheet"], poa * (1 - self._array["losses"]), temp_cell)
            flow = self._direct_flow(iv, model["curve"], model["volts"], load, model["max_flow"])
            return flow if flow >= model["min_flow"] else 0.0
        spare = (self.power(poa, temp_cell) or 0.0) - load
        drive = self._drive(spare, model["inverter"], model["start"], model["limit"])
        self._last_flow = self._curve_flow(
            drive, model["curve"], model["max_flow"], self._last_flow
        )
        return self._last_flow
