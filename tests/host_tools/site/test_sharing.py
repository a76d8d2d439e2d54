"""Many wells' site files, on one shared file."""

import json
import tomllib
import zlib
from pathlib import Path

import pytest

from host_tools.cli.commands import deploy
from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome
from host_tools.components.modbus_input import part_files
from host_tools.device.image import site_copy
from host_tools.site import boards, file

POINTS = [[0, 0], [1, 1.1]]


@pytest.fixture
def wells(pvpump):
    Path("wells").mkdir()
    Path("wells/common.toml").write_text(boards.examples()["demo"].read_text("utf-8"), "utf-8")
    for name in "abc":
        write(name)


def write(name, more=""):
    Path(f"wells/{name}.toml").write_text(f'based_on = "common.toml"\nname = "{name}"\n{more}')


def edit_the_shared(old, new):
    path = Path("wells/common.toml")
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")


def test_one_edit_reaches_every_well_that_has_no_value_of_its_own(wells):
    write("b", "[fan]\nprotect_above = 80\n[sensors]\nwind_speed = false\n")
    edit_the_shared("[fan]", "[fan]\nprotect_above = 70")
    a, b, plain = file.load("wells/a.toml"), file.load("wells/b.toml"), file.load("demo")
    assert (a["fan"]["protect_above"], b["fan"]["protect_above"]) == (70, 80)
    assert (a["sensors"], b["fan"]["pin"]) == (plain["sensors"], plain["fan"]["pin"])
    assert b["sensors"].keys() == plain["sensors"].keys() - {"wind_speed"}


def test_a_boards_copy_and_a_calibration_need_no_shared_file(wells):
    source = site_copy.with_calibration(Path("wells/a.toml").read_text(), "flow", POINTS)
    Path("wells/a.toml").write_text(source)
    site = file.load("wells/a.toml")
    Path("alone.toml").write_text(json.loads(zlib.decompress(site_copy.packed(site)))["site"])
    assert file.load("alone.toml")["sensors"] == site["sensors"]
    assert site["sensors"]["flow"]["calibration"] == POINTS
    assert tomllib.loads(source)["sensors"] == {"flow": {"calibration": POINTS}}


def test_a_file_that_the_shared_file_names_lies_beside_it(pvpump):
    Path("office").mkdir()
    Path("office/sun.toml").write_bytes(part_files.shipped()["sr05"].read_bytes())
    Path("office/base.toml").write_text('[sensors.ghi]\npart = "sun.toml"\n')
    Path("a.toml").write_text('based_on = "office/base.toml"\nboard = "pico"\n')
    assert file.inspect(Path("a.toml")).settings["sensors"]["ghi"]["type"] == "modbus"


def test_check_takes_many_and_says_a_shared_fault_once_with_its_own_line(wells, pvpump):
    for names in (["wells"], ["wells/*.toml"], sorted(Path("wells").iterdir())):
        found = pvpump("check", *names, "--json").data["sites"]
        assert [(row["site"], row["ok"]) for row in found] == [(name, True) for name in "abc"]
    edit_the_shared("[fan]", "[fan]\nprotect_above = 700")
    write("c", "[fan]\nprotect_above = 70\n")
    found = pvpump("check", "wells", "--json", fails=True).data
    line = Path("wells/common.toml").read_text("utf-8").split("\n").index("protect_above = 700") + 1
    assert [row["ok"] for row in found["sites"]] == [False, False, True]
    assert [error.split(":")[0] for error in found["errors"]] == [f"wells/common.toml, line {line}"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('based_on = "d.toml"', "circle"),
        ('based_on = "gone.toml"', "not a file"),
        ("based_on = 7", "based_on"),
        ('based_on = "common.toml"\nname = "a"', "Give each well its own"),
    ],
)
def test_a_wrong_file_is_named_and_nothing_is_sent(wells, pvpump, content, said):
    Path("wells/d.toml").write_text(content)
    for command in (["check"], ["deploy", "--remote"]):
        text = pvpump(*command, "wells", fails=True).text
        assert said in text and "d.toml" in text
    assert "Nothing was sent" in text


def test_one_wells_failure_stops_no_other(wells, pvpump, monkeypatch):
    def answer(site, args):
        if site["name"] == "a":
            raise UserError("a does not answer.")
        return Outcome("", [], {"bytes_sent": 9 * (site["name"] == "b")})

    monkeypatch.setattr(deploy, "_by_broker", answer)
    rows = pvpump("deploy", "--remote", "wells", "--json", fails=True).data["sites"]
    assert [row["result"] for row in rows] == ["failed", "updated", "already up to date"]
    assert "add --remote" in pvpump("deploy", "wells", fails=True).text
