"""The rest of the edge, which only some sites use: interrupts, I²C, 1-Wire, the UART and Wi-Fi."""

import machine
from micropython import const

from firmware.board import hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware import settings


def on_each_edge(number: int, handler: "Callable[[Any], None]", **options: "Any") -> machine.Pin:
    """Return a contact that calls `handler` at each edge."""
    pin = hardware.contact(number)
    pin.irq(handler=handler, trigger=pin.IRQ_FALLING | pin.IRQ_RISING, **options)
    return pin


def every(period_ms: int, handler: "Callable[[Any], None]", number: int) -> machine.Timer:
    timer = machine.Timer(number)
    timer.init(period=period_ms, callback=handler)
    return timer


def pulse_counter(number: int, pin: int) -> "Any":
    """Return an ESP32's counter of falling edges, or None on a MicroPython that has none."""
    kind: Any = getattr(machine, "Counter", None)
    return kind and kind(number, hardware.contact(pin), edge=kind.FALLING, filter_ns=12_000)


def i2c(wiring: "settings.I2c") -> machine.SoftI2C:
    """Return an I²C bus, after clocking free any device that a reset left holding it."""
    clock = machine.Pin(wiring["scl"], machine.Pin.OPEN_DRAIN, value=1)
    for _ in range(9):
        clock.value(0)
        hardware.time.sleep_us(5)
        clock.value(1)
        hardware.time.sleep_us(5)
    # The software bus works on any two pins, and gives up on a held clock after `timeout` µs.
    return machine.SoftI2C(scl=clock, sda=machine.Pin(wiring["sda"]), freq=100_000, timeout=5000)


def one_wire(pin: int) -> "Any":
    import onewire

    return onewire.OneWire(machine.Pin(pin))


def uart(wiring: "settings.Rs485", line: "settings.Line") -> machine.UART:
    """Return a UART that never waits for input."""
    tx, rx = machine.Pin(wiring["tx"]), machine.Pin(wiring["rx"])
    return machine.UART(wiring["uart"], tx=tx, rx=rx, rxbuf=512, timeout=0, **framing(line))


def framing(line: "settings.Line") -> "dict[str, Any]":
    parity = {"even": 0, "odd": 1, "none": None}[line["parity"]]
    return {"baudrate": line["baud"], "parity": parity, "stop": line["stop_bits"]}


def wifi() -> "Any":
    import network

    return network.WLAN(network.STA_IF)
