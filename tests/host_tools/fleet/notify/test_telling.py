"""What people are told as time passes. The time is made up, but the deliveries are real."""

import email
import email.policy
import random

import pytest
from aiosmtpd.controller import Controller

from host_tools.catalog.alarm_guide import GUIDE
from host_tools.fleet.notify import delivery
from host_tools.fleet.notify.alerts import Timing
from host_tools.fleet.notify.watcher import Watcher
from host_tools.fleet.report import overview
from tests.support import network
from tests.support.fleet import about, day, hear, state

MINUTE, HOUR, DAY = 60, 3600, 86_400
MIDNIGHT = 1_790_035_200  # of 22 September 2026


class Office:
    def __init__(self, database, webhook):
        self.database, self.webhook, self.now = database, webhook, MIDNIGHT + 8 * HOUR
        database.run(
            "SET synchronous_commit = off" if database.shared else "PRAGMA synchronous = 0"
        )
        self.restart()

    def restart(self, *more, digest_s=None):
        self.watcher = Watcher(delivery.recipients([self.webhook.url, *more]), Timing(), digest_s)

    def run(self, seconds, sites, step=MINUTE, **how):
        """`sites(time)` gives the alarms of each site that speaks. Return the new subjects."""
        before = len(self.webhook.messages)
        for _ in range(seconds // step):
            self.now += step
            speaking = sites(self.now) if callable(sites) else sites
            hear(self.database, self.now, [state(s, self.now, a) for s, a in speaking.items()])
            self.watcher.look(self.database, self.now, **how)
        return self.webhook.subjects[before:]

    @property
    def last(self):
        return self.webhook.messages[-1]["message"]


@pytest.fixture
def webhook():
    with network.Webhook() as running:
        yield running


@pytest.fixture
def office(database, webhook):
    return Office(database, webhook)


def test_a_message_names_the_site_the_water_lost_and_what_to_check(either, webhook):
    office = Office(either, webhook)
    hear(
        either,
        office.now,
        [about("a", title="بئر ٣"), *day("a", office.now, 1, alarms=["dry_run"])],
    )
    assert office.run(2 * MINUTE, {"a": ["dry_run"]}) == ["a: dry_run"]
    assert office.last.startswith(
        "بئر ٣ (a): dry_run since 2026-09-22 08:01 UTC. Water lost: 30.0 m³"
    )
    assert office.last.endswith(GUIDE["dry_run"].remedy)
    office.restart()
    assert (
        office.run(HOUR, {"a": ["dry_run"]}, 10 * MINUTE)
        == office.run(25 * MINUTE, {"a": []})
        == []
    )
    assert office.run(10 * MINUTE, {"a": []}) == ["a recovered from dry_run"]
    assert office.run(3 * DAY, {"a": []}, 2 * HOUR) == []
    assert (
        office.run(2 * MINUTE, {"a": ["dry_run"]}) == ["a: dry_run"]
        and "intermittent" not in office.last
    )


@pytest.mark.parametrize(("minutes", "count"), [(1, 1), (5, 1), (25, 1), (120, 3)])
def test_a_flapping_alarm_makes_few_messages(office, minutes, count):
    def flapping(time):
        return {"a": ["low_flow"] * (time // (minutes * MINUTE) % 2)}

    told = office.run(200 * min(minutes, 10) * MINUTE, flapping, min(minutes, 10) * MINUTE)
    assert len(told) == count and told[-1] == "a: low_flow"
    assert office.run(30 * HOUR, {"a": []}, HOUR) == ["a recovered from low_flow"]


def test_an_alarm_of_a_few_seconds_each_dawn_is_not_told(office):
    for _ in range(5):
        assert office.run(10, {"a": ["clock_unset"]}, 10) == office.run(10, {"a": []}, 10) == []
        assert office.run(DAY, {"a": []}, 4 * HOUR) == []


def test_an_alarm_that_came_and_went_while_the_collector_was_stopped_is_told(office):
    queue = [state("a", office.now - 5 * HOUR, ["dry_run"]), state("a", office.now - 2 * HOUR)]
    hear(office.database, office.now, queue, since=office.now - DAY)
    assert office.run(MINUTE, {}, caught_up=False) == []
    assert office.run(HOUR, {"a": []}) == ["a: dry_run", "a recovered from dry_run"]


def test_a_board_that_sleeps_is_not_silent_and_one_that_never_does_is_missed_sooner(office):
    def by_day(time):
        hours = time % DAY / HOUR
        dull = time // DAY % 5 == 0
        return {"sleeper": []} if (9 < hours < 15.5 if dull else 6 < hours < 18) else {}

    assert office.run(14 * DAY, lambda time: by_day(time) | {"mains": []}, HOUR) == []
    assert office.run(6 * HOUR, by_day, 15 * MINUTE) == ["mains: silent"]
    assert office.run(19 * HOUR, {}, HOUR) == []
    assert office.run(3 * HOUR, {}, HOUR) == ["sleeper: silent"]


def test_a_fleet_wide_outage_is_one_message_and_its_end_one_more(office):
    dice = random.Random(1)
    names = [f"s{n:03}" for n in range(200)]
    dusk = {name: office.now + dice.uniform(0.2, 1.5) * HOUR for name in names}
    office.run(2 * HOUR, lambda time: {n: [] for n in names if time < dusk[n]}, 10 * MINUTE)
    (subject,) = office.run(2 * DAY, {}, 20 * MINUTE)
    assert subject.endswith("sites: silent") and "a common cause" in office.last
    dawn = {name: office.now + dice.uniform(0, 30) * MINUTE for name in names[1:]}
    told = office.run(3 * HOUR, lambda t: {n: [] for n in dawn if t > dawn[n]}, 10 * MINUTE)
    assert told == ["199 sites recovered from silent"] and "Still silent: s000." in office.last


def test_a_fleet_wide_alarm_hides_no_dry_pump(office):
    start = office.now

    def waking(time):
        return {f"s{n}": ["clock_unset"] for n in range(100) if time > start + 20 * n}

    assert len(office.run(40 * MINUTE, waking)) == 1
    assert office.run(5 * MINUTE, {f"s{n}": ["dry_run"] for n in range(9)}) == ["9 sites: dry_run"]
    assert office.run(5 * MINUTE, {"s50": ["dry_run"]}) == ["s50: dry_run"]


def test_a_lost_broker_is_one_message_and_no_site_is_blamed(office):
    both = {"a": [], "b": []}
    office.run(MINUTE, both)
    assert office.run(2 * DAY, {}, HOUR, caught_up=False, lost=True) == [
        "the collector: broker_lost"
    ]
    assert office.run(15 * MINUTE, {}) == []  # the boards try again this rarely
    assert office.run(HOUR, both, 5 * MINUTE) == ["the collector recovered from broker_lost"]


def test_a_retired_site_makes_no_message(office, pvpump):
    office.run(MINUTE, {"a": ["dry_run"]})
    pvpump("fleet", "--retire", "a")
    assert office.run(2 * DAY, {}, HOUR) == []


def test_a_message_outlasts_a_failure_and_a_restart_and_reaches_each_address_once(either, webhook):
    office = Office(either, webhook)
    with network.Webhook() as other:
        office.restart(other.url)
        webhook.failing = True
        assert office.run(20 * MINUTE, {"a": ["dry_run"]}) == [] and 3 < webhook.tries < 12
        office.restart(other.url)
        webhook.failing = False
        assert office.run(5 * MINUTE, {"a": ["dry_run"]}) == other.subjects == ["a: dry_run"]
    assert network.TOKEN not in str(either.run("SELECT * FROM notices"))


def test_many_that_were_held_up_go_as_one(office):
    office.webhook.failing = True
    for number in range(6):
        office.run(2 * HOUR, {f"s{number}": ["dry_run"]}, HOUR)
    assert "6 messages could not" in overview.of(office.database, office.now + HOUR).warnings[0]
    office.webhook.failing = False
    assert office.run(HOUR, {}, HOUR) == ["6 delayed messages"]


def test_a_long_backlog_loses_no_message(office):
    office.webhook.failing = True
    for number in range(30):
        office.run(HOUR, {f"s{n}": ["dry_run"] for n in range(number + 1)}, HOUR // 2)
    office.webhook.failing = False
    assert 1 < len(office.run(HOUR, {}, HOUR)) < 6
    every = " ".join(message["message"] for message in office.webhook.messages)
    assert all(f"s{n}: dry_run since" in every for n in range(30))


def test_low_water_is_told_when_it_begins_and_is_not_over_when_the_pump_stops(office):
    hear(office.database, office.now, day("a", office.now, 1))
    assert office.run(5 * MINUTE, {"a": []}) == ["a: low_water"] and "strainer" in office.last
    assert office.run(4 * HOUR, {"a": ["dry_run"]}, HOUR) == ["a: dry_run"]
    office.run(DAY, {"a": ["dry_run"]}, HOUR)
    hear(office.database, office.now, day("a", office.now, first=40))
    assert "low_water" in " ".join(office.run(3 * HOUR, {"a": []}, HOUR))


def test_advice_fits_the_sites_sensors_and_gives_their_readings(office):
    gauges = {"pump_power": 210.0, "well_level": 0.4, "alarms": ["dry_run"]}
    hear(office.database, office.now, day("a", office.now, 0, **gauges))
    office.run(2 * MINUTE, {"a": ["dry_run"]})
    assert "wattmeter" not in office.last and "repair the flow meter" not in office.last
    assert "210 W into the pump" in office.last and "0.4 m of water" in office.last


def test_the_digest_comes_once_a_day_through_restarts(office):
    hear(office.database, office.now, day("weak", office.now, 2))
    told = []
    for _ in range(4):
        office.restart(digest_s=6 * HOUR)
        told += office.run(12 * HOUR, {"weak": [], "fine": []}, HOUR)
    assert told[1:] == [f"pvpump, 2026-09-{n}: 1 of 2 sites needs attention." for n in (23, 24)]
    assert "weak: low_water. Lost 20.0 m³ in a week." in office.last


def test_a_boards_title_stays_text_in_a_mail(office):
    class Mailbox(list):
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    mails, port = Mailbox(), network.free_port()
    server = Controller(mails, "127.0.0.1", port, server_hostname="localhost")
    server.start()
    try:
        office.restart(f"mailto://127.0.0.1:{port}?from=a@example.org&to=b@example.org&format=html")
        title = "<img src=x> @everyone\r\nBcc: c\x1b[2J\u202e"
        hear(office.database, office.now, [about("a", title=title)])
        office.run(2 * MINUTE, {"a": ["dry_run"]})
    finally:
        server.stop()
    (mail,) = mails
    html = mail.get_body(["html"]).get_content()
    assert mail["Subject"] == "pvpump: a: dry_run" and "&lt;img" in html and "<img" not in html
    assert office.last.startswith("<img src=x> ＠everyone  Bcc: c [2J (a)")
