"""All of a site's sensors, read as one."""

from micropython import const

from firmware.board import hardware
from firmware.readings import Readings
from firmware.sensors.channel import Channel
from firmware.sensors.fault import STARTING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings
    from firmware.sensors.rate import Rate
    from firmware.sensors.rs485 import Bus

_DAYLIGHT = const(100)  # W/m²


class _Unopened:
    def signal(self) -> None:
        return None

    def read(self, elapsed_ms: int) -> float:
        raise OSError


class Station:
    """A sensor's `driver` names a module here, which has `make(spec, site, bus)`."""

    def __init__(self, site: "settings.Settings") -> None:
        specs = site["sensors"]
        self.bus: Bus | None = None
        if site["rs485"]:
            from firmware.sensors import rs485

            self.bus = rs485.Bus(site["rs485"], site["interval_ms"])
        self.channels: list[Channel] = []
        self._pulses: Rate | None = None
        for name, spec in specs.items():
            module = __import__("firmware.sensors." + spec["driver"], None, None, ["make"])
            try:
                driver = module.make(spec, site, self.bus)
            except OSError:
                driver = _Unopened()
            self.channels.append(Channel(name, driver, spec))
            if name == "flow":
                self._pulses = getattr(driver, "rate", None)
        if self.bus:
            self.bus.first_round()
        tank = site["tank"]
        self._tank = hardware.contact(tank["pin"]) if tank else None
        self._full_level = 1 if tank and tank["full_when"] == "open" else 0
        hardware.sleep_ms(max([0] + [spec.get("start_ms", 0) for spec in specs.values()]))

    def read(self, readings: Readings, elapsed_ms: int) -> None:
        daylight = (readings.poa_global or 0) > _DAYLIGHT
        readings.poa_global = None  # it may have been worked out from a horizontal pyranometer
        failed = 0
        for channel in self.channels:
            value = channel.read(elapsed_ms, daylight)
            setattr(readings, channel.quantity, value)
            if channel.fault and channel.fault != STARTING:
                failed |= channel.alarm
                if channel.fault == "stuck":
                    readings.mark_stuck(
                        channel.quantity, channel.value or 0.0, channel.band, channel.alarm
                    )
        readings.alarms = failed
        if self._pulses:
            readings.pulse_age_ms = self._pulses.age_ms()
        if self._tank:
            readings.tank_full = self._tank.value() == self._full_level

    def faults(self) -> dict[str, str]:
        """Return the cause of each failed sensor, by quantity."""
        return {channel.quantity: channel.fault for channel in self.channels if channel.fault}
