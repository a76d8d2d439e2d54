"""The report in a real browser, and its server."""

import base64
import contextlib
import dataclasses
import http.client
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from host_tools.catalog.quantities import QUANTITIES
from tests.support import network
from tests.support.fleet import Collector, about, day, hear, interval, publish, state
from tests.support.unix_board import wait_for

pytestmark = pytest.mark.slow

DAY = 86_400
MIDNIGHT = int(time.time()) // DAY * DAY - DAY
MARKUP = '</script><img src=x onerror="window.ran=1">{{7*7}}'
expect.set_options(timeout=60_000)


@pytest.fixture
def page(browser):
    opened, faults = browser.new_page(), []
    opened.requests = []
    opened.on("request", lambda request: opened.requests.append(request.url))
    opened.on("pageerror", lambda error: faults.append(error))
    yield opened
    opened.close()
    assert faults == []


def open_report(pvpump, page, *flags, site=None):
    pvpump("fleet", *flags, "--report", "fleet.html")
    page.goto(Path("fleet.html").resolve().as_uri() + (f"#site/{site}" if site else ""))


def listed(page):
    return [row.get_attribute("data-site") for row in page.locator("#sites a:visible").all()]


def reading(page, title, across):
    """Return what a chart says when it is touched at this share of its width."""
    figure = page.locator("figure", has=page.locator(f"svg[aria-label^='{title}']"))
    box = figure.locator("svg").bounding_box()
    figure.locator("svg").hover(position={"x": 44 + across * (box["width"] - 48), "y": 50})
    return figure.locator("output").inner_text()


@pytest.mark.parametrize("width", [1280, 360])
def test_the_demo_fits_and_works_with_no_network(pvpump, page, width):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth") <= width

    page.set_viewport_size({"width": width, "height": 740})
    open_report(pvpump, page, "--demo")
    assert re.search(r"Report of 20\d\d-\d\d-\d\d \d\d:\d\d UTC", page.inner_text("header"))
    assert "simulated" in page.inner_text("#verdict") and not Path("fleet.db").exists()
    assert len(listed(page)) == 12 and listed(page)[0] == "well-02" and fits()
    page.click("#states [value=unknown]")
    page.fill("#search", "overdue")
    page.goto(page.evaluate("location.href"))
    assert listed(page) == ["well-12"] and "unknown" in page.inner_text("#sites a:visible .lost")
    page.fill("#search", "")
    assert listed(page) == ["well-04", "well-12"]
    page.click("#sites a:visible")
    assert reading(page, "Flow", 0.99).endswith("Flow -, Expected -")
    page.go_back()
    page.click("#states [value=unknown]")
    for words, found in (("ECOLE", ["well-02"]), ("dry run", ["well-02"]), ("السوق", ["well-04"])):
        page.fill("#search", words)
        assert listed(page) == found and page.locator("#places a:visible").count() == 1
    page.fill("#search", "école")
    page.click("#places a:visible")
    expect(page.locator("#site h1")).to_contain_text("Puits de l'école")
    titles = " ".join(page.locator("figcaption").all_inner_texts())
    assert (
        all(word in titles for word in ("Water", "Health", "Fan", "Flow", "Pump power")) and fits()
    )
    assert "dry_run" in page.inner_text("table")
    page.go_back()
    expect(page.locator("#search")).to_be_visible()
    assert all(url.startswith(("file:", "data:")) for url in page.requests)


def test_a_search_ignores_dates_and_the_shape_of_an_apostrophe(database, pvpump, page):
    now = int(time.time())
    for name, title in (("a", "Puits de l'école"), ("b", "Forage de l’église"), ("c-12", None)):
        sent = [*day(name, now, 0, alarms=["dry_run"]), state(name, now, ["dry_run"])]
        hear(database, now, [about(name, title=title), *sent])
    open_report(pvpump, page)
    assert "since 20" in page.inner_text("#sites [data-site=a]")
    for words, found in (("l’école", ["a"]), ("l'église", ["b"]), ("12", ["c-12"]), ("20", [])):
        page.fill("#search", words)
        assert listed(page) == found
    page.fill("#search", "no water")
    assert len(listed(page)) == 3


def test_back_and_forward_keep_the_address_and_the_filter_together(database, pvpump, page):
    now = int(time.time())
    hear(database, now, [state("a", now, ["dry_run"]), *day("b", now), state("b", now)])
    open_report(pvpump, page)
    page.click("#sites [data-site=a]")
    page.click("header a")
    page.click("#states [value=ok]")
    page.fill("#search", "b")
    page.go_back()
    expect(page.locator("#site h1")).to_be_visible()
    page.go_back()
    expect(page.locator("#search")).to_be_visible()
    assert "?" not in page.url and page.input_value("#search") == "" and listed(page) == ["a", "b"]
    assert page.locator("[aria-pressed=true]").count() == 0
    page.evaluate("history.go(2)")
    expect(page.locator("#search")).to_have_value("b")
    assert "q=b&state=ok" in page.url and listed(page) == ["b"]


def test_the_service_report_is_not_cut_off(database, pvpump, page):
    name = "north-district-borehole-of-the-market-12"
    for n, flow in enumerate((400, 0, 400, 0)):
        end, alarms = MIDNIGHT - (4 - n) * DAY + 17 * 3600, ["dry_run"] * (not flow)
        hear(database, end, day(name, end, flow, first=40 * n, alarms=alarms))
    hear(database, MIDNIGHT, [about(name, title="W" * 60, daily_design=4, daily_demand=3)])
    first = time.strftime("%F", time.gmtime(MIDNIGHT - 4 * DAY))
    pvpump("fleet", "--note", name, "https://example.org/" + "x" * 150, "--on", first)
    pvpump("fleet", "--from", first, "--report", "q.html")
    page.goto(Path("q.html").resolve().as_uri())
    assert page.locator("table").first.locator("th").count() >= 12
    edge = "cells => Math.max(...cells.map((cell) => cell.getBoundingClientRect().right))"
    sizes = [("screen", width) for width in (320, 360, 620, 768, 901, 1280)] + [("print", 700)]
    for media, width in sizes:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.eval_on_selector_all("td", edge) <= page.eval_on_selector_all("h1", edge) + 1
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_sites_page_shows_its_own_figures(either, pvpump, page, monkeypatch):
    level = dataclasses.replace(QUANTITIES["flow"], name="depth", title="Depth", unit="m")
    monkeypatch.setitem(QUANTITIES, "depth", level)
    for n in range(20):  # ten hours a day, up to 16:00
        alarms = ["low_flow"] * (n == 3)
        end = MIDNIGHT - (19 - n) * DAY + 16 * 3600
        board = {"log": "old", "first": 40 * n + 5000} if n < 8 else {"first": 40 * (n - 8)}
        hear(either, end, day("a", end, 1 + n / 10, alarms=alarms, depth=12.5, **board))
    hear(either, int(time.time()), [state("a", None)])
    open_report(pvpump, page, "--db", either.url, site="a")
    first = time.strftime("%Y-%m-%d", time.gmtime(MIDNIGHT - 19 * DAY))
    assert reading(page, "Water", 0.01) == f"{first}: Pumped 10, Expected 40"
    assert reading(page, "Water", 0.99).endswith("Pumped 29, Expected 40")
    assert reading(page, "Health", 0.01).endswith("25") and reading(page, "Fan", 0.5).endswith("10")
    assert reading(page, "Depth, m", 0.99).endswith("12.5")
    began = time.strftime("%Y-%m-%d 06:00", time.gmtime(MIDNIGHT - 16 * DAY))
    assert page.locator("td").all_inner_texts()[:3] == ["low_flow", began, "10 h"]


def test_a_boards_own_day_totals_are_drawn_in_its_own_days(database, pvpump, page):
    total = {"litres": 7500, "litres_expected": 9000, "fan_hours": 2, "sun_kwh": 5, "boots": 1}
    total |= {"peak_temp_cell": 50, "pump_efficiency": 0.41}
    _, payload = interval("a", 0, MIDNIGHT - 30 * DAY - 12 * 3600, **total)  # at UTC+12
    hear(database, MIDNIGHT, [("pvpump/a/log/days", payload), *day("a", MIDNIGHT)])
    hear(database, int(time.time()), [state("a", None)])
    open_report(pvpump, page, site="a")
    date = time.strftime("%Y-%m-%d", time.gmtime(MIDNIGHT - 30 * DAY))
    assert reading(page, "Water", 0.01) == f"{date}: Pumped 7.5, Expected 9"
    assert reading(page, "Pump efficiency", 0.01).endswith("0.41")


def test_a_boards_words_stay_text(database, pvpump, page):
    described = about("a", title=MARKUP + "w" * 120, latitude=1, longitude=179.9)
    other = about("b", latitude=1, longitude=-179.9)
    hear(
        database,
        MIDNIGHT,
        [described, other, state("a", None, ["constructor"], faults={MARKUP: MARKUP})],
    )
    page.set_viewport_size({"width": 360, "height": 740})
    open_report(pvpump, page)
    assert MARKUP in page.inner_text("#sites")
    west, east = (page.locator(f"#places [data-site={n}]").bounding_box()["x"] for n in "ab")
    assert west < east
    page.click("#sites a[data-site=a]")
    expect(page.locator("#site h1")).to_contain_text(MARKUP)
    assert page.inner_text("#site").count(MARKUP) == 3 and page.locator("img").count() == 0
    assert page.evaluate("[window.ran, document.documentElement.scrollWidth]") == [None, 360]


@contextlib.contextmanager
def serving():
    command = [sys.executable, "-m", "host_tools", "fleet", "--serve", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://(127\.0\.0\.1:\d+)/", process.stderr.readline())[1]
        finally:
            process.send_signal(signal.SIGINT)
        assert process.stderr.read() == ""


def test_a_served_page_keeps_itself_current_and_says_when_it_cannot(database, pvpump, page):
    def a_minute_later(condition):
        while not condition():
            page.clock.fast_forward(61_000)
            page.wait_for_timeout(100)

    now = int(time.time())
    hear(database, now, [*day("a", now), state("a", now), state("b", now)])
    page.clock.install()
    with serving() as address:
        page.goto(f"http://{address}/")
        page.fill("#search", "dry")
        assert listed(page) == []
        hear(database, now, [state("a", now, ["dry_run"])])
        a_minute_later(lambda: listed(page) == ["a"] or time.time() > now + 60)
        page.focus("#sites a:visible")
        hear(database, now, [about("a", title="Renamed")])
        a_minute_later(lambda: "Renamed" in page.inner_text("#sites") or time.time() > now + 60)
        page.keyboard.press("Enter")
        expect(page.locator("#site")).to_contain_text("40.0 m³")
    a_minute_later(lambda: page.inner_text("#old") or time.time() > now + 120)
    assert "not current" in page.inner_text("#old") and "40.0 m³" in page.inner_text("#site")
    page.go_back()
    page.click("#sites a:visible")
    expect(page.locator("#site")).to_have_text("The server does not answer.")


def test_a_record_goes_from_the_broker_to_the_page_and_the_service_report(pvpump, page, tmp_path):
    def stored():
        return pvpump("fleet", "--json").data["sites"]

    sent = [about("a", title="École", utc_offset_s=0), *day("a", MIDNIGHT + 17 * 3600, 3.6)]
    with network.Broker(tmp_path) as broker, Collector(broker), serving() as address:
        publish(broker, [*sent, state("a", int(time.time()))])
        wait_for(lambda: [row for row in stored() if row["water_m3"] == pytest.approx(36)])
        pvpump("fleet", "--note", "a", MARKUP, "--on", time.strftime("%F", time.gmtime(MIDNIGHT)))
        page.goto(f"http://{address}/#site/a")
        expect(page.locator("#site")).to_contain_text("36.0 m³")
        assert MARKUP in page.inner_text("#site")
    pvpump(
        "fleet", "--from", time.strftime("%F", time.gmtime(MIDNIGHT - DAY)), "--report", "q.html"
    )
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 700, "height": 1000})  # A4, less its margins
    page.goto(Path("q.html").resolve().as_uri())
    cells = page.locator("tbody tr").first.locator("td").all_inner_texts()
    assert cells[:6] == ["a", "École", "36,000", "90%", "100%", "100.0%"]
    assert MARKUP in page.inner_text("body") and "never counts as working" in page.inner_text(
        "body"
    )
    pvpump("fleet", "--demo", "--from", "2026-01-01", "--report", "q.html")
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= 700


def test_it_serves_others_only_with_a_password(database, pvpump, monkeypatch):
    def status(path, password):
        header = {"Authorization": "Basic " + base64.b64encode(f"me:{password}".encode()).decode()}
        with contextlib.closing(http.client.HTTPConnection(address)) as connection:
            connection.request("GET", path, headers=header if password else {})
            return connection.getresponse().status

    hear(database, MIDNIGHT, [state("a", None)])
    assert "PVPUMP_SERVE_PASSWORD" in pvpump("fleet", "--serve", "0.0.0.0:0", fails=True).text
    monkeypatch.setenv("PVPUMP_SERVE_PASSWORD", "très: secret")
    with serving() as address:
        for path in ("/", "/site/a.json"):
            assert [status(path, word) for word in (None, "x", "très: secret")] == [401, 401, 200]


def test_the_server_only_reads_and_gives_only_the_report(database, pvpump):
    def status(method, path, **headers):
        with contextlib.closing(http.client.HTTPConnection(address)) as connection:
            connection.request(method, path, headers=headers)
            return connection.getresponse().status

    hear(database, MIDNIGHT, [state("a", None)])
    with serving() as address:
        assert [status("GET", path) for path in ("/", "/site/a.json")] == [200, 200]
        assert [status("GET", path) for path in ("/fleet.db", "/site/b.json")] == [404, 404]
        assert [status(method, "/") for method in ("POST", "PUT", "DELETE")] == [501] * 3
        assert status("GET", "/", Host="elsewhere.example") == 403
        assert "another port" in pvpump("fleet", "--serve", address, fails=True).text
    assert "HOST:PORT" in pvpump("fleet", "--serve", "soon", fails=True).text
