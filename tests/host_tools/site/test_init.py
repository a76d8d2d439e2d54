"""`init`'s questions and flags, and the file that they give."""

import io
import os
import random
import select
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from host_tools.common import asking
from host_tools.common.errors import UserError
from host_tools.site import boards, file
from host_tools.site.writing import answers, template
from tests.support.running import Running

WELL = [
    "--name",
    "well-7",
    "--modules",
    8,
    "--module-power",
    300,
    "--pump-power",
    1500,
    "--head",
    40,
]
USUAL = ["poa_global=0-5V:1500", "temp_air=ntc", "flow=pulse:7.5"]
TYPED = "esp32|Puits de Thiès|14,7 N; 17,4 W|8|300 Wp|1.5 kW|40m|120|2 in|Yes|no|yes|90 s|"
TYPED += "0-5 V|1500|NTC|pulse|7,5|||40||||||"


def sensors(*pairs):
    return [word for pair in pairs for word in ("--sensor", pair)]


def written():
    return tomllib.loads(Path("site.toml").read_text("utf-8"))


@pytest.fixture
def types(monkeypatch):
    monkeypatch.setattr(asking, "at_a_terminal", lambda: True)
    return lambda lines: monkeypatch.setattr(
        sys, "stdin", io.StringIO(lines.replace("|", "\n") + "\n")
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_at_a_real_terminal_it_asks_and_writes_a_short_file_with_no_warning(pvpump):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "host_tools", "init"]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.write(ours, TYPED.replace("|", "\n").encode() + b"\n")
        while process.poll() is None:
            if select.select([ours], [], [], 0.1)[0]:
                os.read(ours, 4096)
    site = written()
    assert process.returncode == 0 and (site["name"], site["title"]) == (
        "Puits-de-Thies",
        "Puits de Thiès",
    )
    assert site["pump"]["stops_when_full"] is site["pump"]["backup_power"] is True
    assert site["well"] == {"static_head": 40, "pipe_length": 120, "pipe_diameter": 50.8}
    assert site["pump"]["restart_minutes"] == 1.5 and "hand_switch" not in site["pump"]
    assert site["location"] == {"latitude": 14.7, "longitude": -17.4}
    assert (site["pump"]["rated_power"], site["sensors"]["flow"]["pulses_per_litre"]) == (1500, 7.5)
    assert len([line for line in Path("site.toml").read_text("utf-8").splitlines() if line]) <= 38
    checked = pvpump("check")
    assert "Warning" not in checked.text and "is valid" in checked.text


def test_a_pump_relay_is_written_as_the_schematic_has_it(pvpump):
    pvpump("init", *WELL, *sensors(*USUAL), "--pump-relay", "yes")
    assert written()["pump_enable"] == {"pin": 14, "active_high": False}


def test_flags_give_the_file_that_the_same_answers_give(pvpump, types):
    named = ["--name", "Puits de Thiès", "--location", "14.7,-17.4", "--fan", 40]
    named += [
        "--wifi",
        "none",
        "--sms",
        "none",
        "--modbus",
        "none",
        "--phone",
        "no",
        "--language",
        "",
        "--contact",
        "",
        "--stops-when-full",
        "yes",
    ]
    named += ["--hand-switch", "no", "--generator", "yes", "--restart-minutes", 1.5]
    named += ["--pump-relay", "no", "--pipe-length", 120, "--pipe-diameter", 50.8]
    pvpump("init", "flags.toml", "--board", "ESP32", *WELL, *named, *sensors(*USUAL))
    types(TYPED)
    pvpump("init")
    assert Path("site.toml").read_bytes() == Path("flags.toml").read_bytes()


def test_it_asks_only_what_no_flag_gave_and_again_after_a_bad_answer(pvpump, types):
    types("|1,300|5000|35||||||||||||")
    said = pvpump(
        "init", "--board", "pico", "--location", "-28.1,25", *WELL[:-2], *sensors(*USUAL)
    ).text
    assert said.count("Metres from the water") == 4 and "Number of PV modules" not in said
    assert all(words in said for words in ("needs an answer", "two things", "from 0 to 1000"))
    assert written()["well"] == {"static_head": 35} and "fan" not in written()


def test_input_that_ends_early_writes_nothing(pvpump, types):
    types("pico|well")
    assert "no input" in pvpump("init", fails=True).text and not Path("site.toml").exists()


def test_with_no_terminal_and_no_answers_it_writes_the_example_which_is_not_called_valid(pvpump):
    pvpump("init", "--board", "pico_w")
    source = Path("site.toml").read_text("utf-8")
    assert source == template.write("pico_w", "site")
    for name in ("site.toml", *boards.examples()):
        said = pvpump("check", name).text
        assert "is valid" not in said and "of an example" in said
    Path("site.toml").write_text(source.replace("static_head = 35", "static_head = 36"), "utf-8")
    assert "is valid" in pvpump("check").text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (WELL[2:] + sensors(*USUAL), "--name"),
        (WELL + sensors(*USUAL[:1]), "--sensor temp_air=KIND"),
        (WELL + sensors("poa_global=0-5V", "temp_air=ntc"), "Add a colon"),
        (WELL + sensors("poa_global=ntc"), "4-20mA"),
        (WELL + sensors(*USUAL, "array_voltage=0-200V:200"), "isolated"),
        (WELL + sensors(USUAL[0], "temp_air=none"), "--sensor temp_air=KIND"),
        (WELL + sensors("sun=sr05"), "not a sensor's name"),
        (WELL + sensors(*USUAL, "flow=none"), "given twice"),
        (WELL + sensors("temp_air=ntc:5"), "no number"),
        (WELL + sensors("ghi=sr05", "temp_air=ntc"), "--location"),
        (WELL + sensors(*USUAL) + ["--wifi", "farm"], "no use for --wifi"),
        (WELL + sensors(*USUAL) + ["--sms", "0700 000"], "country code"),
        (WELL + sensors(*USUAL) + ["--location", "95.0,10"], "from -90 to 90"),
        (WELL + sensors(*USUAL) + ["--name", "بئر 1"], "--short-name"),
        (WELL + sensors(*USUAL) + ["--example"], "--example takes no answers"),
        (
            WELL
            + sensors("poa_global=sr05", "temp_air=ntc")
            + ["--modbus", 1, "--sms", "+15555550100"],
            "two UARTs",
        ),
    ],
)
def test_a_wrong_or_missing_flag_is_named_and_nothing_is_written(pvpump, flags, words):
    assert words in pvpump("init", *flags, fails=True).text and not Path("site.toml").exists()


def test_a_site_that_its_board_cannot_hold_is_kept_and_the_remedy_is_given(pvpump):
    flags = [*WELL, *sensors(*USUAL), "--wifi", "farm", "--broker", "broker.example.org"]
    flags += ["--ca-file", "none"]
    assert "esp32_psram" in pvpump("init", "--board", "esp32", *flags, fails=True).text
    assert written()["mqtt"]["wifi"] == "farm"


KINDS = {
    "poa_global": ["4-20mA:1500", "0-5V:1500", "0-10V:2000", "0-20mV:2000", "0-1V:1600", "sr05"],
    "temp_air": ["ntc", "pt100", "pt1000", "ds18b20", "4-20mA:-40..60", "xy-md02"],
    "flow": ["none", "pulse:450", "pulse:0.1", "pulse:0.01", "0.5-4.5V:12", "tuf-2000m"],
    "temp_module": ["none", "ntc", "pt1000", "ds18b20"],
    "wind_speed": ["none", "pulse:0.667", "0-5V:30", "sen0483"],
    "pressure": ["none", "4-20mA:10", "1-5V:10"],
    "well_level": ["none", "4-20mA:30", "qdy30a"],
    "pump_power": ["none", "pzem-017", "4-20mA:2000"],
}


@pytest.mark.parametrize("seed", range(60))
def test_any_sensors_and_links_on_any_board_get_their_own_pins_and_no_finding(pvpump, seed):
    rng = random.Random(seed)
    board = rng.choice(list(boards.all_boards()))
    kinds = {name: rng.choice(each) for name, each in KINDS.items()}
    flags = [*WELL, "--board", board, "--fan", rng.choice(["none", 60])]
    flags += rng.choice([[], ["--modbus", 3], ["--sms", "+1 555 555 0100"]])
    flags += ["--probe-depth", 55] * (kinds["well_level"] != "none")
    flags += ["--module", "39,9.8,32,9.3,4"] * (kinds["pump_power"] == "pzem-017")
    with pytest.MonkeyPatch.context() as patch:  # memory has its own tests
        patch.setitem(boards.all_boards()[board], "heap_kb", 1000)
        patch.setitem(boards.all_boards()[board], "system_heap", None)
        pvpump("init", *flags, *sensors(*(f"{name}={kind}" for name, kind in kinds.items())))
        pvpump("check", "--report", "wiring.html")
    found = file.inspect(Path("site.toml"))
    assert found.errors + found.warnings == []
    assert set(found.settings["sensors"]) == {name for name in kinds if kinds[name] != "none"}


@pytest.mark.parametrize("poa", [0, 40, 950, 1480])
def test_a_lifted_signal_reads_true_from_end_to_end_on_an_esp32(pvpump, poa):
    pvpump("init", "--board", "esp32", *WELL, *sensors(*USUAL[:2]))
    status = Running({"poa_global": poa, "temp_air": 30}, base="site.toml").run(15).ask()
    assert status["poa_global"] == pytest.approx(poa, abs=4) and not status["faults"]


@pytest.mark.parametrize(
    "typed",
    [
        "14.7,-17.4",
        "14,7; -17,4",
        "14.7 -17.4",
        "17.4W 14.7N",
        "N14.7 W17.4",
        "14°42′N, 17°24'0\"w",
    ],
)
def test_any_spelling_of_a_place_is_that_place(typed):
    assert answers.location(typed) == {"location": {"latitude": 14.7, "longitude": -17.4}}


@pytest.mark.parametrize(
    "typed", ["14,7", "14.7N 17.4S", "-14.7N 17.4W", "14.7N", "9" * 400 + " 1"]
)
def test_a_place_that_is_unclear_is_refused(typed):
    with pytest.raises(UserError):
        answers.location(typed)


def test_a_name_in_another_script_is_kept_as_the_title(pvpump):
    pvpump("init", *WELL, "--name", "بئر النور 1", "--short-name", "Nour 1", *sensors(*USUAL))
    assert (written()["name"], written()["title"]) == ("Nour-1", "بئر النور 1")


def test_labels_are_read_as_people_type_them(pvpump):
    given = ["poa_global=0,5-4,5V:1500 W/m2", "temp_air=NTC 5k B3470", "pressure=1-5V:0-10"]
    flags = ["--module-power", "300 Wc", "--head", "40 metres", "--board", "pico 2 w"]
    flags += ["--wifi", "farm", "--broker", "mqtt://broker.example.org:1884", "--ca-file", "none"]
    assert pvpump("init", *WELL, *flags, *sensors(*given), "--json").data["warnings"] == []
    found = written()["sensors"]
    assert found["poa_global"]["signal"] == [0.5, 4.5] and found["pressure"]["range"] == [0, 10]
    assert (found["temp_air"]["ohms"], found["temp_air"]["beta"]) == (5000, 3470)
    address = {"host": "broker.example.org", "port": 1884}
    assert written()["mqtt"] == {"wifi": "farm", "tls": False} | address
