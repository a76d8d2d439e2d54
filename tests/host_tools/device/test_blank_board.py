"""MicroPython's image, `pvpump image`, and a first `deploy`, with made-up images and boards."""

import hashlib
import http.server
import io
import random
import socket
import struct
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial

from host_tools.common import asking
from host_tools.device.blank import flashing, stock
from host_tools.device.usb import deploy, port
from host_tools.site import boards
from tests.support import bootrom, scripts, sites
from tests.support.unix_board import PICO, UnixBoard

RP2350, ABSOLUTE = 0xE48BFF59, 0xE48BFF57
ESP32 = "Generic ESP32 module with ESP32"


def program(machine, version="1.28.0"):
    banner = f"MicroPython v{version} on 2026-04-06\0; {machine}\0".encode()
    return random.Random(1).randbytes(5000) + banner.ljust(376, b"\0")  # not whole sectors


def block(address, number, count, family, page):
    head = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, address, 256, number, count, family)
    return head + page.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


def as_uf2(flash, family=bootrom.RP2040):
    count = len(flash) // 256
    return b"".join(
        block(0x10000000 + 256 * n, n, count, family, flash[256 * n : 256 * n + 256])
        for n in range(count)
    )


def as_bin(content):
    app = b"\xe9\x01".ljust(24, b"\0") + struct.pack("<II", 0, len(content)) + content + bytes(16)
    table = struct.pack("<2sBBII16sI", b"\xaa\x50", 0, 0, 0x10000, 0x1F0000, b"factory", 0)
    start = (b"\xe9".ljust(0x7000, b"\xff") + table).ljust(0xF000, b"\xff")
    return start + app + hashlib.sha256(app).digest()


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """MicroPython's, on loopback. No real drive or port is seen."""
    state = SimpleNamespace(asked=[], body=as_uf2(program(PICO)), missing=0)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            self.send_response(200 if state.body else 404)
            self.send_header("Content-Length", str(len(state.body) + state.missing))
            self.end_headers()
            self.wfile.write(state.body)

        def log_message(self, *words):
            pass

    monkeypatch.setattr(stock.platformdirs, "user_data_path", lambda *a, **k: tmp_path / "kept")
    monkeypatch.setattr(flashing.psutil, "disk_partitions", list)
    monkeypatch.setattr(port.list_ports, "comports", list)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        monkeypatch.setattr(stock, "SERVER", f"http://127.0.0.1:{running.server_port}/")
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield state
        running.shutdown()


def test_the_image_is_downloaded_once_and_again_if_the_kept_one_rots(pvpump, tmp_path, server):
    sites.write(tmp_path)
    said = pvpump("image").text
    assert all(words in said for words in ("erases the board's log", "secrets", "BOOTSEL"))
    assert sys.platform == "win32" or not Path("demo.uf2").stat().st_mode & 0o077
    pvpump("image")
    assert server.asked == ["/RPI_PICO-20260406-v1.28.0.uf2"]
    (kept,) = (tmp_path / "kept").iterdir()
    kept.write_bytes(kept.read_bytes()[:1024])
    pvpump("image")
    assert len(server.asked) == 2 and kept.read_bytes() == server.body


@pytest.mark.parametrize(
    ("body", "missing"), [(b"", 0), (b"<html>Log in</html>", 0), (as_uf2(program(PICO))[:1024], 9)]
)
def test_a_failed_download_is_not_kept_and_names_the_way_with_no_internet(
    pvpump, tmp_path, server, body, missing
):
    sites.write(tmp_path)
    server.body, server.missing = body, missing
    assert "--micropython" in pvpump("image", fails=True).text
    assert not list(tmp_path.glob("kept/*")) and not Path("demo.uf2").exists()


@pytest.mark.parametrize(
    ("base", "image", "words"),
    [
        ("demo", as_uf2(program("Raspberry Pi Pico W with RP2040")), "for a Raspberry Pi Pico W"),
        ("demo", as_uf2(program(PICO, "1.22.2")), "MicroPython 1.22, not 1.28"),
        ("demo", as_uf2(program(PICO, "1.28.0-preview.7")), "not a release"),
        ("demo", as_uf2(program(PICO))[:-512], "not a whole UF2"),
        ("demo", as_bin(program(ESP32)), "not a whole UF2"),
        ("esp32", as_uf2(program(PICO)), "not a whole .bin"),
        ("esp32", as_bin(program(ESP32))[0xF000:], "not a whole .bin"),
        ("esp32", as_bin(program(ESP32))[:-100], "cut short"),
        ("esp32", as_bin(program("Generic ESP32S3 module with ESP32S3")), "ESP32S3"),
    ],
    ids=range(9),
)
def test_an_image_of_another_board_or_version_is_refused(pvpump, tmp_path, base, image, words):
    sites.write(tmp_path, base)
    Path("stock").write_bytes(image)
    assert words in pvpump("image", "--micropython", "stock", fails=True).text


def test_image_replaces_only_its_own_kind_of_file(pvpump, tmp_path, server):
    sites.write(tmp_path)
    Path("demo.uf2").write_bytes(server.body)
    assert "--force" in pvpump("image", fails=True).text
    assert "is a .uf2 file" in pvpump("image", "--out", "demo.bin", fails=True).text


@scripts.needs_micropython
@pytest.mark.parametrize("board", ["pico", "pico_w", "pico2", "pico2_w"])
def test_a_picos_file_burns_onto_used_flash_and_micropython_mounts_it(pvpump, tmp_path, board):
    machine, start, blocks = {  # from MicroPython's source
        "pico": (PICO, 0xA0000, 352),
        "pico_w": ("Raspberry Pi Pico W with RP2040", 0x12C000, 212),
        "pico2": ("Raspberry Pi Pico2 with RP2350", 0x100000, 768),
        "pico2_w": ("Raspberry Pi Pico 2 W with RP2350", 0x180000, 640),
    }[board]
    family = RP2350 if "2" in board else bootrom.RP2040
    lead = block(0x10FFFF00, 0, 2, ABSOLUTE, b"\xef" * 256) if "2" in board else b""
    sites.write(tmp_path, board=board)
    Path("stock.uf2").write_bytes(lead + as_uf2(program(machine), family))
    build = pvpump("image", "--micropython", "stock.uf2", "--json").data["build"]
    data, flash = Path("demo.uf2").read_bytes(), bytearray(start + 4096 * blocks)
    assert not bootrom.burn(data[: -16 * 512], flash, family) and not any(flash[:4096])
    assert data.startswith(lead) and bootrom.burn(data, flash, family)
    assert flash.startswith(program(machine))
    files = scripts.run("mount", tmp_path, {"blocks": blocks}, {"chip": bytes(flash[start:])})
    assert files == {"names": ["main.py", "program.new"], "build": build}


class BlankPico:
    """Its drive goes at the last block. The port comes a moment later."""

    def __init__(self, tmp_path, monkeypatch, serial_port, board_id="RPI-RP2"):
        self.drive, self.flash = tmp_path / "drive", bytearray(b"\xff" * 8192)
        self.drive.mkdir()
        (self.drive / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\nBoard-ID: {board_id}\n")
        mounted = [SimpleNamespace(mountpoint=str(each)) for each in (tmp_path, self.drive)]
        monkeypatch.setattr(flashing.psutil, "disk_partitions", lambda: mounted)
        monkeypatch.setattr(port, "all_ports", lambda: [serial_port] if self.runs() else [])

    def runs(self):
        return any(bootrom.burn(f.read_bytes(), self.flash) for f in self.drive.glob("*.uf2"))


@pytest.mark.slow
@scripts.needs_micropython
def test_a_pico_in_its_bootloader_is_asked_about_and_ends_up_running(pvpump, tmp_path, monkeypatch):
    sites.write(tmp_path)
    with UnixBoard(tmp_path / "board", sites.settings(), installed=False, speed=5) as board:
        pico = BlankPico(tmp_path, monkeypatch, board.port)
        assert "add --erase" in pvpump("deploy", fails=True).text
        monkeypatch.setattr(asking, "at_a_terminal", lambda: True)
        monkeypatch.setattr(sys, "stdin", io.StringIO("\nyes\nyes\n"))
        assert "erases any program" in pvpump("deploy", fails=True).text and not pico.runs()
        (pico.drive / "micropython.uf2").symlink_to("/dev/full")  # as a pulled cable fails a write
        with monkeypatch.context() as patch:
            patch.setattr(port, "all_ports", list)
            assert "same command again" in pvpump("deploy", fails=True).text
        (pico.drive / "micropython.uf2").unlink()
        assert pvpump("deploy", "--json").data["fan"]
    assert pico.flash.startswith(program(PICO))


@pytest.mark.parametrize(("base", "board_id"), [("demo", "RP2350"), ("esp32", "RPI-RP2")])
def test_the_wrong_kind_of_blank_board_is_left_alone(pvpump, tmp_path, monkeypatch, base, board_id):
    sites.write(tmp_path, base)
    pico = BlankPico(tmp_path, monkeypatch, None, board_id)
    assert "plug in the right board" in pvpump("deploy", "--erase", fails=True).text
    assert not list(pico.drive.glob("*.uf2"))


@pytest.mark.parametrize(
    ("base", "said", "unsaid"), [("demo", "BOOTSEL", "CP210"), ("esp32", "CP210", "UF2")]
)
def test_the_advice_for_no_board_is_for_the_sites_own(pvpump, tmp_path, base, said, unsaid):
    sites.write(tmp_path, base)
    text = pvpump("deploy", fails=True).text
    assert said in text and unsaid not in text and ("BOOTSEL" in text) == (base == "demo")


def test_a_silent_esp32_is_not_erased_unasked_and_esptools_failure_is_told(
    pvpump, tmp_path, monkeypatch
):
    sites.write(tmp_path, "esp32")
    Path("stock.bin").write_bytes(as_bin(program(ESP32)))
    monkeypatch.setattr(deploy, "PATIENCES_S", (0.2,))
    monkeypatch.setenv("ESPTOOL_CONNECT_ATTEMPTS", "1")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        flags = [
            "--port",
            f"socket://127.0.0.1:{silent.getsockname()[1]}",
            "--micropython",
            "stock.bin",
        ]
        assert "with any log. To agree, add --erase" in pvpump("deploy", *flags, fails=True).text
        said = pvpump("deploy", *flags, "--erase", fails=True).text
    assert "Failed to connect" in said and "BOOT button" in said and "Traceback" not in said


def test_each_boards_file_system_ends_with_its_flash():
    ends = {
        board["stock"]["files_at"] + 1024 * board["flash_kb"]
        for board in boards.all_boards().values()
    }
    assert ends == {2 << 20, 4 << 20}


@pytest.mark.parametrize("words", ["Access is denied.", "Accès refusé.", "Zugriff verweigert"])
def test_a_busy_port_on_windows_is_known_in_any_language(pvpump, monkeypatch, words):
    def refuse(*arguments, **options):  # as pyserial's serialwin32.py does
        raise serial.SerialException(
            f"could not open port 'COM4': {PermissionError(13, words, None, 5)!r}"
        )

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert "COM4 is busy" in pvpump("status", "--port", "COM4", fails=True).text


def test_an_empty_password_needs_no_empty_variable(monkeypatch):
    site = sites.site(board="pico_w", mqtt={"wifi": "farm", "host": "broker", "username": "well"})
    monkeypatch.setenv("PVPUMP_WIFI_PASSWORD", "(none)")
    monkeypatch.delenv("PVPUMP_WELL_PASSWORD", raising=False)
    monkeypatch.setattr(asking, "at_a_terminal", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda question: "typed")
    mqtt = deploy.settings_with_secrets(site)["mqtt"]
    assert (mqtt["wifi_password"], mqtt["password"]) == ("", "typed")
