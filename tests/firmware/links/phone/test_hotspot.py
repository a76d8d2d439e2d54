"""The access point and its server, on CPython with real sockets, under good and bad phones."""

import contextlib
import gc
import gzip
import http.client
import json
import random
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dns.message
import dns.query
import pytest

from host_tools.device.image import program_image
from host_tools.simulation.rig.bench import Bench
from host_tools.simulation.rig.world import world
from tests.support import phone, sites
from tests.support.running import HOT, Running

OURS = {"X-Pvpump": "1"}


class Well(Running):
    def __init__(self, **changes):
        settings, files = program_image.without_files(phone.settings(**changes))
        for name, content in files.items():
            Path(name).write_bytes(content)
        settings["phone"]["page"], self.port = "page", settings["phone"]["port"]
        self.bench, self.values, self.flash = Bench(settings), HOT | {"wind_speed": 1}, True
        self.boot()
        gc.collect()  # CPython ends an earlier board's task here, which turns the radio off
        self.wait(0.1)

    def wait(self, seconds):
        for _ in range(round(20 * seconds)):
            world.elapsed_ms += 50
            self.app.links["phone"].poll(900)

    def meanwhile(self, task):
        with ThreadPoolExecutor() as pool:
            done = pool.submit(task)
            while not done.done():
                self.app.links["phone"].poll(900)
            return done.result()

    def request(self, path, content=None, headers=OURS):
        def exchange():
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, 20)) as link:
                body = content if isinstance(content, bytes) else json.dumps(content)
                link.request(
                    *(("GET", path) if content is None else ("POST", path, body)), headers=headers
                )
                reply = link.getresponse()
                reply.body = reply.read()
                return reply

        return self.meanwhile(exchange)

    def call(self):
        return socket.create_connection(("127.0.0.1", self.port), 5)


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("base", "board", "wpa2"), [("demo", "pico_w", 0x400004), ("esp32", "esp32_psram", 3)]
)
def test_it_opens_with_wpa2_and_a_password_of_its_own_that_lasts(base, board, wpa2):
    well = Well(base=base, board=board)
    first = world.access_point.settings
    assert first["security"] == wpa2 and len(first["key"]) == 12 and world.access_point.on
    assert well.ask("password")["password"] == first["key"]
    Well(base=base, board=board)
    assert world.access_point.settings["key"] == first["key"]
    Path("phone.json").unlink()
    Well(base=base, board=board)
    assert world.access_point.settings["key"] != first["key"]


def test_it_closes_after_a_quarter_of_an_hour_unused_and_the_button_opens_it():
    well = Well(phone={"button": 7})
    well.wait(890)
    assert well.request("/status").status == 200
    well.wait(890)
    assert world.access_point.on
    well.wait(20)
    assert not world.access_point.on
    with pytest.raises(ConnectionRefusedError):
        well.call()
    world.move(7, False)
    well.wait(1)
    assert well.request("/status").status == 200
    Well(phone={"always": True}).wait(2000)
    assert world.access_point.on


@pytest.mark.parametrize("path", ["/generate_204", "/hotspot-detect.html", "/ncsi.txt", "/"])
def test_a_phones_test_for_the_internet_leads_to_the_page(path):
    well = Well()
    reply = well.request(path, headers={"Host": "probe.example.org"})
    assert (reply.status, reply.getheader("Location")) == (302, f"http://127.0.0.1:{well.port}/")


def test_every_name_has_the_boards_address():
    well = Well()
    port = well.app.parts.site["phone"]["dns_port"]
    with socket.socket(type=socket.SOCK_DGRAM) as junk:
        for size in (0, 5, 13, 600):
            junk.sendto(random.Random(size).randbytes(size), ("127.0.0.1", port))
    for kind, expected in (("A", ["127.0.0.1"]), ("AAAA", [])):
        query = dns.message.make_query("probe.example.org", kind, use_edns=0)
        reply = well.meanwhile(lambda query=query: dns.query.udp(query, "127.0.0.1", 5, port))
        assert [item.address for found in reply.answer for item in found] == expected
    assert well.alarms == []


def test_the_page_is_small_and_nothing_that_is_served_has_a_secret():
    well = Well(mqtt={"wifi": "farm-net", "host": "127.0.0.1"}, contact="</script>")
    well.app.parts.site["mqtt"]["wifi_password"] = "wifi-secret"
    well.app.parts.faults.report("link_fault", "MQTT", "cannot join farm-net")
    page = well.request("/").body
    assert len(page) < 40_000 and gzip.decompress(page).count(b"</script>") == 1
    served = gzip.decompress(page) + b"".join(
        well.request(path).body
        for path in (
            "/status",
            "/visit",
            "/notes",
            "/days",
            "/events",
            "/phone.json",
            "/../phone.json",
        )
    )
    for secret in (world.access_point.settings["key"], "wifi-secret", "farm-net"):
        assert secret.encode() not in served


@pytest.mark.parametrize(
    ("headers", "status"),
    [({}, 403), ({"Content-Type": "text/plain"}, 403), (OURS | {"Host": "other.example"}, 302)],
)
def test_another_sites_page_cannot_act(headers, status):
    well = Well()
    assert well.request("/note", {"kind": "note", "text": "x"}, headers).status == status
    assert well.request("/notes").body == b""


@pytest.mark.parametrize(
    ("path", "content", "status"),
    [
        ("/note", b"{", 400),
        ("/note", b"\xff\xfe", 400),
        ("/note", [], 400),
        ("/note", b"[" * 1500, 400),
        ("/note", {"kind": "note", "text": 5}, 400),
        ("/note", {"kind": "note", "text": "x" * 201}, 400),
        ("/note", {"kind": "deploy", "text": ""}, 409),
        ("/time", {"time": 1e99}, 400),
        ("/retry", {}, 409),
        ("/settings", {}, 409),
    ],
)
def test_a_bad_action_is_refused_and_costs_nothing(path, content, status):
    well = Well()
    assert well.request(path, content).status == status and well.alarms == []


def test_a_request_that_says_it_is_too_large_is_refused_before_it_is_sent():
    well = Well()
    with well.call() as sock:
        sock.sendall(b"POST /note HTTP/1.1\r\nContent-Length: 99999999\r\n\r\n")
        assert well.meanwhile(lambda: sock.recv(100)).startswith(b"HTTP/1.1 413")


def test_silent_and_slow_callers_do_not_keep_a_phone_out():
    well = Well()
    callers = []
    for _ in range(12):
        callers.append(well.call())
        callers[-1].sendall(b"GET / HT")
        well.wait(0.1)
    assert well.request("/status").status == 200
    well.wait(6)
    assert all(each.recv(9) == b"" for each in callers)


def test_nothing_else_is_sent_until_what_a_lost_phone_did_not_take_has_been_dropped():
    well = Well()
    with well.call() as lost:
        lost.sendall(b"GET / HTTP/1.1\r\nHost: 127.0.0.1:%d\r\n\r\n" % well.port)
        well.wait(15)
        assert well.app.parts.network_is_held
        well.wait(4)
    assert not well.app.parts.network_is_held and well.request("/status").status == 200


def test_a_phone_overrules_a_phones_time_and_never_a_laptops():
    well = Well()
    for given in (1_900_000_000, 1_800_000_000):
        assert well.request("/time", {"time": given}).status == 200
        assert well.ask()["time"] == pytest.approx(given, abs=5)
    well.ask("time 1800000100")
    assert well.request("/time", {"time": 1_900_000_000}).status == 409
    assert well.ask()["time"] == pytest.approx(1_800_000_100, abs=5)


def test_notes_take_a_bounded_room_and_the_newest_stay():
    well = Well()
    for number in range(120):
        well.request("/note", {"kind": "cleaned", "text": f"{number} " + "é" * 150})
    texts = [json.loads(line)["text"] for line in well.request("/notes").body.splitlines()]
    assert texts[-1] == "119 " + "é" * 150
    assert sum(path.stat().st_size for path in Path("data").glob("notes.*")) < 20_000


def test_a_site_with_no_phone_gets_none_of_its_code():
    files = program_image.modules_of(sites.settings(board="pico_w"))
    assert not [name for name in files if "phone" in name or "notes" in name or "access" in name]


class Station:
    """A Pico W's, which refuses to connect while it is off."""

    on = joined = False

    def active(self, on=None):
        self.on = self.on if on is None else on
        return self.on

    def disconnect(self):
        self.joined = False

    def connect(self, network, password):
        if not self.on:
            raise OSError(1)

    def isconnected(self):
        return self.on and self.joined

    def ifconfig(self):
        return ("127.0.0.1",) * 4


@pytest.mark.parametrize("turns_before", [1, 2])
def test_a_station_that_the_access_point_has_switched_off_starts_again_after_it(turns_before):
    Well()
    from firmware.board import access_point
    from firmware.links.wifi import Wifi

    station = world.wifi = Station()
    joining = Wifi("farm", "").join(False)
    for _ in range(turns_before):
        next(joining)
    access_point.start("pvpump-demo", "k7m2p9x4w8r3", "rp2")
    assert not station.on
    next(joining), next(joining)
    station.joined = True
    assert station.on and list(joining) == []
