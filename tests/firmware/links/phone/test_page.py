"""The page in Chromium at a phone's size, served by the flashed code on MicroPython."""

import contextlib
import re
import signal
import subprocess
import sys
import urllib.request
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from host_tools.device.image import site_copy
from host_tools.site import file
from tests.support import phone, scripts, sites
from tests.support.unix_board import UnixBoard, wait_for

pytestmark = [pytest.mark.slow, scripts.needs_micropython]
SITE = {
    "title": "Puits <b>7</b>",
    "contact": "Bureau, +221 70 000 00 00",
    "sensors": sites.THREE_CHANNELS,
}
RELAY = {"pump_enable": {"pin": 14, "active_high": False, "rest_minutes": 600}}
NOTE = '=1+1 <img src=x onerror="alert(1)"> تم'
expect.set_options(timeout=60_000)


@contextlib.contextmanager
def a_phone(browser, port, locale):
    size = {"width": 360, "height": 640}
    with browser.new_context(viewport=size, locale=locale, is_mobile=True) as context:
        page, faults, asked = context.new_page(), [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"http://127.0.0.1:{port}/")
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert not faults and all(url.startswith(f"http://127.0.0.1:{port}/") for url in asked)


def test_a_caretaker_reads_a_dry_run_in_french_acts_and_carries_the_log(browser, pvpump, tmp_path):
    site = phone.settings(**SITE, **RELAY, pump={"restart_minutes": 0}, phone={"always": True})
    given = {"backlog": 300, "dry_while": "dry", "speed": 10, "wifi_password": ""}
    given["site_file"] = site_copy.packed(file.load(sites.write(tmp_path, **SITE)))
    with UnixBoard(tmp_path / "board", site, **given) as board:
        wait_for(lambda: board.ask()["litres"])
        (board.folder / "dry").touch()
        wait_for(lambda: board.ask()["pump_state"] == "resting")
        with a_phone(browser, site["phone"]["port"], "fr-SN") as page:
            expect(page.locator("#verdict.bad")).to_contain_text("La pompe ne donne pas d'eau.")
            expect(page.locator("h1")).to_have_text("Puits <b>7</b>")
            expect(page.locator("#steps li").first).to_contain_text("Regardez si l'eau sort")
            expect(page.locator("#call")).to_contain_text("+221 70 000 00 00")
            expect(page.locator("#chart > div")).to_have_count(3)
            assert board.ask()["time"], "the phone sets the clock"

            (board.folder / "dry").unlink()
            page.get_by_role("button", name="Relancer la pompe").click()
            expect(page.locator("#verdict.good")).to_contain_text("La pompe fonctionne bien.")

            page.get_by_label("Pompe remplacée").check()
            page.get_by_label("Détails").fill(NOTE)
            page.get_by_role("button", name="Enregistrer la note").click()
            expect(page.locator("#notes bdi")).to_have_text(NOTE)
            page.get_by_role("button", name=re.compile("Oublier")).click()
            expect(page.locator("#noted")).to_contain_text("apprendre la nouvelle pompe")

            page.locator("#language").select_option("ar")
            expect(page.locator("html")).to_have_attribute("dir", "rtl")
            with page.expect_download(timeout=60_000) as saving:
                page.locator("#save").click()
            name = saving.value.suggested_filename
            saving.value.save_as(tmp_path / name)
        assert re.fullmatch(r"demo-\d{4}-\d\d-\d\d-visit\.txt", name)
        pvpump("logs", "--port", board.port, "--out", "board.csv")
        pvpump("logs", "--port", board.port, "--visit", "--out", "usb.txt")
        pvpump("backup", "--port", board.port, "--out", "well.zip")

    assert pvpump("fleet", "--import", name, "--json").data["records"] > 250
    assert pvpump("fleet", "--import", name, "--json").data["records"] == 0
    for stream in ("intervals", "days", "events"):
        pvpump("fleet", "--export", "demo", "--stream", stream, "--out", f"{stream}.csv")
    carried, on_board = pd.read_csv("intervals.csv"), pd.read_csv("board.csv")
    same = ["seq", "seconds", "poa_global", "flow", "temp_cell", "alarms"]
    assert len(carried) > 250 and carried[same].equals(on_board[same][: len(carried)])
    events = pd.read_csv("events.csv").set_index("event")
    assert events.text["pump_replaced"] == "'" + NOTE and {"retry", "relearn_flow"} < {
        *events.index
    }
    assert pd.read_csv("days.csv").time.notna().all()
    for other in ("usb.txt", "well.zip"):  # they are of the same board, a few seconds later
        assert pvpump("fleet", "--import", other, "--json").data["records"] < 10
        pvpump("fleet", "--db", f"{other}.db", "--import", other)
        pvpump(
            "fleet",
            "--db",
            f"{other}.db",
            "--export",
            "demo",
            "--stream",
            "events",
            "--out",
            "e.csv",
            "--force",
        )
        assert "'" + NOTE in pd.read_csv("e.csv").text.values


def test_the_water_of_a_failed_meter_is_not_shown_as_none(browser, tmp_path):
    site = phone.settings(**SITE, phone={"always": True})
    with UnixBoard(tmp_path / "board", site, speed=10, wifi_password="") as board:
        board.handle(unplugged="flow")
        wait_for(lambda: "flow_sensor" in board.ask()["alarms"], 60)
        with a_phone(browser, site["phone"]["port"], "en") as page:
            expect(page.locator("#verdict")).to_contain_text("sensor")
            expect(page.locator("#today td").nth(1)).to_have_text("–")
            expect(page.locator("#share")).to_be_hidden()


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_simulate_keeps_its_board_running_and_serves_its_page(browser, tmp_path, runtime):
    port = phone.free_port()
    command = [sys.executable, "-m", "host_tools", "simulate", "--days", "3", "--runtime", runtime]
    command += ["--fault", "dry_run:1.5", "--phone", f"127.0.0.1:{port}"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as running:
        try:
            assert any(f"http://127.0.0.1:{port}/" in line for line in running.stderr)
            with a_phone(browser, port, "sw") as page:
                expect(page.locator("#verdict")).to_contain_text("Pampu haitoi maji.")
                expect(page.locator("#since")).to_contain_text("Tangu 2 Jan")
                expect(page.locator("#retry")).to_be_hidden()
        finally:
            running.send_signal(signal.SIGINT)
    assert running.returncode == 130
    with pytest.raises(OSError):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://127.0.0.1:{port}/"
        )
    assert not list(Path(tmp_path).iterdir())
