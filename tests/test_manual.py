"""The manual's agreement with the code."""

import re

from firmware import alarms
from firmware.storage.records import LAYOUTS
from host_tools.catalog import registers
from host_tools.catalog.alarm_guide import GUIDE
from host_tools.catalog.quantities import QUANTITIES
from host_tools.device.image.compiler import ROOT
from host_tools.site.writing import settings_page


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def test_it_has_each_alarm():
    assert tuple(GUIDE) == alarms.NAMES
    for bit, name in enumerate(alarms.NAMES):
        assert f"| {bit} | `{name}` | {' | '.join(GUIDE[name][1:])} |" in page("alarms")


def test_it_has_each_register_and_they_leave_no_gap():
    address = 0
    for name, register in registers.in_order().items():
        bits = 16 if register.code == "h" else 32
        assert register.address == address
        assert f"| {address} | {bits} | `{name}` | {register.unit} |" in page("links")
        address += bits // 16


def test_it_has_each_quantity():
    for name, each in QUANTITIES.items():
        limits = "{:,.10g} to {:,.10g}".format(*each.limits).replace("-", "−")
        line = f"| `{name}` | {each.title} | {f'{limits} {each.unit}'.strip()} | `{each.alarm}` |"
        assert line in page("wiring")


def test_its_settings_are_the_schemas():
    assert page("settings") == settings_page.page(), "run `make settings`"


def test_it_has_each_record():
    assert all(f"| {name} | `{layout[0]}` |" in page("formats") for name, layout in LAYOUTS.items())


def test_its_links_and_paths_lead_somewhere():
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        text = path.read_text("utf-8")
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
            assert (path.parent / target).exists(), (path, target)
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", text):
            headings = re.findall(
                r"(?m)^#+ (.*)", (path.parent / (target or path)).read_text("utf-8")
            )
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in anchors, (path, target, anchor)
        for target in re.findall(r"`([\w/]+/\w+\.py)`", text):
            homes = (ROOT, ROOT / "host_tools", ROOT / "firmware")
            assert any((home / target).exists() for home in homes), (path, target)
