"""An ESP32 in QEMU, booted from a stock MicroPython image. It has no network device."""

import contextlib
import json
import os
import socket
import subprocess
import time
from collections import namedtuple
from pathlib import Path

from host_tools.device.usb import port
from host_tools.device.usb.repl import Repl
from tests.support import emulate
from tests.support.unix_board import wait_for

_FLASH_BYTES, _FIRMWARE_AT = 4 << 20, 0x1000
_FROM_FLASH, _FROM_UART = 0x12, 0x0F  # the levels of the pins that choose how it boots
_ADC_CHANNELS = {36: 0, 39: 3, 32: 4, 33: 5, 34: 6, 35: 7}
# A boot.py. `gc.mem_free` counts the system's largest free block too, as Python may yet take it.
# The emulator has no radio, so the Wi-Fi driver is started but never switched on.
REPORT_HEAPS = b"""import esp32, gc, machine, network, sys
line = machine.UART(1, tx=4, rx=13)
def show(timer):
    if line.read():
        gc.collect()
        heaps = esp32.idf_heap_info(esp32.HEAP_DATA)
        system, largest = sum(heap[1] for heap in heaps), max(heap[2] for heap in heaps)
        line.write("[%d, %d, %d]\\n" % (gc.mem_alloc(), gc.mem_free() - largest, system))
machine.Timer(3).init(period=500, callback=show)
class NoRadio:
    STA_IF, AP_IF = 0, 1
    def WLAN(self, interface):
        network.WLAN(interface)
        raise OSError("the driver has started")
sys.modules["network"] = NoRadio()
"""
Heaps = namedtuple("Heaps", "used free system")  # KB
_GPIO_OUT, _GPIO_ENABLE = 0x3FF44004, 0x3FF44020


def missing():
    for name, what in (
        ("ESP32_QEMU", "a qemu-system-xtensa as docs/architecture.md describes"),
        ("ESP32_BIN", "an image from https://micropython.org/download/ESP32_GENERIC/"),
    ):
        if not Path(os.environ.get(name, "")).is_file():
            return f"{name} does not name a file. Set it to {what}."
    return None


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Esp32:
    """It runs in real time. Without `calibrated`, its eFuses say nothing of its ADC."""

    def __init__(self, folder, calibrated=True, flash=None):
        folder.mkdir(exist_ok=True)
        self._flash, self._efuses = folder / "flash.bin", folder / "efuses.bin"
        firmware = b"\xff" * _FIRMWARE_AT + Path(os.environ["ESP32_BIN"]).read_bytes()
        self._flash.write_bytes(flash or firmware.ljust(_FLASH_BYTES, b"\xff"))
        self._strapping = _FROM_FLASH
        self._efuses.write_bytes(bytes(17) + bytes([calibrated]) + bytes(106))
        self.uarts, self._volts = [_free_port() for _ in range(3)], {}
        self.port = f"socket://127.0.0.1:{self.uarts[0]}"

    def __enter__(self):
        uarts = [f"tcp:127.0.0.1:{each},server=on,wait=off,nodelay=on" for each in self.uarts]
        self._monitor, theirs = socket.socketpair()
        self._process = subprocess.Popen(
            [
                *(os.environ["ESP32_QEMU"], "-machine", "esp32", "-S"),
                *("-display", "none", "-nic", "none"),
                *("-drive", f"file={self._flash},if=mtd,format=raw"),
                *("-drive", f"file={self._efuses},if=none,format=raw,id=efuse"),
                *("-global", "driver=nvram.esp32.efuse,property=drive,value=efuse"),
                *("-global", f"driver=esp32.gpio,property=strap_mode,value={self._strapping}"),
                *(word for uart in uarts for word in ("-serial", uart)),
                *("-chardev", f"socket,id=qmp,fd={theirs.fileno()}"),
                *("-mon", "chardev=qmp,mode=control"),
            ],
            pass_fds=[theirs.fileno()],
        )
        theirs.close()
        self._replies = self._monitor.makefile()
        self._tell("qmp_capabilities")
        for pin, volts in self._volts.items():
            self.set_volts(pin, volts)
        self._tell("cont")
        return self

    def __exit__(self, *error):
        self._process.kill()
        self._process.wait()
        self._monitor.close()

    def power_cycle(self, into_bootloader=False):
        self._strapping = _FROM_UART if into_bootloader else _FROM_FLASH
        self.__exit__()
        self.__enter__()

    def damage(self, offset, data):
        """Change the flash while the power is off."""
        self.__exit__()
        with self._flash.open("r+b") as file:
            file.seek(offset)
            file.write(data)
        self.__enter__()

    def set_volts(self, pin, volts):
        """By ESP-IDF's line for 11 dB and a reference of 1,107 mV, which holds up to 2.45 V."""
        self._volts[pin] = volts
        count = round((1000 * volts - 142) * 4096 * 65536 / (1107 * 196_602))
        name = f"adc{_ADC_CHANNELS[pin]}"
        self._tell(
            "qom-set", path="/machine/soc/sens", property=name, value=max(0, min(count, 4095))
        )

    def show(self, poa, air, flow):
        emulate.show(self, poa, air, flow, pins=(34, 35, 32))

    def is_high(self, pin):
        return all(self._register(address) >> pin & 1 for address in (_GPIO_ENABLE, _GPIO_OUT))

    def ask(self, request="status"):
        def answer():
            with contextlib.suppress(port.NoAnswer), port.connect(self.port) as transport:
                return port.ask(transport, request)

        return wait_for(answer, 120)

    def heaps(self):
        """Return Python's heap and the system's, from a board that has REPORT_HEAPS."""
        with socket.create_connection(("127.0.0.1", self.uarts[1]), 20) as line:
            line.send(b"?")
            return Heaps(*(size / 1024 for size in json.loads(line.makefile().readline())))

    @contextlib.contextmanager
    def repl(self):
        """Interrupt the board, and yield its raw prompt."""
        time.sleep(4)  # a key would stop its first boot while it formats the flash
        with port.connect(self.port) as transport:
            transport.enter_raw_repl(soft_reset=False, timeout_overall=60)
            yield Repl(transport)

    def _register(self, address):
        shown = self._tell("human-monitor-command", **{"command-line": f"xp /1wx {address}"})
        return int(shown.split()[-1], 16)

    def _tell(self, command, **arguments):
        self._monitor.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
        for reply in map(json.loads, self._replies):
            assert "error" not in reply, reply
            if "return" in reply:
                return reply["return"]
        raise OSError("the emulator has stopped")
