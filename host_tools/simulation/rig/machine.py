"""Stands in for `machine`, `onewire` and `network`, and keeps each port's rules."""

import sys

from host_tools.simulation.rig.world import Terminal, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

PWRON_RESET, WDT_RESET, STA_IF, AP_IF = 1, 3, 0, 1


def install(simulated_time: bool = True) -> None:
    """Put these fakes under the firmware. Call it before importing any that touches hardware."""
    for name in ("machine", "onewire", "network"):
        sys.modules[name] = sys.modules[__name__]
    if not hasattr(sys, "print_exception"):  # on CPython
        import traceback

        sys.print_exception = lambda error, file: traceback.print_exception(error, file=file)  # type: ignore[attr-defined]
    from firmware.board import hardware

    take_over(hardware, simulated_time)


def take_over(edge: "Any", simulated_time: bool) -> None:
    """Give the firmware's `hardware` module the simulated time and console."""
    edge.time = world
    if simulated_time:
        edge.Terminal = Terminal
        edge.collect_garbage = lambda: 0  # slow in the host's large heap


class Reset(BaseException):
    """The board restarts."""


def reset() -> None:
    world.lost_power = False
    raise Reset


def reset_cause() -> int:
    return PWRON_RESET if world.lost_power else WDT_RESET


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 2, 1, 4, 8

    def __init__(self, pin: int, mode: int = -1, pull: int = -1, *, value: "Any" = None) -> None:
        if world.port == "esp32" and 34 <= pin <= 39 and mode > Pin.IN:
            raise ValueError("pin can only be input")
        self.pin = pin
        if mode == Pin.OUT:
            world.levels[pin] = bool(value)

    def value(self, level: "Any" = None) -> int | None:
        if level is None:
            return int(world.levels.get(self.pin, True))
        world.levels[self.pin] = bool(level)
        return None

    def irq(self, handler: "Callable", trigger: int, **options: bool) -> None:
        if options and world.port == "esp32":
            raise TypeError("extra keyword arguments given")

        def on_edge(level: bool) -> None:
            if trigger & (Pin.IRQ_RISING if level else Pin.IRQ_FALLING):
                handler(self)

        world.handlers[self.pin] = on_edge


class Counter:
    RISING, FALLING = 1, 2

    def __init__(self, number: int, source: Pin, *, edge: int, filter_ns: int) -> None:
        self._pin = source.pin
        world.counts[source.pin] = 0

    def value(self) -> int:
        return world.counts[self._pin]


class Timer:
    """Whoever moves a pin calls it."""

    def __init__(self, number: int) -> None:
        world.timers[number] = self

    def init(self, *, period: int, callback: "Callable") -> None:
        self.period, self.callback = period, callback


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin, **options: int) -> None:
        esp32 = world.port == "esp32"
        if pin.pin not in world.bursts or options != ({"atten": 3} if esp32 else {}):
            raise ValueError("not an ADC pin, or the wrong attenuation")
        # The wiring refills the list before every step.
        setattr(self, "read_uv" if esp32 else "read_u16", world.bursts[pin.pin].pop)


class SoftI2C:
    def __init__(self, scl: Pin, sda: Pin, *, freq: int, timeout: int) -> None:
        pass

    def _device(self, address: int) -> "Any":
        if address not in world.i2c:
            raise OSError(19)
        return world.i2c[address]

    def scan(self) -> list[int]:
        return sorted(world.i2c)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._device(address).write(register, data)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return self._device(address).read(register, count)


class WDT:
    def __init__(self, timeout: int) -> None:
        if timeout > 8388 and world.port == "rp2":
            raise ValueError("timeout exceeds 8388")

    def feed(self) -> None:
        world.feeds += 1


class RTC:
    def datetime(self, fields: tuple) -> None:
        world.set_unix(world.mktime(fields[:3] + fields[4:7]) + world.epoch)


def UART(number: int, **options: "Any") -> "Any":
    return world.uarts.get(number, world.serial)


def OneWire(pin: Pin) -> "Any":
    return world.one_wire[pin.pin]


class Radio:
    """An access point, or a station with no network near it."""

    def __init__(self, address: str = "127.0.0.1") -> None:
        self._address, self.on = address, False
        self.settings: dict[str, Any] = {}

    def active(self, on: bool | None = None) -> bool:
        if on and world.port == "rp2" and "key" not in self.settings:
            raise AssertionError("a Pico W would start with its well-known key")
        self.on = self.on if on is None else on
        return self.on

    def config(self, **settings: "Any") -> None:
        if "ssid" in settings and world.port == "esp32" and not self.on:
            raise OSError("Wifi Invalid Mode")
        self.settings.update(settings)

    def ifconfig(self) -> tuple[str, ...]:
        return (self._address,) * 4


def WLAN(interface: int) -> "Any":
    return world.access_point if interface == AP_IF else world.wifi or Radio()
