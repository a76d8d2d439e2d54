"""The emulated ESP32's two heaps, for sites of each size, after a laptop's visit."""

import tempfile
import time
from pathlib import Path

from host_tools.device.image import footprint, program_image
from host_tools.device.usb import deploy
from tests.support import esp32, sites
from tests.support.unix_board import wait_for

FAN = 25
MODEM = {"uart": 2, "tx": 19, "rx": 18, "numbers": ["+15555550100"]}
BROKER = {"host": "127.0.0.1", "time_server": ""}
WIFI = BROKER | {"wifi": "farm"}
FAN_ALONE = {"sensors": {"flow": None}, "pump": None, "well": None}
SITES = {
    "the fan alone": FAN_ALONE,
    "the fan and MQTT by Wi-Fi": FAN_ALONE | {"mqtt": WIFI, "temperature": {"learn": False}},
    "the fan and the page by Wi-Fi": FAN_ALONE | {"phone": {}, "temperature": {"learn": False}},
    "three ADC sensors": {},
    "those and SMS": {"cellular": MODEM},
    "those and MQTT by Wi-Fi": {"mqtt": WIFI},
    "those and the page by Wi-Fi": {"phone": {}},
    "those and MQTT by the modem": {"cellular": MODEM | {"apn": "internet"}, "mqtt": BROKER},
}


def measure(name, folder):
    """Return the heaps before and during a visit, and the faults."""
    settings = sites.settings("esp32", **SITES[name])
    with esp32.Esp32(folder) as board:
        board.show(900, 32, 5)
        with board.repl() as repl:
            deploy.upload(repl, program_image.build(settings)[0])
            repl.write("boot.py", esp32.REPORT_HEAPS)
        board.power_cycle()
        wait_for(lambda: board.is_high(FAN), 60)
        time.sleep(12)  # for the log, the links and the first review
        running = board.heaps()
        for request in ("status", "signals", "folder .", "read intervals 0"):
            board.ask(request)
        return running, board.heaps(), board.ask()["faults"]


def rows():
    resident = {"the fan alone": 50, "three ADC sensors": 75}
    for name, changes in SITES.items():
        with tempfile.TemporaryDirectory() as folder:
            running, visited, faults = measure(name, Path(folder))
        estimate = footprint.estimate(sites.site("esp32", **changes))["heap_kb"]
        most = 112 if "Wi-Fi" in name else None
        yield f"ESP32, {name}: resident heap", running.used, resident.get(name), "KB"
        yield f"ESP32, {name}:   during a visit", visited.used, None, "KB"
        yield f"ESP32, {name}:   Python's whole heap", visited.used + visited.free, most, "KB"
        yield f"ESP32, {name}:   the system's heap, free", visited.system, None, "KB"
        yield f"ESP32, {name}:   parts out of memory", str(faults).count("Memory"), 0, ""
        yield f"ESP32, {name}:   needed, as `check` estimates it", estimate, None, "KB"
