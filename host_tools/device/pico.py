"""An emulated Pico, booted from the stock MicroPython image that PICO_UF2 names."""

import contextlib
import dataclasses
import os
import select
import socket
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mpremote.transport_serial import SerialTransport

from host_tools.common.errors import UserError
from host_tools.device.usb.repl import Repl

_FLASH = 0x10000000


def missing(board: str = "pico") -> str | None:
    """Return why this board, "pico" or "pico_w", cannot be emulated here, if that is so."""
    if not Path(os.environ.get(f"{board.upper()}_UF2", "")).is_file():
        return (
            f"{board.upper()}_UF2 does not name a file. Set it to a Pico image from "
            f"https://micropython.org/download/RPI_{board.upper()}/."
        )
    if not find_spec("rp2040py"):
        return "The emulator is not installed. Run `pip install rp2040py`."
    return None


class Pico:
    """It runs only while one of its methods does. It is also its own USB serial port.

    `chips` are rp2040py's external devices, such as a Pico W's radio.
    """

    def __init__(self, board: str = "pico", *chips: Any) -> None:
        if reason := missing(board):
            raise UserError(reason)
        from rp2040py.boards import BOARDS
        from rp2040py.device.base_device import BaseDevice

        spec = dataclasses.replace(BOARDS["pico"], image=os.environ[f"{board.upper()}_UF2"])
        self.device = BaseDevice(board=spec)
        for chip in chips:
            chip.attach(self.device.mcu)
        self.mcu, self._simulator = self.device.mcu, self.device.simulator
        self.board, self.boots = board, 0
        self.received = bytearray()
        self._unsent = bytearray()
        self._reading: tuple[int, int] | None = None
        self._deadline = self._simulator.clock.create_alarm(self._simulator.stop)
        cdc = self.device.cdc
        cdc.on_serial_data = self.received.extend
        cdc.on_device_connected = self._on_connected
        self._answer_read: Any = cdc.usb.on_endpoint_read
        cdc.usb.on_endpoint_read = self._on_read
        for uart in self.mcu.uart:
            _quiet_transmitter(uart)
        self.mcu.core.pc = _FLASH
        self.run_until(lambda: self.boots > 0, 5)

    @property
    def seconds(self) -> float:
        """The emulated time."""
        return self._simulator.clock.nanos / 1e9

    def set_volts(self, pin: int, volts: float) -> None:
        self.mcu.adc.channel_values[pin - 26] = max(0, min(round(volts / 3.3 * 4095), 4095))

    def is_high(self, pin: int) -> bool:
        gpio = self.mcu.gpio[pin]
        return gpio.output_enable and gpio.output_value

    def power_cycle(self) -> None:
        from rp2040py.device.base_device import ResetCause

        self.device.hard_reset(cause=ResetCause.POWER_ON)

    def run(self, seconds: float) -> None:
        """Run for at most this much emulated time, and a few milliseconds of real time."""
        from rp2040py.execute_batch import execute_batch

        if self._reading and self._unsent:
            self._on_read(*self._reading)
        self._simulator.stopped = False
        self._deadline.schedule(seconds * 1e9)
        execute_batch(self._simulator, 1)

    def run_until(self, done: Callable[[], object], most_seconds: float) -> bool:
        end = self.seconds + most_seconds
        while not done():
            if self.seconds >= end:
                return False
            self.run(0.01)
        return True

    def repl(self) -> Repl:
        """Interrupt the board, and return its raw prompt."""
        transport = SerialTransport("loop://")
        transport.serial = self
        transport.enter_raw_repl(soft_reset=False, timeout_overall=120)
        return Repl(transport)

    def serve(self, listener: socket.socket, until: Callable[[], object]) -> None:
        """Be a board on a TCP port, for `--port socket://…`, running no faster than real time."""
        client: socket.socket | None = None
        boots = self.boots
        while not until():
            started, before = time.monotonic(), self.seconds
            self.run(0.02)
            spare = max(0, self.seconds - before - (time.monotonic() - started))
            if client and self.received:
                with contextlib.suppress(OSError):
                    client.sendall(self.received)
                spare = 0
            self.received.clear()
            if client and boots != self.boots:  # as a real port vanishes at a reset
                client.close()
                client = None
            boots = self.boots
            if not select.select([client or listener], [], [], 0 if self._unsent else spare)[0]:
                continue
            if client is None:
                client = listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif data := _receive(client):
                self.write(data)
            else:
                client.close()
                client = None
        if client:
            client.close()

    def write(self, data: bytes) -> None:
        self._unsent += data

    def inWaiting(self) -> int:  # noqa: N802 (pyserial's name)
        self.run_until(lambda: self.received, 0 if self.received else 0.02)
        return len(self.received)

    def read(self, count: int) -> bytes:
        self.run_until(lambda: len(self.received) >= count, 30)
        data, self.received[:count] = bytes(self.received[:count]), b""
        return data

    def _on_connected(self) -> None:
        self.boots += 1

    def _on_read(self, endpoint: int, size: int) -> None:
        """Leave the board's USB read open until there is data, as a real host does.

        rp2040py answers at once with nothing, which keeps a sleeping board awake and slow.
        """
        if endpoint:
            self._reading = None if self._unsent else (endpoint, size)
            if self._reading:
                return
            for byte in self._unsent[:size]:
                self.device.cdc.send_serial_byte(byte)
            del self._unsent[:size]
        self._answer_read(endpoint, size)


def _quiet_transmitter(uart: Any) -> None:
    """rp2040py never lets the transmit interrupt be cleared, so the board would do nothing else."""

    def check_interrupts() -> None:
        uart.rp2040.set_interrupt(uart.irq, not uart.rx_fifo.empty and bool(uart._interrupt_mask))

    uart.check_interrupts = check_interrupts


def _receive(client: socket.socket) -> bytes:
    try:
        return client.recv(4096)
    except OSError:
        return b""
