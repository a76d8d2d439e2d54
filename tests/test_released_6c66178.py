"""What a released pvpump stored still opens whole. See tests/released/README.md."""

import contextlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from host_tools.device.image import program_image
from host_tools.device.usb import deploy
from tests.support import fleet, network, scripts, sites
from tests.support.power_cuts import RELEASED, copy_of_the_released_board, upgrade
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = pytest.mark.slow

SITE = str(RELEASED / "site.toml")
PICO_W = "Raspberry Pi Pico W with RP2040"
STATUS = json.loads((RELEASED / "status.json").read_text())


def split(program):
    line, _, rest = program.partition(b"\n")
    return json.loads(line), rest


OLD_BUILD = split((RELEASED / "board/program.img").read_bytes())[0]["site"]["build"]


def assert_same_rows(found, released):
    """New columns may follow the released ones, and new rows too."""
    old, new = pd.read_csv(RELEASED / released), pd.read_csv(found)
    pd.testing.assert_frame_equal(new.iloc[: len(old), : len(old.columns)], old, check_dtype=False)


def with_the_relays_level():
    """The one upgrade step of CHANGELOG.md that this site needs."""
    source = Path(SITE).read_text().replace("[pump_enable]", "[pump_enable]\nactive_high = true")
    Path("upgraded.toml").write_text(source)
    return "upgraded.toml"


def test_a_site_file_still_opens_and_is_sound_once_its_relay_has_a_level(pvpump):
    assert pvpump("check", RELEASED / "template.toml", "--json").data["ok"]
    assert pvpump("check", with_the_relays_level(), "--json").data["ok"]
    assert sites.settings(SITE)["pump_enable"] == sites.settings("upgraded.toml")["pump_enable"]


@scripts.needs_micropython
def test_an_upgrade_under_the_old_loader_and_a_rollback_keep_everything(tmp_path):
    seen, build = upgrade(tmp_path, "with_the_old_loader")
    assert seen["builds"] == [OLD_BUILD, build] * 2 and seen["litres"] == STATUS["litres"]
    assert seen["glass"] == [None, 41, 41, None, None, 41, 41]


@scripts.needs_micropython
def test_a_cut_at_any_write_of_the_upgrade_keeps_everything(tmp_path):
    boots, build = upgrade(tmp_path, "with_cuts")
    print(boots)
    assert set(boots) == {OLD_BUILD, build} and sum(boots.values()) > 200


@scripts.needs_micropython
def test_the_tools_read_an_old_board_and_upgrade_it(pvpump, tmp_path):
    folder = copy_of_the_released_board(tmp_path / "board")
    with UnixBoard(folder, sites.settings(SITE), installed=False, speed=5, machine=PICO_W) as board:
        old = pvpump("status", "--port", board.port, "--json").data
        assert " on " in pvpump("monitor", "--port", board.port, "--count", 1).text
        for stream in ("intervals", "days", "events"):
            pvpump("logs", "--port", board.port, "--stream", stream, "--out", "log.csv", "--force")
            assert_same_rows("log.csv", f"{stream}.csv")
        new = pvpump("deploy", with_the_relays_level(), "--port", board.port, "--json").data
        pvpump("logs", "--port", board.port, "--out", "log.csv", "--force")
        assert_same_rows("log.csv", "intervals.csv")
    assert old["build"] == OLD_BUILD != new["build"] and old["litres"] == STATUS["litres"]
    assert set(STATUS) - {"request"} <= set(new) and new["litres"] >= old["litres"]
    assert new["learned_hours"] == pytest.approx(STATUS["learned_hours"], abs=0.15)


def test_a_database_opens_whole(pvpump):
    shutil.copy(RELEASED / "fleet.db", ".")
    assert [row["site"] for row in pvpump("fleet", "--json").data["sites"]] == ["well-7"]
    pvpump("fleet", "--export", "well-7", "--out", "well-7.csv", "--force")
    assert_same_rows("well-7.csv", "fleet.csv")


def test_released_messages_are_stored_as_they_were(pvpump, tmp_path):
    with network.Broker(tmp_path) as broker:
        collect = ("collect", "--broker", broker.address, "--seconds", 1)
        pvpump(*collect)
        fleet.publish(broker, json.loads((RELEASED / "messages.json").read_text()))
        pvpump(*collect)
    assert pvpump("fleet", "--json").data["malformed"] == 0
    pvpump("fleet", "--export", "well-7", "--out", "well-7.csv", "--force")
    assert_same_rows("well-7.csv", "fleet.csv")


@scripts.needs_micropython
def test_one_collector_gets_the_unsent_records_of_both_generations(pvpump, tmp_path, monkeypatch):
    def exported(site):
        pvpump("collect", "--broker", broker.address, "--seconds", 0.5)
        if site in [row["site"] for row in pvpump("fleet", "--json").data["sites"]]:
            flags = ("--out", f"{site}.csv", "--force", "--json")
            return pvpump("fleet", "--export", site, *flags).data["records"]
        return 0

    monkeypatch.setenv("PVPUMP_WIFI_PASSWORD", "")
    shutil.copy(RELEASED / "fleet.db", ".")
    with network.Broker(tmp_path) as broker, contextlib.ExitStack() as boards:
        mqtt = {"wifi": "farm", "host": "127.0.0.1", "port": broker.port, "time_server": ""}
        mqtt |= {"state_seconds": 5, "home_assistant": False}
        for name in ("well-7", "well-8"):
            site = deploy.settings_with_secrets(sites.site(SITE, name=name, mqtt=mqtt))
            folder = copy_of_the_released_board(tmp_path / name)
            if name == "well-7":
                header, rest = split((folder / "program.img").read_bytes())
                header["site"]["mqtt"] = site["mqtt"]
                (folder / "program.img").write_bytes(json.dumps(header).encode() + b"\n" + rest)
            else:
                (folder / "program.new").write_bytes(program_image.build(site)[0])
            boards.enter_context(
                UnixBoard(folder, site, installed=False, speed=10, wifi_password=None)
            )
        for name in ("well-7", "well-8"):
            wait_for(lambda name=name: exported(name) >= 144)
            assert_same_rows(f"{name}.csv", "intervals.csv")
