"""The emulated ESP32's two heaps, for sites of each size, after a laptop's visit."""

import json
import socket
import tempfile
import time
from pathlib import Path

from host_tools.device.image import footprint, program_image
from host_tools.device.usb import deploy
from host_tools.site import for_board
from tests.support import esp32, sites
from tests.support.unix_board import wait_for

FAN = 25
MODEM = {"uart": 2, "tx": 19, "rx": 18, "numbers": ["+15555550100"]}
BROKER = {"host": "127.0.0.1", "time_server": ""}
SITES = {
    "the fan alone": {"sensors": {"flow": None}, "pump": None, "well": None},
    "three ADC sensors": {},
    "those and SMS": {"cellular": MODEM},
    "those and MQTT by the modem": {"cellular": MODEM | {"apn": "internet"}, "mqtt": BROKER},
}
# `gc.mem_free` counts the system's largest free block too, because Python may yet take it.
_REPORT = b"""import esp32, gc, machine
line = machine.UART(1, tx=4, rx=13)
def show(timer):
    if line.read():
        gc.collect()
        system = sum(heap[1] for heap in esp32.idf_heap_info(esp32.HEAP_DATA))
        line.write("[%d, %d, %d]\\n" % (gc.mem_alloc(), gc.mem_free(), system))
machine.Timer(3).init(period=500, callback=show)
"""


def _heaps(board):
    with socket.create_connection(("127.0.0.1", board.uarts[1]), 20) as line:
        line.send(b"?")
        return json.loads(line.makefile().readline())


def measure(name):
    site = sites.site("esp32", **SITES[name])
    with tempfile.TemporaryDirectory() as folder, esp32.Esp32(Path(folder)) as board:
        board.show(900, 32, 5)
        with board.repl() as repl:
            deploy.upload(repl, program_image.build(for_board.settings(site))[0])
            repl.write("boot.py", _REPORT)
        board.power_cycle()
        wait_for(lambda: board.is_high(FAN), 60)
        time.sleep(12)  # for the log, the links and the first review
        running = _heaps(board)
        for request in ("status", "signals", "folder .", "read intervals 0"):
            board.ask(request)
        visited = _heaps(board)
        assert "MemoryError" not in str(board.ask()["faults"])
    return running, visited, footprint.estimate(site)["heap_kb"]


def rows():
    targets = {"the fan alone": 50, "three ADC sensors": 75}
    for name in SITES:
        running, visited, estimate = measure(name)
        yield f"ESP32, {name}: resident heap", running[0] / 1024, targets.get(name), "KB"
        yield f"ESP32, {name}:   after a visit", visited[0] / 1024, None, "KB"
        yield f"ESP32, {name}:   free then", visited[1] / 1024, None, "KB"
        yield f"ESP32, {name}:   the system's heap, free", visited[2] / 1024, None, "KB"
        yield f"ESP32, {name}:   needed, as `check` estimates it", estimate, None, "KB"
