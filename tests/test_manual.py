"""The manual's agreement with the code."""

import re
from itertools import pairwise

from firmware import alarms
from firmware.storage.records import LAYOUTS
from host_tools.catalog import registers
from host_tools.catalog.alarm_guide import GUIDE
from host_tools.catalog.quantities import QUANTITIES
from host_tools.components.registry import SENSOR_TYPES
from host_tools.device.image.compiler import ROOT
from host_tools.site import schema
from host_tools.site.writing import settings_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDE_PAGES = sorted((ROOT / "docs/guide").glob("*.md"))
WIRING = "Check the sensor's cable and power supply. `pvpump status` shows the cause."


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def test_it_has_each_alarm():
    assert tuple(GUIDE) == alarms.NAMES
    for bit, name in enumerate(alarms.NAMES):
        remedy = GUIDE[name].remedy.replace(WIRING, "[Check the sensor](#sensor-faults).")
        assert f"| {bit} | `{name}` | {GUIDE[name].cause} | {remedy} |" in page("alarms")
    assert "Check the sensor's cable and power supply." in page("alarms")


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


def test_each_setting_is_in_its_section_or_in_the_one_that_it_names():
    sections = dict(re.findall(r"(?ms)^#+ ([^\n]*)(.*?)(?=^#|\Z)", page("settings")))
    tables = {"Every setting": schema.TOP, "Sensors": schema.ANY_SENSOR}
    tables |= {f"[{name}]": settings for name, settings in schema.TABLES.items()}
    tables |= {f"{name} sensors": kind.settings for name, kind in SENSOR_TYPES.items()}
    for title, settings in tables.items():
        for key, setting in settings.items():
            text = sections[title]
            while shared := re.search(f"As for (.*?): .*`{key}`", text):
                text = sections[shared[1]]
            assert settings_page.line(key, setting) in text.splitlines(), (title, key)


def test_it_has_each_record():
    assert all(f"| {name} | `{layout[0]}` |" in page("formats") for name, layout in LAYOUTS.items())


def test_its_links_and_paths_lead_somewhere():
    for path in PAGES:
        text = path.read_text("utf-8")
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
            assert (path.parent / target).exists(), (path, target)
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", text):
            linked = (path.parent / (target or path)).read_text("utf-8")
            headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", linked))
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in anchors, (path, target, anchor)
        for target in re.findall(r"`([\w/]+/\w+\.py)`", text):
            homes = (ROOT, ROOT / "host_tools", ROOT / "firmware")
            assert any((home / target).exists() for home in homes), (path, target)


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    for path in PAGES[1:]:
        assert f"]({path.relative_to(ROOT).as_posix()})" in readme, path


def test_each_step_of_the_guide_ends_with_the_next():
    assert [path.stem[2:] for path in GUIDE_PAGES] == ["plan", "wire", "install", "visit", "watch"]
    for path, following in pairwise(GUIDE_PAGES):
        assert path.read_text("utf-8").endswith(f"]({following.name}).\n"), path


def test_the_pages_that_the_code_names_exist():
    for folder in ("boards", "firmware", "host_tools", "shared_model", "tests"):
        for path in (ROOT / folder).rglob("*.py"):
            for target in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8")):
                assert (ROOT / target).exists(), (path, target)
