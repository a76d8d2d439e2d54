"""A DS3231, register by register, from its datasheet."""

from host_tools.simulation.rig.world import world


class Ds3231:
    """It does not tick by itself: `show` sets what it reads."""

    def __init__(self) -> None:
        self.registers = bytearray(19)
        self.registers[0x0F] = 0x88  # as it leaves the factory: stopped

    def write(self, register: int, data: bytes) -> None:
        self.registers[register : register + len(data)] = data

    def read(self, register: int, count: int) -> bytes:
        return bytes(self.registers[register : register + count])

    def show(self, unix: int) -> None:
        year, month, day, hour, minute, second, weekday = world.gmtime(unix - world.epoch)[:7]
        fields = (second, minute, hour, weekday + 1, day, month, year % 100)
        self.write(0, bytes(int(str(field), 16) for field in fields))
        self.registers[0x0F] = 0
