"""`deploy --remote`, with the firmware on MicroPython and a real broker."""

import hashlib
import json
import time
import zlib

import pytest

from host_tools.device.image import program_image
from host_tools.device.remote import board_client, remote_deploy, signing
from host_tools.device.usb import deploy
from host_tools.site import file
from tests.support import afar, network, scripts, sites
from tests.support.afar import Listener, Relay
from tests.support.network import Broker
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
WIFI_PASSWORD = "wifi secret"
PERIOD = 70


@pytest.fixture(autouse=True)
def office(tmp_path, monkeypatch):
    (tmp_path / "office.key").write_bytes(afar.private_pem())
    for name, value in {"WIFI": WIFI_PASSWORD, "WELL": network.PASSWORD}.items():
        monkeypatch.setenv(f"PVPUMP_{name}_PASSWORD", value)
    monkeypatch.setenv("PVPUMP_KEY_FILE", str(tmp_path / "office.key"))
    monkeypatch.setattr(board_client, "FIRST_REPEAT_S", 0.5)


def board_for(folder, changes, **given):
    site = deploy.settings_with_secrets(sites.site(**changes))
    given = {"speed": 30, "wifi_password": WIFI_PASSWORD, "machine": afar.PICO_W} | given
    return UnixBoard(folder / "board", site, times_steps=True, **given)


def order_for(program, build, serial, key=None, **changes):
    order = {"site": "demo", "board": "pico_w", "serial": serial, "do": "install", "build": build}
    order |= {"size": len(program), "sha256": hashlib.sha256(program).hexdigest()}
    return signing.signed(key or afar.key(), order | changes)


def test_an_update_arrives_through_drops_and_a_power_cut_and_the_fan_is_never_late(
    tmp_path, pvpump
):
    with Broker(tmp_path, password=True) as broker, Relay(broker.port, 20_000) as relay:
        login = {"username": network.USER}
        with board_for(tmp_path, afar.updatable(relay.port, mqtt=login), period=PERIOD) as board:
            old = board.ask()["build"]
            changed = afar.updatable(relay.port, mqtt=login, log={"interval": 30})
            path = sites.write(tmp_path, **changed)
            path.write_text(
                f"# to join: {WIFI_PASSWORD[::-1]}\n" + path.read_text("utf-8"), "utf-8"
            )
            flags = ("deploy", "--remote", path, "--broker", broker.address, "--json")
            with pytest.MonkeyPatch.context() as patch:  # the office gives up part of the way
                send = board_client.Remote.send

                def until_half(self, kind, payload):
                    if kind == "piece" and int.from_bytes(payload[:4]) > 50_000:
                        raise KeyboardInterrupt
                    send(self, kind, payload)

                patch.setattr(board_client.Remote, "send", until_half)
                pvpump(*flags, fails=True)
            board.cut_power()
            had = (board.folder / "upload.tmp").stat().st_size
            assert board.ask()["build"] == old and had > 40_000
            sent = pvpump(*flags).data
            assert pvpump(*flags).data["bytes_sent"] == 0
            wait_for(lambda: len(board.switches()) >= 3)
            status, switches = board.ask(), board.switches()
    assert status["build"] == sent["build"] != old and not status["on_trial"]
    assert status["reset_cause"] == "deploy" and board.boots == 3 and relay.connections > 4
    assert afar.longest_step_ms(board) == 1000
    program = (board.folder / "program.img").read_bytes()
    assert relay.carried.count(program[2048:2100]) == 1, "it began again from the start"
    copy = zlib.decompressobj().decompress(program[program.rindex(b"\x78\xda") :])
    assert b"[updates]" in copy
    for secret in (network.PASSWORD, WIFI_PASSWORD, WIFI_PASSWORD[::-1], "PRIVATE"):
        assert secret.encode() not in program + copy + board.output
    unlinked = sites.settings(sensors=sites.THREE_CHANNELS)
    with UnixBoard(tmp_path / "unlinked", unlinked, speed=300, period=PERIOD) as alone:
        wait_for(lambda: len(alone.switches()) >= len(switches))
        assert switches == alone.switches()[: len(switches)]


def test_an_image_that_cannot_reconnect_is_rolled_back_and_the_board_says_so(tmp_path, pvpump):
    with (
        Broker(tmp_path) as broker,
        Listener(broker.port) as heard,
        board_for(tmp_path, afar.updatable(broker.port), speed=60) as board,
    ):
        old = board.ask()["build"]
        path = sites.write(tmp_path, **afar.updatable(network.free_port()))
        said = pvpump("deploy", "--remote", path, "--broker", broker.address, fails=True).text
        assert "went back to its old firmware (no broker: cannot reach 127.0.0.1" in said
        wait_for(lambda: "rolled_back" in heard.on("state")[-1]["alarms"])
        status = board.ask()
        assert status["build"] == old and status["fan"] and status["reset_cause"] == "rolled_back"
        sites.write(tmp_path, **afar.updatable(broker.port, fan={"on_above": 41}))
        assert "connected to its broker again" in pvpump("deploy", path, "--remote").text
        assert board.ask()["alarms"] == [] and afar.longest_step_ms(board) == 1000


def test_each_bad_image_is_refused_and_signed_commands_are_obeyed(tmp_path, pvpump):
    def answer_to(order):
        count = len(heard.on("update"))
        heard.send("update/order", order)
        name = hashlib.sha256(order).hexdigest()[:16]
        return wait_for(lambda: [r for r in heard.on("update")[count:] if r["order"] == name])[0]

    def send(program):
        for at in range(0, len(program), 1024):
            heard.send("update/piece", at.to_bytes(4) + program[at : at + 1024])

    with Broker(tmp_path) as broker, Listener(broker.port) as heard:
        changes = afar.updatable(broker.port, pump_enable={"pin": 14, "active_high": False})
        path = sites.write(tmp_path, **changes)
        program, build = remote_deploy.build(file.load(path))
        with board_for(tmp_path, changes) as board:
            old, now = board.ask()["build"], wait_for(lambda: heard.on("update"))[0]["serial"] + 1
            good = order_for(program, build, now)
            for words, order in (
                ("signature", good[256:]),
                ("signature", bytes(256) + good[256:]),
                ("signature", good.replace(b'"size":', b'"size":1')),
                ("signature", order_for(program, build, now, afar.key("other"))),
                ("another site", order_for(program, build, now, site="well-8")),
                ("been used", order_for(program, build, now - 1)),
            ):
                assert words in answer_to(order)["refused"]
            send(program)
            heard.send("update/order", bytes(100_000))
            assert answer_to(good)["have"] == 0
            send(program.replace(b'"on_above":40', b'"on_above":90'))
            wait_for(lambda: heard.on("update")[-1]["stage"] == "damaged")
            board.cut_power()
            wait_for(lambda: heard.on("update")[-1]["order"] is None)
            assert "been used" in answer_to(good)["refused"]
            send(program)

            pvpump("release", "--remote", path, "--minutes", 240)
            pvpump("relearn", "flow", "--remote", path)
            events = {"release", "relearn_flow"}
            wait_for(lambda: events <= {each["event"] for each in heard.on("log/events")})
            pvpump("keygen", "other.key")
            said = pvpump("release", "--remote", path, "--key", "other.key", fails=True).text
            status = board.ask()
    assert "uses another key" in said and status["pump_override"] is True
    assert status["build"] == old and board.boots == 2 and afar.longest_step_ms(board) == 1000


def test_a_board_without_a_key_takes_nothing(tmp_path, pvpump):
    with Broker(tmp_path) as broker, Listener(broker.port) as heard:
        changes = afar.updatable(broker.port)
        path = sites.write(tmp_path, **changes)
        with board_for(tmp_path, changes | {"updates": None}) as board:
            wait_for(lambda: heard.on("state"))
            said = pvpump("deploy", "--remote", path, "--wait", 0.02, fails=True).text
    assert "does not answer, and nothing was changed" in said
    assert b"links/updates" not in (board.folder / "program.img").read_bytes()


@pytest.mark.parametrize("crashes", [3, 6])
def test_safe_mode_reports_and_takes_an_update(tmp_path, pvpump, crashes):
    with Broker(tmp_path) as broker, Listener(broker.port) as heard:
        board = board_for(tmp_path, afar.updatable(broker.port))
        content = {"crashes": crashes - 1, "note": "crash"}
        body = json.dumps({"version": 1, "serial": 1, "content": content}).encode()
        (board.folder / "data").mkdir()
        (board.folder / "data/resets.1").write_bytes(b"%08x\n" % zlib.crc32(body) + body)
        with board:
            assert "safe_mode" in wait_for(lambda: heard.on("state"))[0]["alarms"]
            pvpump("deploy", "--remote", sites.write(tmp_path, **afar.updatable(broker.port)))
            assert board.ask()["alarms"] == []


def on_littlefs(folder, scenario):
    changes = afar.updatable(mqtt={"username": network.USER})
    old = deploy.settings_with_secrets(sites.site(**changes))
    new, build = remote_deploy.build(file.load(sites.write(folder, **changes)))
    given = {"site": old, "scenario": scenario, "build": build, "password": network.PASSWORD}
    given["orders"] = [order_for(new, build, int(time.time()) + n).hex() for n in (1, 2)]
    files = {"old.img": program_image.build(old)[0], "new.img": new}
    return scripts.run("remote_update", folder, given, files, "64M"), len(new)


def test_a_cut_at_any_write_leaves_a_whole_program_and_an_update_that_can_go_on(tmp_path):
    seen, size = on_littlefs(tmp_path, "with_cuts")
    print(seen["changes"], "changes;", len(seen["firsts"]), "different outcomes")
    stages = {stage for stage, _ in seen["firsts"]}
    assert stages == {None, "receiving", "verified", "trial", "rolled_back", "installed"}
    kept = {have for stage, have in seen["firsts"] if stage == "receiving"}
    assert kept == set(range(0, size, 1024)) and seen["changes"] > 200


def test_safe_mode_drops_the_link_only_while_it_may_be_what_hangs(tmp_path):
    seen, _ = on_littlefs(tmp_path, "crashes")
    normal = [[0, True]] * 3
    assert seen["link"] == [*normal, [1, True], [1, False]]
    assert seen["sensor"] == [*normal, [1, True], [1, False], [1, False], [2, True]]
    assert seen["control"] == [*normal, *[[1, True]] * 3, [2, True]]
