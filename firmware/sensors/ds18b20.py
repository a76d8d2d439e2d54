"""A DS18B20 with its own supply. It converts between steps. With its `rom`, it may share a pin."""

import binascii

from micropython import const

from firmware.board import buses
from firmware.sensors.fault import SensorFault

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware import settings

_SKIP_ROM = const(0xCC)
_MATCH_ROM = const(0x55)
_CONVERT = const(0x44)
_READ_SCRATCHPAD = const(0xBE)
_POWER_ON_VALUE = const(85)  # °C
_MOST_STEP = const(2)  # K between two readings


def make(spec: "settings.Sensor", site: "settings.Settings", bus: object) -> "Ds18b20":
    return Ds18b20(spec)


class Ds18b20:
    def __init__(self, spec: "settings.Sensor") -> None:
        self.pin = spec["pin"]
        self._bus = buses.one_wire(self.pin)
        self._scratchpad = bytearray(9)
        self._last = 0.0
        rom = spec["rom"]
        self._name = bytes((_MATCH_ROM,)) + binascii.unhexlify(rom) if rom else None
        self._command(_CONVERT)

    def signal(self) -> None:
        return None

    def read(self, elapsed_ms: int) -> float:
        try:
            return self._fetch()
        except SensorFault:
            return self._fetch()  # an interrupt at the wrong moment spoils one reading in many
        finally:
            self._command(_CONVERT)

    def scan(self) -> dict[str, float | None]:
        """Return the temperature of each probe on this pin, by its number."""
        found: dict[str, float | None] = {}
        own = self._name, self._last
        for number in self._bus.scan():
            rom, self._name = binascii.hexlify(number).decode(), bytes((_MATCH_ROM,)) + number
            try:
                found[rom] = self.read(0)
            except SensorFault:
                found[rom] = None
        self._name, self._last = own
        return found

    def _command(self, command: int) -> bool:
        if not self._bus.reset():
            return False
        if self._name and command != _CONVERT:  # all may convert at once
            self._bus.write(self._name)
        else:
            self._bus.writebyte(_SKIP_ROM)
        self._bus.writebyte(command)
        return True

    def _fetch(self) -> float:
        data = self._scratchpad
        if not self._command(_READ_SCRATCHPAD):
            raise SensorFault("no_reply")
        self._bus.readinto(data)
        if not any(data):  # which passes the CRC
            raise SensorFault("short")
        if self._bus.crc8(data):
            raise SensorFault("no_reply" if min(data) == 0xFF else "bad_crc")
        temperature = ((data[1] << 8 | data[0]) - (0x10000 if data[1] & 0x80 else 0)) / 16
        # After a power glitch the register holds 85 °C, which a panel can also truly reach.
        if temperature == _POWER_ON_VALUE and abs(self._last - temperature) > _MOST_STEP:
            raise SensorFault("no_reply")
        self._last = temperature
        return temperature
