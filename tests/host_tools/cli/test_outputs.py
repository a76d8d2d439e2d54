"""No command loses a file."""

import os
from pathlib import Path

import pytest

from host_tools.cli import arguments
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


@pytest.mark.parametrize(
    "words",
    [
        *((*words, "--out", "q.xlsx") for words in COMMANDS.values()),
        ("fleet", "--export", "well", "--out", "q.XLSX"),
        ("fleet", "--demo", "--out", "q.pdf"),
        ("fleet", "--demo", "--report", "q.csv"),
        ("fit", "in.csv", "--out", "q.csv"),
        ("logs", "--visit", "--out", "q.csv"),
        ("backup", "--out", "q.json"),
        ("card", "--out", "q.pdf"),
    ],
    ids=str,
)
def test_no_file_is_named_for_a_format_that_it_is_not_in(pvpump, words):
    assert "End its name with" in pvpump(*words, "--force", fails=True).text
    assert not Path(words[-1]).exists()


def test_the_fleets_list_is_written_where_out_says(pvpump):
    pvpump("fleet", "--demo", "--out", "all.csv")
    assert len(Path("all.csv").read_text("utf-8").splitlines()) == 13
    assert "--force" in pvpump("fleet", "--demo", "--out", "all.csv", fails=True).text


def test_a_database_is_closed_to_other_users_also_if_an_earlier_release_made_it(pvpump):
    pvpump("fleet", "--demo", "--db", "fleet.db")
    assert Path("fleet.db").stat().st_mode & 0o777 == 0o600
    Path("fleet.db").chmod(0o644)
    pvpump("fleet")
    assert {path.stat().st_mode & 0o007 for path in Path().glob("fleet.db*")} == {0}


@pytest.mark.parametrize(
    "words",
    [
        "fleet --stream days",
        "fleet --retire a --out a.csv",
        "deploy --wait 3",
        "release --broker b",
        "scan --count 4",
        "scan --address 1 --last 9",
    ],
)
def test_a_flag_that_does_nothing_says_so(capsys, words):
    arguments.parse(words.split()[:-2])
    assert capsys.readouterr().err == ""
    arguments.parse(words.split())
    assert f"{words.split()[-2]} does nothing" in capsys.readouterr().err
