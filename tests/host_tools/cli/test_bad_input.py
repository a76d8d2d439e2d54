"""Input past a limit is refused by name, and damaged input ends in a result or a clear error."""

import random
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from host_tools import cli
from host_tools.readers import limits
from tests.support import clear_days, exports, sites

HEADER, ROW = "time,poa_global,temp_air\n", "2025-01-01 12:00,500,20\n"
PAST_A_LIMIT = {
    "1,000 columns": ("a.csv", HEADER[:-1] + ",x" * 998 + "\n" + ROW[:-1] + ",1" * 998 + "\n"),
    "1,000 columns.": ("a.csv", HEADER + ROW * 500 + ROW[:-1] + ",1" * 998 + "\n"),
    "100,000 characters": ("a.csv", HEADER + ROW + "9" * 100_001 + "\n" + ROW),
    "100 years": ("a.csv", HEADER + ROW + ROW.replace("2025", "2225")),
    "32 levels": ("a.json", '{"outputs":' + "[" * 100_000),
    "32 levels.": ("a.toml", "a = " + "{a = " * 33),
    "32 levels. ": ("a.toml", "a" + ".a" * 100_000 + " = 1"),
    "5,000 lines": ("a.toml", "#\n" * 5001),
    "1 MB": ("a.toml", "#" * 1_000_001),
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused_by_that_limit(pvpump, limit):
    name, content = PAST_A_LIMIT[limit]
    Path(name).write_text(content)
    said = pvpump("check" if name.endswith("toml") else "replay", name, fails=True).text
    assert name in said and f"limit of {limit}" in said


def test_input_at_the_limits_is_read(pvpump):
    wide = HEADER[:-1] + ",x" * 997 + "\n" + ROW[:-1] + ",1" * 997 + "\n"
    Path("a.csv").write_text("#" * 100_000 + "\n" + wide)
    assert pvpump("replay", "a.csv", "--json").data["rows"] == 1


def test_the_size_of_a_file_and_of_an_unpacked_spreadsheet_is_limited(pvpump, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_BYTES", 1_000_000)
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", " " * 1_000_001)
    book = openpyxl.Workbook()
    book.active.cell(1, 1001, "x")
    book.save("wide.xlsx")
    assert "unpacks to more than the limit of 1 MB" in pvpump("replay", "a.xlsx", fails=True).text
    assert "limit of 1,000 columns" in pvpump("replay", "wide.xlsx", fails=True).text
    monkeypatch.setattr(limits, "BYTES", 1_000_000)
    Path("a.csv").write_text(HEADER + ROW * 50_000)
    assert "limit of 1 MB" in pvpump("replay", "a.csv", fails=True).text


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[3] / "docs" / "files.md").read_text("utf-8")
    for name, most in vars(limits).items():
        if name.isupper():
            assert (f"{most / 1e6:,g} MB" if "BYTES" in name else f"{most:,}") in page, name


JUNK = [
    *(
        b"",
        b",",
        b";",
        b"\t",
        b'"',
        b"\n",
        b"\n\n",
        b" ",
        b"-",
        b":",
        b"/",
        b".",
        b"#",
        b"[",
        b"=",
        b"%",
    ),
    *(
        b"0",
        b"24",
        b"99",
        b"1970",
        b"0001",
        b"1e999",
        b"99999999999",
        b"nan",
        b"Z",
        b"+99:99",
        b" pm",
    ),
    *(b"\xff", b"\0", "°F".encode(), "²".encode(), "٣".encode(), b"(m)", b"true", b"{", b"'"),
]
LOG = clear_days.days(minutes=120)[["poa_global", "temp_air", "temp_module", "flow"]]
SAMPLES = {
    "forecast": [
        *exports.PLACED.values(),
        *exports.UNPLACED.values(),
        "month,sunshine,temp_air\n" + "".join(f"{month},8,20\n" for month in range(1, 13)),
    ],
    "replay": [
        *(
            LOG.to_csv(date_format=form)
            for form in ("%d/%m/%y %I:%M %p", "%Y%m%d%H", "%H:%M", "%Y-%m-%dT%H:%M+02:00")
        ),
        LOG.assign(flow=LOG.flow.cumsum()).to_csv(sep=";", decimal=","),
        LOG.reset_index(drop=True).rename_axis("Time (h)").to_csv(),
    ],
    "inspect": [LOG.to_csv(), *exports.UNPLACED.values()],
    "fit": [
        "Volts,Head (m),GPM,Watts\n"
        + "".join(f"24,{h},{2 - h / 200},{50 + h}\n" for h in range(5, 40, 5))
    ],
    "check": [sites.source(name) for name in ("demo", "tunis", "coimbatore")],
}


def damaged(dice, text):
    """Return the text with bytes, cells or lines changed."""
    data = bytearray(text.encode())
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(min(len(data), dice.choice([150, 600, 10**6])) + 1)
        kind, lines = dice.random(), data.split(b"\n")
        if kind < 0.55:
            data[at : at + dice.choice([0, 1, 1, 9])] = dice.choice(JUNK)
        elif kind < 0.8:
            data[at:] = re.sub(rb"[\w.]+", lambda _: dice.choice(JUNK), bytes(data[at:]), count=1)
        elif kind < 0.92:
            lines.insert(dice.randrange(len(lines)), lines.pop(dice.randrange(len(lines))))
            data = bytearray(b"\n".join(lines))
        else:
            del data[at:]
    return bytes(data)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("command", SAMPLES)
def test_fuzzing_ends_in_a_result_or_a_clear_error(command, tmp_path, capsys):
    dice, path, codes = random.Random(command), tmp_path / "input.txt", set()
    for _ in range(30):
        path.write_bytes(damaged(dice, dice.choice(SAMPLES[command])))
        flags = ["--location", "33.5,-112"] * (command != "check" and dice.random() < 0.5)
        code, (out, error) = cli.main([command, str(path), *flags]), capsys.readouterr()
        assert code == 0 or "input.txt" in out + error, path.read_bytes()
        codes.add(code)
    assert codes == {0, 1}
