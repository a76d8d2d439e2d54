"""What a funder opens: the workbook, and the words of the service report."""

import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

from host_tools.common import sheets
from host_tools.common.outcome import Table
from tests.host_tools.fleet.report.test_service import JULY, TEN_DAYS, live
from tests.support.fleet import about, hear


def parsed(path):
    with zipfile.ZipFile(path) as book:
        return "".join(
            "".join(ElementTree.fromstring(book.read(name)).itertext()) for name in book.namelist()
        )


@pytest.mark.parametrize("bad", [0, 8, 0xB, 0xC, 0xE, 0x1F, 0xD800, 0xDFFF, 0xFFFE, 0xFFFF])
def test_a_workbook_holds_only_what_xml_allows(tmp_path, bad):
    good = "\t\n é\ud7ff\ue000😀"
    rows = [{"note": f"a{chr(bad)}b{good}"}, {"note": ["c", chr(bad)]}]
    sheets.write(tmp_path / "q.xlsx", [Table("Notes", {"note": ("note", "")}, rows)])
    text = parsed(tmp_path / "q.xlsx")
    assert f"a\ufffdb{good}" in text and "c, \ufffd" in text


def test_a_strange_note_or_title_leaves_the_workbook_valid(database, pvpump):
    live(database, "a", "wwwwwwwDDD")
    hear(database, JULY, [about("a", title="Puits\uffff")])
    pvpump("fleet", "--note", "a", "new\uffffpump", "--on", "2026-07-05")
    pvpump("fleet", *TEN_DAYS, "--out", "q.xlsx")
    pvpump("fleet", "--out", "list.xlsx")
    assert "new\ufffdpump" in parsed("q.xlsx") and "Puits" in parsed("list.xlsx")


def test_an_open_breakdown_does_not_read_like_a_repaired_one(database, pvpump):
    live(database, "a", "wwDDwwwwww")
    assert "not been repaired" not in pvpump("fleet", *TEN_DAYS).text
    live(database, "b", "wwwwwwwwDD")
    data = pvpump("fleet", *TEN_DAYS, "--out", "q.xlsx", "--json").data
    found = [(each["repaired"], each["state"]) for each in data["breakdowns"]]
    assert found == [("2026-07-05", "repaired"), (None, "not repaired")]
    said = "On 2026-07-10, 1 breakdown had not been repaired: b (since 2026-07-09)."
    assert said in data["verdict"]
    rows = openpyxl.load_workbook("q.xlsx")["Breakdowns"].values
    assert [row[-1] for row in rows] == ["state", "repaired", "not repaired"]
