"""All of a site's sensors, read as one."""

from micropython import const

from firmware.board import hardware
from firmware.readings import Readings
from firmware.sensors.channel import Channel
from firmware.sensors.fault import STARTING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.sensors.channel import Driver
    from firmware.sensors.rs485 import Bus

_DAYLIGHT = const(100)  # W/m²


def _driver(spec: "settings.Sensor", site: "settings.Settings", bus: "Bus | None") -> "Driver":
    kind = spec["type"]
    if kind == "modbus" and bus:
        from firmware.sensors.modbus_input import ModbusInput

        return ModbusInput(bus, spec)
    if kind.startswith("ina"):
        from firmware.sensors.ina2xx import Ina2xx

        return Ina2xx(site["i2c"], spec)
    if kind == "switch":
        from firmware.sensors.switch import Switch

        return Switch(spec)
    if kind == "ds18b20":
        from firmware.sensors.ds18b20 import Ds18b20

        return Ds18b20(spec)
    if kind == "pulse":
        from firmware.sensors.pulse import PulseRate

        return PulseRate(spec, site["port"])
    from firmware.sensors import analog

    if spec["ads1115"]:
        from firmware.sensors.ads1115 import Ads1115Input

        volts = Ads1115Input(site["i2c"], spec).volts
    else:
        volts = analog.OnboardInput(*hardware.adc(spec["pin"], site["port"])).volts
    return (analog.Transmitter if "range" in spec else analog.Thermometer)(volts, spec)


class Station:
    def __init__(self, site: "settings.Settings") -> None:
        specs = site["sensors"]
        self.bus: Bus | None = None
        if site["rs485"]:
            from firmware.sensors import rs485

            self.bus = rs485.Bus(site["rs485"], site["interval_ms"])
        self.channels = [
            Channel(name, _driver(specs[name], site, self.bus), specs[name]) for name in specs
        ]
        if self.bus:
            self.bus.first_round()
        tank = site["tank"]
        self._tank = hardware.contact(tank["pin"]) if tank else None
        self._full_level = 1 if tank and tank["full_when"] == "open" else 0
        if any(spec["type"] == "ds18b20" for spec in specs.values()):
            from firmware.sensors.ds18b20 import CONVERSION_MS

            hardware.sleep_ms(CONVERSION_MS)  # so that the first step has a temperature

    def read(self, readings: Readings, elapsed_ms: int) -> None:
        daylight = (readings.poa_global or 0) > _DAYLIGHT
        readings.poa_global = None  # it may have been worked out from a horizontal pyranometer
        failed = 0
        for channel in self.channels:
            value = channel.read(elapsed_ms, daylight)
            setattr(readings, channel.quantity, value)
            if value is None and channel.fault != STARTING:
                failed |= channel.alarm
                if channel.fault == "stuck":
                    readings.mark_stuck(
                        channel.quantity, channel.value or 0.0, channel.band, channel.alarm
                    )
        readings.alarms = failed
        if self._tank:
            readings.tank_full = self._tank.value() == self._full_level

    def faults(self) -> dict[str, str]:
        """Return the cause of each failed sensor, by quantity."""
        return {channel.quantity: channel.fault for channel in self.channels if channel.fault}
