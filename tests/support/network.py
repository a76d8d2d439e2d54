"""A broker, a name server, a time server and a webhook, all on loopback."""

import http.server
import json
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

from tests.support.unix_board import wait_for

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin:/usr/local/sbin")
if os.environ.get("TEST_BROKER") == "amqtt":
    MOSQUITTO = None
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"), None)
USER, PASSWORD = "well", "correct horse"
TOKEN = "s3cret-t0ken"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Broker:
    """Mosquitto, or amqtt where that is absent. It keeps nothing across a restart."""

    def __init__(self, folder, certificate=None, password=False):
        self.port, self._folder = free_port(), folder
        self.address = f"127.0.0.1:{self.port}"
        key = None
        if certificate:
            key = folder / "broker.pem"
            certificate.private_key_and_cert_chain_pem.write_to_path(key)
        self._command = (self._mosquitto if MOSQUITTO else self._amqtt)(key, password)

    def slow_its_clock(self):
        """An emulated board is so slow that it would miss each of the broker's deadlines."""
        self._command = ["env", f"LD_PRELOAD={FAKETIME}", "FAKETIME=+0 x0.02", *self._command]

    def _mosquitto(self, key, password):
        lines = [f"listener {self.port} 127.0.0.1", "max_queued_messages 0", "set_tcp_nodelay true"]
        lines.append(f"allow_anonymous {str(not password).lower()}")
        if os.getuid() == 0:
            lines.append("user root")  # or it could not read this folder
        if key:
            lines += [f"certfile {key}", f"keyfile {key}"]
        if password:
            path = self._folder / "passwords"
            subprocess.run(["mosquitto_passwd", "-c", "-b", path, USER, PASSWORD], check=True)
            lines.append(f"password_file {path}")
        (self._folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        return [MOSQUITTO, "-c", self._folder / "mosquitto.conf"]

    def _amqtt(self, key, password):
        listener = f"{{type: tcp, bind: '{self.address}'"
        listener += f", ssl: true, certfile: {key}, keyfile: {key}}}" if key else "}"
        plugin = "AnonymousAuthPlugin: {allow_anonymous: true}"
        if password:
            from pwdlib import PasswordHash

            path = self._folder / "passwords"
            path.write_text(f"{USER}:{PasswordHash.recommended().hash(PASSWORD)}\n")
            plugin = f"FileAuthPlugin: {{password_file: {path}}}"
        path = self._folder / "amqtt.yaml"
        path.write_text(
            f"listeners: {{default: {listener}}}\n"
            f"plugins: {{amqtt.plugins.authentication.{plugin}}}\n"
        )
        return [Path(sys.executable).with_name("amqtt"), "-c", path]

    def start(self):
        with (self._folder / "broker.log").open("a") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        wait_for(self._listens)

    def _listens(self):
        assert self._process.poll() is None, (self._folder / "broker.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def kill(self):
        self._process.kill()
        self._process.wait()

    def stall(self, stalled=True):
        self._process.send_signal(signal.SIGSTOP if stalled else signal.SIGCONT)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.kill()


class Webhook(http.server.HTTPServer):
    """Keeps what Apprise's json:// posts to it, unless it is `failing`."""

    def __init__(self):
        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(request):  # noqa: N805
                content = json.loads(request.rfile.read(int(request.headers["Content-Length"])))
                self.tries += 1
                if not self.failing:
                    self.messages.append(content)
                request.send_response(500 if self.failing else 200)
                request.end_headers()

            def do_GET(request):  # noqa: N805
                self.tries += 1
                request.send_response(500 if self.failing else 200)
                request.end_headers()

            def log_message(*_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.messages, self.tries, self.failing = [], 0, False
        self.url = f"json://office:{TOKEN}@127.0.0.1:{self.server_port}/{TOKEN}"

    @property
    def subjects(self):
        return [message["title"].removeprefix("pvpump: ") for message in self.messages]

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class UdpServer:
    """Gives `answer(question)` to each datagram, unless that is None."""

    def __init__(self, answer):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.port, self.answer, self.asked = self._socket.getsockname()[1], answer, 0
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        while True:
            question, client = self._socket.recvfrom(512)
            self.asked += 1
            if reply := self.answer(question):
                self._socket.sendto(reply, client)


def loopback_name(question):
    """Answer as RFC 1035 has it, by way of an alias, that any name is 127.0.0.1."""
    header = question[:2] + struct.pack(">5H", 0x8180, 1, 2, 0, 0)
    alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, 60, 7) + b"\x04real\xc0\x0c"
    address = b"\x04real\xc0\x0c" + struct.pack(">HHIH", 1, 1, 60, 4) + bytes((127, 0, 0, 1))
    return header + question[12:] + alias + address


def present_time(question):
    now = struct.pack(">II", (int(time.time()) + 2_208_988_800) % 2**32, 0)
    return b"\x24\x02" + bytes(22) + question[40:48] + now + now
