"""tests/board/live.py behind a TCP port, restarting at each reset as a board does."""

import contextlib
import fcntl
import json
import os
import select
import socket
import subprocess
import termios
import threading
import time
import tty

from host_tools.device.image import program_image
from host_tools.device.usb import port
from tests.support import scripts

PICO = "Raspberry Pi Pico with RP2040"


def wait_for(condition, seconds=400):
    """Return the condition's first true value. The limit only ends a test that has hung."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


class UnixBoard:
    def __init__(self, folder, site, installed=True, site_file=b"", **given):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        if installed:
            (folder / "main.py").write_bytes(program_image.LOADER.read_bytes())
            (folder / "program.img").write_bytes(program_image.build(site, site_file=site_file)[0])
        self._command = scripts.command(
            "live", folder, {"site": site, "machine": PICO} | given, "1M", ["-i"]
        )
        self._descriptors = [given[line] for line in ("serial", "rs485") if line in given]
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.output = bytearray()
        self.boots = 0
        self._stopping = False
        self._thread = threading.Thread(target=self._live, daemon=True)

    def __enter__(self):
        self._thread.start()
        # An earlier Ctrl-C would stop the script before it has made the port look like a board.
        wait_for(lambda: b"booting" in self.output or b">>> " in self.output)
        return self

    def __exit__(self, *error):
        self._stopping = True
        self._thread.join()
        self._listener.close()
        print(self.output[-3000:].decode(errors="replace"))  # pytest shows it on a failure

    def ask(self, request="status"):
        with port.connect(self.port) as transport:
            return port.ask(transport, request, 60)

    def handle(self, **hands):
        """Set true values, an `unplugged` sensor, or `relay_off_runs` for a loose relay."""
        (self.folder / "hands.new").write_text(json.dumps(hands))
        (self.folder / "hands.new").replace(self.folder / "hands.json")

    def cut_power(self):
        boots = self.boots
        self._process.kill()
        wait_for(lambda: self.boots > boots)

    def switches(self):
        """Return the cycles at which the fan has switched in this boot."""
        path = self.folder / "switches"
        return [int(line) for line in path.read_text().split()] if path.exists() else []

    def _live(self):
        while not self._stopping:
            (self.folder / "switches").unlink(missing_ok=True)
            console, terminal = os.openpty()
            tty.setraw(terminal)
            modes = termios.tcgetattr(terminal)
            modes[3] |= termios.ISIG  # so that Ctrl-C interrupts
            termios.tcsetattr(terminal, termios.TCSANOW, modes)
            self._process = subprocess.Popen(
                self._command,
                cwd=self.folder,
                env=scripts.ENVIRONMENT,
                stdin=terminal,
                stdout=terminal,
                stderr=terminal,
                pass_fds=self._descriptors,
                start_new_session=True,
                preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
            )
            self.boots += 1
            self._relay(console)
            self._process.kill()
            self._process.wait()
            os.close(console)
            os.close(terminal)

    def _relay(self, console):
        client = None
        while not self._stopping and self._process.poll() is None:
            ready = select.select([console, client or self._listener], [], [], 0.05)[0]
            with contextlib.suppress(OSError):
                if console in ready:
                    self.output += (data := os.read(console, 4096))
                    if client:
                        client.sendall(data)
            if self._listener in ready:
                client = self._listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif client in ready:
                data = b""
                with contextlib.suppress(OSError):
                    data = client.recv(4096)
                if data:
                    os.write(console, data)
                else:
                    client = client.close()
        if client:
            client.close()
