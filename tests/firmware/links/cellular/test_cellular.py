"""The firmware and a modem that misbehaves, in simulated time."""

import os
import random
import re
import shutil
import subprocess

import pytest

from host_tools.simulation.rig import machine
from host_tools.simulation.rig.world import world
from tests.board.ppp import Ppp
from tests.support import afar, modem, sites
from tests.support.afar import KEEPER, OFFICE
from tests.support.modem import FakeModem
from tests.support.running import Running

pytestmark = pytest.mark.slow

POWER = 6
NOON = 1_798_027_200  # 2026-12-23 12:00 UTC, which is 13:00 in the modem's zone


class Well(Running):
    """It holds every control step to its second."""

    def __init__(self, fake, pin="", site=None, **cellular):
        self.modem, self._pin = fake, pin
        self._clock, self._powered, self._buffer = 0.0, True, b""
        wiring = {"uart": 0, "tx": 0, "rx": 1, "power": POWER, "numbers": [KEEPER]}
        super().__init__(flash=True, cellular=wiring | cellular, **site or {})

    def boot(self):
        """The modem shares the board's supply."""
        self.bench.site["cellular"]["pin"] = self._pin
        world.uarts[self.bench.site["cellular"]["uart"]] = self
        self.modem.start(self._clock)
        super().boot()
        self._at = world.elapsed_ms

    def _now(self):
        self._clock, self._at = self._clock + (world.elapsed_ms - self._at) / 1000, world.elapsed_ms
        return self._clock

    def irq(self, handler):
        self.handler = handler

    def read(self, count):
        self._buffer = (self._buffer + self.modem.read(self._now()))[:1024]
        data, self._buffer = self._buffer[:count], self._buffer[count:]
        return data or None

    def write(self, data):
        if self._powered:
            self.modem.write(data[:100], self._now())
        return len(data[:100])

    def live(self, seconds, until=lambda: False):
        for _ in range(seconds):
            before = world.elapsed_ms
            self.app.idle()
            assert world.elapsed_ms - before == 1000
            self.bench.present(self.values)
            self.app.cycle()
            powered = world.levels.get(POWER, True)
            if powered and not self._powered:
                self.modem.start(self._now())
            self._powered = powered
            if until():
                break
        return self

    def unplug(self, quantity, fault="open"):
        self.bench.wires[quantity].fault = fault
        return self

    def texts(self, number=KEEPER):
        return [text for to, text in self.modem.sent if to == number]

    @property
    def fault(self):
        return self.ask()["faults"].get("link_fault", "")


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    machine.install()


@pytest.mark.parametrize("seed", range(3))
def test_an_alarm_is_told_once_to_each_number_and_so_is_its_end(seed):
    well = Well(FakeModem(seed, lte=seed == 1), numbers=[KEEPER, "+1 555-555 0101"]).live(40)
    assert not well.modem.sent and abs(well.ask()["time"] - NOON) < 40
    well.unplug("temp_air").live(60)
    assert well.texts() == well.texts(OFFICE) == ["demo: ALARM air_sensor."]
    well.boot()
    well.live(60).unplug("temp_air", None).live(100).unplug("temp_air").live(60)
    assert len(well.modem.sent) == 2, "a reboot or a flap was told"
    well.unplug("temp_air", None).live(1000)
    assert well.texts()[1:] == ["demo: Cleared: air_sensor. No alarms."] and not well.fault


def test_only_a_listed_number_is_answered_and_no_text_changes_anything():
    well = Well(FakeModem(1)).live(30)
    for sender in ("+15555550102", "+445555550100", "0100", "00000000100"):
        well.modem.receive(sender, "status")
    for text in ("fan off", "#switch fan off 600", "\r\nOK\r\n", "relearn flow", "حالة", "x" * 160):
        well.modem.receive(KEEPER, text)
    well.live(90)
    assert not well.modem.sent and well.fan
    for sender, text in ((KEEPER, "Status "), ("05555550100", "?"), (KEEPER, "STATUS\u200e")):
        well.modem.receive(sender, text)
        well.live(40)
    assert len(well.texts()) == 3 == len(well.modem.sent)
    form = r"demo: No alarms\. 5\.0 m3/h, \d+ L today, sun 9[45]\d W/m2, panel \d\d C, fan on\."
    assert re.fullmatch(form, well.texts()[0])


def test_the_days_water_is_told_once():
    well = Well(
        FakeModem(clock="26/12/23,23:29:50+00"), site={"sensors": {"temp_module": None}}
    ).live(30)
    well.run(3000, 5).live(30)
    well.boot()
    well.modem.clock = "26/12/24,00:21:00+00"
    well.live(60)
    (text,) = well.texts()
    litres = re.match(r"demo: 2026-12-23: (\d+) L lifted, \d+ L expected\. ", text)[1]
    assert int(litres) == pytest.approx(2500, rel=0.02)  # half an hour at 5 m³/h


@pytest.mark.parametrize("clock", ["26/12/23,13:00:00+04", None])
def test_the_cap_outlasts_reboots_and_keeps_its_last_text_for_an_alarm(clock):
    well = Well(FakeModem(clock=clock), texts_per_day=3)
    for _ in range(5):
        well.modem.receive(KEEPER, "status")
        well.live(30).boot()
    assert len(well.texts()) == 2
    well.unplug("temp_air").live(50).unplug("temp_module").live(50).boot()
    assert well.live(50).texts()[2:] == ["demo: ALARM air_sensor."] and "SMS limit" in well.fault
    if clock:
        well.modem.clock = "26/12/24,07:00:00+04"
    else:
        assert well.ask()["time"] is None, "it believed the modem's own 1980"
        well.run(7200, 60).values["poa_global"] = 40  # dawn, after a day's sun
    well.boot()
    assert "demo: ALARM module_sensor." in " ".join(well.live(60).texts()[3:])


@pytest.mark.parametrize(
    ("broken", "mended", "words"),
    [
        ({"sim": False}, {"sim": True}, "no SIM"),
        ({"registration": 2}, {"registration": 5}, "no signal. Check the antenna"),
        ({"registration": 3}, {"registration": 1}, "refuses the SIM"),
        ({"text_error": 21}, {"text_error": None}, "Check the SIM's credit"),
    ],
)
def test_a_fault_shows_its_remedy_and_the_alarm_goes_once_it_is_mended(broken, mended, words):
    well = Well(FakeModem(2, **broken)).unplug("temp_module").live(200)
    assert words in well.fault and well.fan and not well.modem.sent
    vars(well.modem).update(mended)
    well.live(700, lambda: well.modem.sent).live(30)
    assert well.texts() == ["demo: ALARM module_sensor."] and not well.fault


def test_the_modems_own_outage_is_not_worth_a_text():
    well = Well(FakeModem(registration=2), site={"sensors": {"temp_module": None}}).live(1200)
    well.modem.registration = 1
    assert not well.live(200).fault and not well.modem.sent


def test_a_barred_number_does_not_hold_up_the_next():
    well = Well(FakeModem(barred=[KEEPER]), numbers=[KEEPER, OFFICE]).unplug("temp_air").live(60)
    assert well.modem.sent == [(OFFICE, "demo: ALARM air_sensor.")] and KEEPER in well.fault


def test_a_hung_modem_is_shown_and_its_power_is_cycled():
    well = Well(FakeModem(3, pin="4821"), pin="4821").live(40)
    starts, well.modem.hung = well.modem.starts, True
    well.unplug("temp_air").live(45)
    assert "does not answer. Check its supply" in well.fault
    well.live(200)
    assert well.modem.starts == starts + 1 and not well.fault
    assert well.texts() == ["demo: ALARM air_sensor."]


def test_a_modem_that_restarts_by_itself_is_set_up_again():
    well = Well(FakeModem(4, pin="4821"), pin="4821", power=None).live(40)
    well.modem.start(well._now())
    assert well.unplug("temp_air").live(120).texts() == ["demo: ALARM air_sensor."]


def test_a_wrong_pin_is_never_tried_into_a_lock(tmp_path):
    fake = FakeModem(pin="4821")
    assert "Set PVPUMP_SIM_PIN" in Well(fake).live(40).fault and fake.tries == 3
    well = Well(fake, "1111")
    for _ in range(4):
        well.live(60).boot()
    assert "refused the PIN" in well.live(1000).fault and fake.tries == 2
    assert "1111" not in str(well.ask())
    assert not any(b"1111" in path.read_bytes() for path in tmp_path.glob("data/*.[01]"))
    Well(fake, "2222").live(60)
    assert "one try" in Well(fake, "3333").live(60).fault and fake.tries == 1


def test_a_sim_that_is_busy_when_it_is_given_the_pin_loses_no_try():
    fake, busy = FakeModem(pin="4821"), [14] * 3
    answer = fake._sim

    def sim(name, value):
        if name == "+CPIN" and busy:
            raise modem.Error("CME", busy.pop())
        return answer(name, value)

    fake._sim = sim
    well = Well(fake, "4821").unplug("temp_air")
    assert well.live(2000, lambda: fake.sent).texts() == ["demo: ALARM air_sensor."] and not busy


def test_the_last_text_of_a_day_is_not_spent_on_an_alarm_that_has_cleared():
    well = Well(FakeModem(), site={"sensors": sites.THREE_CHANNELS}, texts_per_day=2)
    well.unplug("temp_air").live(60).unplug("temp_air", None).live(1000)
    assert well.texts() == ["demo: ALARM air_sensor."]
    assert well.unplug("flow").live(60).texts()[1].startswith("demo: ALARM flow_sensor.")


def test_a_pin_is_not_tried_on_a_sim_that_says_it_has_one_try():
    fake = FakeModem(pin="4821", tries=1, counts_tries=True)
    assert "one try" in Well(fake, "1111").live(60).fault and fake.tries == 1


@pytest.mark.parametrize(("pin", "cuts", "tries"), [("1111", 5, 1), ("4821", 1, 3)])
def test_a_power_cut_before_the_sims_answer_counts_as_a_try(pin, cuts, tries):
    class Cut(BaseException):
        pass

    def cut_after_the_pin(data, now):
        FakeModem.write(fake, data, now)
        if b"CPIN=" in data:
            raise Cut

    fake = FakeModem(pin="4821")
    well = Well(fake, pin)
    fake.write = cut_after_the_pin
    for _ in range(cuts):
        try:
            well.live(60)
        except Cut:
            well.boot()
    del fake.write
    assert fake.tries == tries and bool(well.live(60).fault) == (pin != "4821")


def test_texts_share_the_line_with_a_data_call_and_go_on_without_one(monkeypatch):
    monkeypatch.setattr(machine, "PPP", Ppp, raising=False)
    site = afar.ESP32 | {"mqtt": {"host": "127.0.0.1", "time_server": ""}}
    monkeypatch.setattr("firmware.app.App._start_link", _all_but_mqtt())
    fake = FakeModem(5, has_data=False)
    well = Well(fake, site=site, uart=2, tx=19, rx=18, power=None, apn="internet").live(60)
    assert "data plan" in well.fault
    assert well.unplug("flow").live(100).texts() == ["demo: ALARM flow_sensor."]
    fake.has_data = True
    calls = well.live(400, lambda: not well.fault).modem.calls
    fake.receive(KEEPER, "status")
    well.unplug("temp_air").live(60)
    assert len(well.texts()) == 3 and fake.calls == calls and fake.online and not well.fault
    fake.in_call = fake.online = False  # the network ends the call, and PPP is not told
    assert well.live(400).modem.calls == calls + 1 and fake.in_call


@pytest.mark.parametrize("zone_modes", [("1",), ("1", "3"), ()], ids=["plain", "Quectel", "SIM800"])
def test_each_makers_modem_gives_the_true_time_by_its_second_start(zone_modes):
    well = Well(FakeModem(zone_modes=zone_modes)).live(40)
    well.boot()
    assert abs(well.live(40).ask()["time"] - NOON) < 40
    assert well.modem.commands.count("+CLTS=1;&W") == (not zone_modes)


@pytest.mark.parametrize(("owners", "left"), [(5, 5), (19, 19), (20, 19)])
def test_the_owners_texts_stay_on_a_sim_that_is_not_full(owners, left):
    fake = FakeModem()
    for number in range(owners):
        fake.receive(OFFICE, f"Meet at {number}")
    well = Well(fake).live(200)
    fake.receive(KEEPER, "status")
    assert sum("m3/h" in text for text in well.live(200).texts()) == 1
    assert len(fake.store) == left


def test_a_sim_that_is_full_of_long_texts_does_not_stop_an_alarm():
    fake = FakeModem()
    for _ in range(20):
        fake.receive(OFFICE, "Top up today! " * 11)
    assert Well(fake).unplug("temp_air").live(200).texts() == ["demo: ALARM air_sensor."]


def _all_but_mqtt():
    from firmware.app import App

    start = App._start_link
    return lambda app, link: link["name"] == "MQTT" or start(app, link)


@pytest.mark.parametrize("seed", range(4))
def test_no_reply_stops_the_fan_or_raises_an_exception(seed):
    def garbled(now):
        data = bytearray(FakeModem.read(fake, now))
        if data and dice.random() < 0.15:
            at = dice.randrange(len(data))
            junk = [dice.randbytes(3), b",", b"\r\nOK\r\n", b"> ", b"9" * 900, b"", b"+CMGL: \r\n"]
            data[at : at + dice.choice((0, 1, 9))] = dice.choice(junk)
        return bytes(data)

    dice, fake = random.Random(seed), FakeModem(pin="4821")
    well = Well(fake, "4821")
    fake.read = garbled
    for _ in range(30):
        fake.keep(0, dice.randbytes(dice.randrange(1, 40)).hex())
        fake.receive(KEEPER, "status")
        well.live(20)
    del fake.read
    well.live(300)
    assert well.fan and well.ask()["traceback"] is None and 0 < len(fake.sent) <= 20


def test_a_published_message_is_decoded_and_no_damage_to_it_raises():
    from firmware.links.cellular import pdu

    known = "07917283010010F5040BC87238880900F10000993092516195800AE8329BFD4697D9EC37"
    known = known.replace("0BC8", "0B91")  # its sender as an international number
    assert pdu.deliver(known) == ("+27838890001", "hellohello")
    dice = random.Random(1)
    for _ in range(3000):
        at = dice.randrange(len(known))
        found = pdu.deliver(known[:at] + dice.choice(["", "F", "00", "FF", "é"]) + known[at + 2 :])
        assert found is None or len(found[1]) <= 16


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", "demo: ALARM dry_run. The pump gives no water."),
        ("fr", "demo: ALARME dry_run. La pompe ne donne pas d'eau."),
        ("ar", "demo: إنذار dry_run. المضخة لا تضخ ماءً."),
    ],
)
def test_a_dry_run_is_told_in_the_sites_language(language, expected):
    site = {"language": language, "pump": {"restart_minutes": 0}, "sensors": sites.THREE_CHANNELS}
    well = Well(FakeModem(), site=site)
    well.values["flow"] = 0
    assert well.live(900, lambda: well.modem.sent).texts() == [expected]


@pytest.mark.skipif(not shutil.which("gammu"), reason="Gammu is not installed")
def test_gammu_sends_and_reads_through_the_same_fake_and_agrees_with_the_board(tmp_path):
    from firmware.links.cellular import pdu

    def gammu(*words):
        command = ["gammu", "-c", tmp_path / "gammurc", *words]
        done = subprocess.run(
            command,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"LC_ALL": "C.UTF-8"},
        )
        assert done.returncode == 0, (done.stdout, fake.commands)
        return done.stdout

    fake, ours = FakeModem(), "well-7: ALARM dry_run, low_flow. 4.5 m3/h (90 %)"
    long = [" ".join(f"word{n}" for n in range(30)), " ".join(f"كلمة{n}" for n in range(15))]
    for reference, text in enumerate([ours, *long]):
        for part in pdu.submit(KEEPER, text, reference):
            fake.keep(2, part)
    with modem.on_a_pty(fake) as path:
        (tmp_path / "gammurc").write_text(f"[gammu]\ndevice = {path}\nconnection = at-nodtr\n")
        gammu("sendsms", "TEXT", modem.OWN, "-text", "Status?")
        assert fake.sent == [(modem.OWN, "Status?")]
        assert pdu.deliver(fake.store[6][1]) == (modem.OWN, "Status?")
        listed = gammu("geteachsms")
    assert all(each in listed for each in ("Status?", modem.OWN, ours, KEEPER, *long))
