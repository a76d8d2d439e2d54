"""Turns readings and elapsed time into a decision. It does no I/O."""

from micropython import const

from firmware import alarms
from firmware.control.cell import Cell
from firmware.control.fan import Fan
from firmware.control.knowledge import Knowledge
from firmware.control.nameplate import Nameplate
from firmware.control.pyranometer import PyranometerCheck
from firmware.readings import Readings
from shared_model.thermostat import Thermostat

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.control.net_gain import NetGain
    from firmware.control.protection import Protection
    from firmware.control.pump import Pump
    from firmware.control.well import Well

_FLOW_SENSOR, _TANK_SENSOR = alarms.bit("flow_sensor"), alarms.bit("tank_sensor")
_UNPROTECTED = alarms.bit("unprotected")
_PROBE_RUN_MS = const(900_000)  # with only a probe, the fan must stop to show whether it is needed
_DUSK, _DAWN = const(50), const(100)  # W/m²; in the dark, a panel needs no fan
_USUAL_CELL = const(45)  # °C, to judge the pump by when the temperature is unknown


class Controller:
    """`step` decides the fan. `review`, every few seconds, decides whether the pump may run."""

    def __init__(self, site: "settings.Settings") -> None:
        self.known = Knowledge()
        self.cell = Cell(site)
        self.fan = Fan(site["fan"])
        self.nameplate = Nameplate(site)
        self.pump: Pump | None = None
        if "flow" in site["sensors"]:
            from firmware.control import pump

            self.pump = pump.Pump(site, self.known)
        self.protection: Protection | None = None
        if site["protection"]:
            from firmware.control import protection

            self.protection = protection.Protection(site["protection"])
        self.well: Well | None = None
        if {"well_level", "well_dry", "pressure"} & set(site["sensors"]):
            from firmware.control import well

            self.well = well.Well(site)
        self.pump_override: bool | None = None
        self._override_ms, self._has_relay = 0, bool(site["pump_enable"])
        self._multiplies = site["has_wattmeter"] and "pump_power" not in site["sensors"]
        self._pyranometer = PyranometerCheck(site, self.known)
        self.fan_ran = 0.0  # the share of the last step
        # As of the last review. A learner may put a better figure in `flow_expected`.
        self.power: float | None = None
        self.flow_design: float | None = None
        self.flow_expected: float | None = None
        self.useful_sun: float | None = None  # see Nameplate.useful_sun
        self.sun_temp: float | None = None  # the cell temperature that `useful_sun` allows for
        self.wants_water = True  # the tank is not full, and it is not an hour off
        rule = site["fan"]
        self._hot = Thermostat(rule["on_above"], rule["hysteresis"])
        self._too_hot = Thermostat(rule["protect_above"], rule["hysteresis"])
        self._gain: NetGain | None = None
        if rule["mode"] == "net_gain":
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
        cell.update(readings, fan_ran, self.known, elapsed_ms)
        temperature = cell.temperature
        if temperature is None:
            self._hot.on = self._too_hot.on = False
            sun = readings.poa_global
            dark = sun is not None and sun < (_DUSK if fan.on else _DAWN)
            fan.switch(False if dark else None, False, elapsed_ms)
            return
        wanted = self._exceeds(self._hot, temperature)
        too_hot = self._exceeds(self._too_hot, temperature)
        if self._gain and wanted and not too_hot:
            pumping = self.wants_water and not (self.pump and self.pump.lifts_nothing())
            wanted = pumping and self._gain.pays(fan.on, elapsed_ms)
        fan.switch(wanted, too_hot, elapsed_ms)

    def review(self, readings: Readings, elapsed_ms: int) -> None:
        """Work out the power and the water that the sun should give, and protect the pump."""
        cell, nameplate, fan_ran = self.cell, self.nameplate, self.fan_ran
        poa, temperature = readings.poa_global, cell.temperature
        self.useful_sun = self.sun_temp = self.power = self.flow_design = None
        if poa is not None and temperature is not None and readings.temp_air is not None:
            self.power = nameplate.power(poa, temperature)
            self.flow_design = nameplate.flow(poa, temperature, cell.air, fan_ran)
            if readings.temp_module is not None and self.known.trust_probe:
                temperature = readings.temp_module  # which feels the wind that the model may not
            self.sun_temp = temperature
        if poa is not None:
            temperature = _USUAL_CELL if temperature is None else temperature
            self.useful_sun = nameplate.useful_sun(poa, temperature, fan_ran)
        if self.well:
            self.well.measure(readings)
        self.wants_water = not readings.tank_full
        if pump := self.pump:
            enabled = self.pump_enabled()
            pump.review(self.useful_sun, readings, enabled, elapsed_ms)
            if self.well and self.well.low and self._has_relay:
                pump.begin_wait()  # low_well tells of that
            if self.protection:
                self.protection.review(readings, pump, enabled, elapsed_ms)
            self.wants_water = pump.wants_water()
        self._pyranometer.review(readings, pump, elapsed_ms)
        if not self.wants_water:
            self.flow_design = self.flow_design and 0.0
        self.expect(self.flow_design if self.wants_water else 0.0)
        if self.pump_override is not None:
            self._override_ms -= elapsed_ms
            if self._override_ms <= 0:
                self.pump_override = None

    def expect(self, flow: float | None) -> None:
        """Take the flow at the site file's head."""
        self.flow_expected = flow * self.well.flow_share if flow and self.well else flow

    def force_pump(self, state: bool | None, duration_ms: int) -> None:
        """Let the pump run, or stop it, for a while. None gives it back to the protection."""
        self.pump_override, self._override_ms = state, duration_ms

    def pump_enabled(self) -> bool:
        if self.pump_override is not None:
            return self.pump_override
        resting = self.protection and self.protection.rest_ms
        return not (resting or (self._has_relay and self.well and self.well.low))

    def pump_state(self) -> str | None:
        return (self.pump.state if self.pump_enabled() else "resting") if self.pump else None

    def alarms(self, readings: Readings) -> int:
        raised = readings.alarms | (self.well.alarms if self.well else 0)
        if self.pump:
            raised |= self.pump.fault
            if self.pump.tank and self.pump.tank.float_is_stuck():
                raised |= _TANK_SENSOR
        if self.protection and self.protection.unprotected and raised & _FLOW_SENSOR:
            raised |= _UNPROTECTED
        return raised

    def _exceeds(self, thermostat: Thermostat, temperature: float) -> bool:
        uncooled = temperature
        if thermostat.on and temperature < thermostat.off_below:  # only then does it matter
            if self.cell.source != "probe":
                uncooled = self.cell.uncooled(thermostat.off_below)
            elif self.fan.on and self.fan.held_ms < _PROBE_RUN_MS:
                uncooled = thermostat.on_above
        return thermostat.update(temperature, uncooled)
