import random
import re
from pathlib import Path

import pytest

from host_tools.common.errors import UserError
from host_tools.device.image import program_image
from host_tools.site import boards, file, for_board
from host_tools.site.writing import template
from tests.support import sites

pytestmark = pytest.mark.slow

ESP32 = {
    "board": "esp32",
    "fan": {"pin": 25},
    "sensors": sites.THREE_CHANNELS
    | {"poa_global": {"pin": 34}, "temp_air": {"pin": 35}, "flow": {"pin": 32}},
}


def on_esp32(**sensor):
    return ESP32 | {"sensors": ESP32["sensors"] | {"flow": {"pin": 32} | sensor}}


@pytest.mark.parametrize("board", boards.all_boards())
def test_init_writes_a_sound_file_whose_optional_tables_are_sound_too(pvpump, board):
    pvpump("init", "well.toml", "--board", board)
    assert pvpump("check", "well.toml", "--json").data["warnings"] == []
    assert "already exists" in pvpump("init", "well.toml", fails=True).text
    source = Path("well.toml").read_text("utf-8")
    for table in ("sensors.temp_module", "location", "tank", "pump_enable", "i2c", "modbus"):
        block = re.search(rf"# \[{table}\]\n(#.*\n)+", source)[0]
        source = source.replace(block, re.sub(r"(?m)^# (?=\[|\w+ = \S+ +#)", "", block))
    site = file.inspect(Path("well.toml"), source)
    assert site.errors == [] and site.settings["modbus"]["de"]


@pytest.mark.parametrize("name", boards.examples())
def test_every_example_is_sound_and_builds(pvpump, name):
    assert "has no errors" in pvpump("check", name).text
    assert len(program_image.build(for_board.settings(file.load(name)))[0]) < 100_000


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fan": {"on_abvoe": 45}}, "Did you mean on_above?"),
        ({"fans": {"pin": 3}}, "Did you mean fan?"),
        ({"array": {"static_head": 3}}, "It belongs under [well]"),
        ({"log": {"title": "North pasture"}}, "It belongs at the top of the file"),
        ({"fan": {"on_above": 104}}, "from 20 to 90 °C"),
        ({"fan": {"on_above": "40"}}, "without quotes"),
        ({"fan": {"pin": 26}}, "already uses"),
        ({"fan": {"pin": 25}}, "used on the board itself"),
        ({"sensors": {"flow": {"pin": 5}}}, "has no ADC"),
        ({"sensors": {"temp_air": None}}, "temp_air is missing"),
        ({"sensors": {"temp_air": {"type": "pt100", "pin": 27}}}, "Add an ADS1115"),
        (
            {
                "sensors": {
                    "flow": {"type": "voltage", "pin": 28, "signal": [0, 10], "range": [0, 9]}
                }
            },
            "divider",
        ),
        (ESP32 | {"fan": {"pin": 36}}, "is input only"),
        (ESP32 | {"fan": {"pin": 12}}, "strapping pin"),
        (on_esp32(pin=26), "while Wi-Fi is on"),
        (on_esp32(shunt=150), "Set shunt = 100"),
        ({"mqtt": {"wifi": "a", "host": "b"}}, "needs Wi-Fi"),
        (
            {"board": "pico_w", "mqtt": {"wifi": "a", "host": "b", "password": "c"}},
            "PVPUMP_WELL_PASSWORD",
        ),
        ({"modbus": sites.MODBUS | {"tx": 4}}, "on UART 0"),
        ({"fan": {"mode": "net_gain"}, "pump": None}, "uses power"),
        ({"temperature": {"model": "E.2"}}, "must be [a, b, c]"),
        ({"version": 2}, "Upgrade pvpump"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(changes, words):
    (error,) = sites.inspect(**changes).errors
    assert error.startswith("site.toml") and words in error


def test_the_message_gives_the_line(pvpump):
    Path("site.toml").write_text(sites.source().replace("static_head", "static_haed"))
    line = Path("site.toml").read_text().split("static_haed")[0].count("\n") + 1
    assert f"site.toml, line {line}: well.static_haed" in pvpump("check", fails=True).text
    assert not pvpump("check", "--json", fails=True).data["ok"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_from_a_windows_editor_opens(tmp_path, encoding):
    source = template.write("pico", "site")
    (tmp_path / "site.toml").write_bytes(source.replace("\n", "\r\n").encode(encoding, "replace"))
    assert file.inspect(tmp_path / "site.toml").settings == file.inspect(Path(), source).settings


@pytest.mark.parametrize("seed", range(4))
def test_fuzzing_gives_a_clear_error_or_a_site_that_builds(tmp_path, seed):
    dice, path = random.Random(seed), tmp_path / "site.toml"
    values = [
        "0",
        "-1",
        "1",
        "2",
        "1e9",
        "1e400",
        "nan",
        "0.001",
        "true",
        '""',
        '"direct"',
        '"cubic"',
        '"curve"',
    ]
    values += [
        '"polynomial"',
        "[]",
        "[0, 0]",
        "[1, 2, 3, 4]",
        "[[0]]",
        "[[1, 2], [1, 2]]",
        "{}",
        "1979-05-27",
    ]
    sound = 0
    for _ in range(400):
        lines = dice.choice(
            [template.write("pico_w", "a"), sites.source("tunis"), sites.source()]
        ).split("\n")
        for _ in range(dice.randint(1, 3)):
            at = dice.randrange(len(lines))
            key = lines[at].removeprefix("# ").split("=")[0]
            junk = dice.randbytes(3).decode("latin-1")
            lines[at] = dice.choice(
                [f"{key}= {dice.choice(values)}"] * 5 + ["", key, lines[at] + junk]
            )
        path.write_text("\n".join(lines), "utf-8")
        try:
            assert for_board.settings(file.load(path))["fan"]
            sound += 1
        except UserError as error:
            assert str(path) in str(error)
    assert 10 < sound < 390


@pytest.mark.parametrize("table", ["well", "sensors.flow"])
def test_a_table_pasted_from_the_manual_is_named_as_a_repeat(table):
    (error,) = file.inspect(Path("site.toml"), f"{sites.source()}\n[{table}]\n").errors
    assert "already has this table" in error


def test_a_site_that_needs_ppp_and_more_memory_is_not_sent_to_a_pico(pvpump, tmp_path, monkeypatch):
    monkeypatch.setitem(boards.all_boards()["esp32"], "heap_kb", 90)
    modem = {"uart": 2, "tx": 19, "rx": 18, "power": 23, "apn": "internet"}
    sites.write(tmp_path, **ESP32, cellular=modem, mqtt={"host": "broker.example.org"})
    assert '"esp32_s3" (ESP32-S3), or leave' in pvpump("check", fails=True).text
