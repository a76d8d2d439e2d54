"""What a caretaker reads with no page: the catalog, the LED and the card."""

import io
import re
from pathlib import Path

import matplotlib.image
import polib
import pytest
import zxingcpp

from firmware import alarms
from host_tools.catalog import phrases, troubles
from host_tools.simulation.rig.world import world
from tests.support import sites
from tests.support.running import Running

WATTMETER = {
    "i2c": sites.I2C,
    "sensors": {"pump_power": {"type": "current", "ads1115": "A0", "range": [0, 2000]}},
}


@pytest.mark.parametrize("language", phrases.LANGUAGES[1:])
def test_each_language_has_every_phrase_with_its_placeholders(language):
    english = phrases.in_language("en")
    entries = polib.pofile(str(phrases.FOLDER / f"{language}.po")).translated_entries()
    assert {entry.msgctxt: entry.msgid for entry in entries} == english
    for entry in entries:
        assert re.findall(r"\{\w+\}", entry.msgstr) == re.findall(r"\{\w+\}", entry.msgid)


def test_each_alarm_is_one_kind_of_trouble_and_each_step_has_its_words():
    assert sorted(name for names in troubles.TROUBLES.values() for name in names) == sorted(
        alarms.NAMES
    )
    variants = (sites.site(), sites.site(**WATTMETER, pump_enable={"pin": 14}))
    used = {
        f"step.{s}"
        for site in variants
        for steps in troubles.first_checks(site).values()
        for s in steps
    }
    assert used == {key for key in phrases.in_language("en") if key.startswith("step.")}


def test_a_wattmeter_takes_away_the_steps_that_it_has_ruled_out():
    without, with_one = (troubles.first_checks(sites.site(**each)) for each in ({}, WATTMETER))
    assert without["dry_run"][0] == "outlet" and with_one["dry_run"][0] == "level"
    assert "panels" in without["low_flow"] and "panels" not in with_one["low_flow"]


@pytest.mark.parametrize(
    ("raised", "blinks"),
    [
        ("air_sensor dry_run", 2),
        ("low_flow", 3),
        ("night_flow", 4),
        ("air_sensor", 5),
        ("clock_chip", 6),
    ],
)
def test_the_led_blinks_the_count_of_the_worst_trouble(raised, blinks):
    board = Running(sensors=sites.THREE_CHANNELS)
    board.app.parts.alarms = lambda: sum(map(alarms.bit, raised.split()))
    board.run(20)
    seen = "".join("#" if board.run(1) and world.levels["LED"] else "." for _ in range(40))
    assert f"...{'#.' * blinks}..#" in seen


@pytest.mark.slow
@pytest.mark.parametrize("language", phrases.LANGUAGES)
def test_the_card_is_one_page_and_its_code_joins_the_network(
    pvpump, browser, tmp_path, monkeypatch, language
):
    parts = {"pump_enable": {"pin": 14}, "tank": {"pin": 13}, "phone": {"button": 7}}
    sites.write(tmp_path, board="pico2_w", language=language, contact="<i>Bureau +221 70", **parts)
    monkeypatch.setenv("PVPUMP_PHONE_PASSWORD", "k7m2p9x4w8r3")
    pvpump("card")
    assert [path.stat().st_mode & 0o077 for path in Path().glob("*card*.html")] == [0]
    with browser.new_page() as page:
        page.set_content(Path("demo-card.html").read_text("utf-8"))
        words = page.inner_text("body")
        picture = matplotlib.image.imread(io.BytesIO(page.locator("img").screenshot()))
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
    assert (
        "<i>Bureau +221 70" in words and phrases.in_language(language)["trouble.no_water"] in words
    )
    (code,) = zxingcpp.read_barcodes((255 * picture[..., 0]).astype("uint8"))
    assert code.text == "WIFI:T:WPA;S:pvpump-demo;P:k7m2p9x4w8r3;;"


def test_a_card_needs_the_board_only_for_its_password(pvpump, tmp_path, monkeypatch):
    monkeypatch.delenv("PVPUMP_PHONE_PASSWORD", raising=False)
    sites.write(tmp_path, sensors={"flow": None})
    assert "Add `contact`" in pvpump("card").text
    assert "gives no water" not in Path("demo-card.html").read_text("utf-8")
    sites.write(tmp_path, board="pico2_w", phone={})
    assert "own Wi-Fi password" in pvpump("card", "--port", tmp_path / "absent", fails=True).text
