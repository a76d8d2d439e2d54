"""`make emulate`: an emulated Pico on a TCP port, with sun on its three ADC pins."""

import contextlib
import math
import socket
import sys
import tempfile
import threading
from pathlib import Path

from host_tools.common.errors import UserError
from host_tools.device.pico import Pico
from host_tools.site import boards
from tests.support import scripts

_FLASH_BYTES = 2 * 1024 * 1024


def show(board, poa, air, flow, pins=(26, 27, 28)):
    """Set the ADC inputs as the sensors of `pvpump init` would."""
    ohms = 10_000 * math.exp(3950 * (1 / (air + 273.15) - 1 / 298.15))
    volts = 0.4 + 1.6 * poa / 1500, 3.3 * ohms / (ohms + 22_000), 0.4 + 1.6 * flow / 10
    for pin, level in zip(pins, volts, strict=True):
        board.set_volts(pin, level)


def preloaded(files, pico=None, flash=None):
    """Return a Pico that has just been switched on with these files, which saves minutes.

    They are added to `flash`, which is a file system's bytes, if that is given.
    """
    pico = pico or Pico()
    blocks = boards.all_boards()[pico.board]["flash_kb"] // 4
    with tempfile.TemporaryDirectory() as name:
        given = {"files": list(files), "blocks": blocks}
        scripts.run("format", Path(name), given, files | {"chip": flash or b""})
        chip = Path(name, "chip").read_bytes()
    pico.mcu.flash[_FLASH_BYTES - len(chip) : _FLASH_BYTES] = chip
    pico.power_cycle()
    return pico


@contextlib.contextmanager
def plugged_in(pico, port=0):
    """Yield the --port of the Pico, which runs by itself until the block ends."""
    done = threading.Event()
    with socket.create_server(("127.0.0.1", port)) as listener:
        thread = threading.Thread(target=pico.serve, args=(listener, done.is_set))
        thread.start()
        try:
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            done.set()
            thread.join()


if __name__ == "__main__":
    try:
        board = Pico()
    except UserError as error:
        sys.exit(str(error))
    show(board, 900, 32, 5)
    with contextlib.suppress(KeyboardInterrupt), plugged_in(board, 2040) as address:
        print(f"An emulated Pico, in 900 W/m² and 32 °C, is on --port {address}", flush=True)
        threading.Event().wait()
