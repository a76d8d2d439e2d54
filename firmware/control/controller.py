"""Turns readings and elapsed time into a decision. It does no I/O."""

from micropython import const

from firmware.control.cell import Cell
from firmware.control.fan import Fan
from firmware.control.learned import Learned
from firmware.control.nameplate import Nameplate
from firmware.control.pyranometer import PyranometerCheck
from firmware.readings import Readings
from shared_model.thermostat import Thermostat

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.control.net_gain import NetGain
    from firmware.control.pump import Pump
    from firmware.control.well import Well

_PROBE_RUN_MS = const(900_000)  # with only a probe, the fan must stop to show whether it is needed
_WEIGH_MS = const(4_900)  # how often a running fan is asked whether it may stop
_USUAL_CELL = const(45)  # °C, to judge the pump by when the temperature is unknown


class Controller:
    """`step` decides the fan. `review`, every few seconds, decides whether the pump may run."""

    def __init__(self, site: "settings.Settings") -> None:
        self.learned = Learned()
        self.cell = Cell(site)
        self.fan = Fan(site["fan"])
        self.nameplate = Nameplate(site)
        self.pump: Pump | None = None
        if "flow" in site["sensors"]:
            from firmware.control import pump

            self.pump = pump.Pump(site, self.learned)
        self.well: Well | None = None
        if {"well_level", "well_dry", "pressure"} & set(site["sensors"]):
            from firmware.control import well

            self.well = well.Well(site)
        self.pump_override: bool | None = None
        self._override_ms, self._has_relay = 0, bool(site["pump_enable"])
        self._multiplies = site["has_wattmeter"] and "pump_power" not in site["sensors"]
        light = "poa_global" if "poa_global" in site["sensors"] else "ghi"
        self._pyranometer = PyranometerCheck(light, self.cell.sky)
        self._sun_alone = not site["drive"]["backup_power"]
        self.fan_ran = 0.0  # the share of the last step
        # As of the last review. A learner may put a better figure in `flow_expected`.
        self.power: float | None = None
        self.flow_design: float | None = None
        self.flow_expected: float | None = None
        self.sun: float | None = None  # see Nameplate.useful_sun
        self.sun_temp: float | None = None  # the cell temperature that `sun` allows for
        self.wants_water = True  # the tank is not full, and it is not an hour off
        rule = site["fan"]
        self._hot = Thermostat(rule["on_above"], rule["hysteresis"])
        self._too_hot = Thermostat(rule["protect_above"], rule["hysteresis"])
        self._unweighed_ms = 0
        self._gain: NetGain | None = None
        if site["fan"]["mode"] == "net_gain":
            from firmware.control import net_gain

            self._gain = net_gain.NetGain(self.cell, self.nameplate)

    def step(self, readings: Readings, elapsed_ms: int, fan_ran: float | None = None) -> None:
        """Decide the fan. `fan_ran` is what cooled the panel, if it was not this fan."""
        cell, fan = self.cell, self.fan
        if self._multiplies:
            volts, amps = readings.array_voltage, readings.array_current
            readings.pump_power = None if volts is None or amps is None else volts * amps
        if readings.stuck:
            readings.drop_stuck()
        if self.well:
            self.well.guard(readings, elapsed_ms)
        self.fan_ran = fan_ran = fan.on if fan_ran is None else fan_ran
        cell.update(readings, fan_ran, self.learned, elapsed_ms)
        temperature = cell.temperature
        if temperature is None:
            self._hot.on = self._too_hot.on = False
            fan.switch(None, False, elapsed_ms)
            return
        if self._unweighed_ms >= _WEIGH_MS:
            self._unweighed_ms = 0
        self._unweighed_ms += elapsed_ms
        wanted = self._exceeds(self._hot, temperature)
        too_hot = False
        if self._gain or fan.override is not None:
            too_hot = self._exceeds(self._too_hot, temperature)
        self._too_hot.on = too_hot
        if self._gain and wanted and not too_hot:
            pumping = self.wants_water and not (self.pump and self.pump.lifts_nothing())
            wanted = pumping and self._gain.pays(fan.on, elapsed_ms)
        fan.switch(wanted, too_hot, elapsed_ms)

    def review(self, readings: Readings, elapsed_ms: int) -> None:
        """Work out the power and the water that the sun should give, and protect the pump."""
        cell, nameplate, fan_ran = self.cell, self.nameplate, self.fan_ran
        poa, temperature = readings.poa_global, cell.temperature
        self.sun = self.sun_temp = self.power = self.flow_design = None
        if poa is not None and temperature is not None and readings.temp_air is not None:
            self.power = nameplate.power(poa, temperature)
            self.flow_design = nameplate.flow(poa, temperature, cell.air, fan_ran)
            if readings.temp_module is not None and self.learned.trust_probe:
                temperature = readings.temp_module  # which feels the wind that the model may not
            self.sun_temp = temperature
        if poa is not None:
            temperature = _USUAL_CELL if temperature is None else temperature
            self.sun = nameplate.useful_sun(poa, temperature, fan_ran)
        if self.well:
            self.well.measure(readings)
        self.wants_water, pump_works = not readings.tank_full, False
        if self.pump:
            self.pump.review(self.sun, readings, self.pump_enabled(), elapsed_ms)
            self.wants_water = self.pump.evidence.wants_water()
            pump_works = self._sun_alone and self.pump.evidence.pump_works()
        self._pyranometer.review(readings, pump_works, elapsed_ms)
        if not self.wants_water:
            self.flow_design = self.flow_design and 0.0
        self.flow_expected = self.flow_design if self.wants_water else 0.0
        if self.well and self.flow_expected:
            self.flow_expected *= self.well.flow_share
        if self.pump_override is not None:
            self._override_ms -= elapsed_ms
            if self._override_ms <= 0:
                self.pump_override = None

    def force_pump(self, state: bool | None, duration_ms: int) -> None:
        """Let the pump run, or stop it, for a while. None gives it back to the protection."""
        self.pump_override, self._override_ms = state, duration_ms

    def pump_enabled(self) -> bool:
        if self.pump_override is not None:
            return self.pump_override
        resting = self.pump and self.pump.state == "resting"
        return not (resting or (self._has_relay and self.well and self.well.low))

    def pump_state(self) -> str | None:
        if not self.pump:
            return None
        return self.pump.state if self.pump_enabled() else "resting"

    def alarms(self, readings: Readings) -> int:
        raised = readings.alarms | (self.pump.alarms if self.pump else 0)
        return raised | self.well.alarms if self.well else raised

    def _exceeds(self, thermostat: Thermostat, temperature: float) -> bool:
        uncooled = temperature
        if thermostat.on and temperature < thermostat.off_below:  # only then does it matter
            if self._unweighed_ms < _WEIGH_MS:
                return True
            if self.cell.source != "probe":
                uncooled = self.cell.uncooled(thermostat.off_below)
            elif self.fan.on and self.fan.held_ms < _PROBE_RUN_MS:
                uncooled = thermostat.on_above
        return thermostat.update(temperature, uncooled)
