"""No command loses a file."""

import os
from pathlib import Path

import pytest

from host_tools.common import text
from tests.support import sites, weather

COMMANDS = {
    "forecast": ("forecast", "in.csv"),
    "replay": ("replay", "in.csv"),
    "simulate": ("simulate", "in.csv", "--runtime", "cpython", "--step", 3600),
}


@pytest.fixture(autouse=True)
def files(tmp_path):
    weather.rows(100, 2).to_csv(tmp_path / "in.csv")
    weather.rows(200, 2).to_csv(tmp_path / "log.csv")
    sites.write(tmp_path)
    (tmp_path / "page.html").write_text("<!doctype html><p>My own page")


@pytest.mark.parametrize("name", ["site.toml", "log.csv", "page.html"])
@pytest.mark.parametrize(
    "words",
    [
        *((*words, flag) for words in COMMANDS.values() for flag in ("--out", "--report")),
        ("size", "in.csv", "--report"),
        ("fit", "in.csv", "--report"),
        ("fleet", "--report"),
        ("fleet", "--export", "well", "--out"),
        ("logs", "--port", "no-such-port", "--out"),
    ],
    ids=lambda words: f"{words[0]} {words[-1]}",
)
def test_a_file_of_another_kind_is_left_alone(pvpump, words, name):
    before = Path(name).read_bytes()
    assert "--force" in pvpump(*words, name, fails=True).text
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("command", COMMANDS)
def test_an_empty_file_its_own_output_and_a_forced_one_are_replaced(pvpump, command):
    Path("out.csv").touch()
    pvpump(*COMMANDS[command], "--out", "out.csv")
    first = Path("out.csv").read_text()
    Path("out.csv").write_text(first[:300])
    pvpump(*COMMANDS[command], "--out", "out.csv")
    pvpump(*COMMANDS[command], "--out", "log.csv", "--force")
    assert Path("out.csv").read_text() == first == Path("log.csv").read_text()


def test_a_report_replaces_a_report(pvpump):
    pvpump("forecast", "in.csv", "--report", "r.html")
    pvpump("replay", "in.csv", "--report", "r.html")
    assert "Replay of in.csv" in Path("r.html").read_text("utf-8")


def test_not_even_force_replaces_the_input_by_another_name(pvpump):
    os.link("in.csv", "twin.csv")
    for more in ((), ("--force",)):
        assert "destroy" in pvpump("replay", "in.csv", "--out", "twin.csv", *more, fails=True).text


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt), text.replacing(tmp_path / "log.csv") as file:
        file.write("half")
        raise KeyboardInterrupt
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
