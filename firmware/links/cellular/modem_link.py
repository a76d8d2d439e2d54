"""Keeps a modem awake and on its network, and shares it between texts and the data call."""

from micropython import const

from firmware.board import hardware
from firmware.board import modem as edge
from firmware.links.cellular import sim
from firmware.links.cellular.at import Hung, Modem, Refusal, fields
from firmware.links.tasks import NEEDED_MS, LinkError, pause

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.board.hardware import Terminal
    from firmware.links.cellular.data_call import DataCall
    from firmware.links.cellular.sms import Sms
    from firmware.links.tasks import Task
    from firmware.links.view import View
    from firmware.settings import Settings

_ROUND_MS = const(15_000)
_ROUND_IN_CALL_MS = const(300_000)  # each check of the inbox holds up the data for some seconds
_FIRST_RESTART_MS, _LAST_RESTART_MS = const(30_000), const(900_000)
_PPP_POLL_MS = const(50)
_CLOCK_MS = const(86_400_000)


def start(site: "Settings", view: "View", terminal: "Terminal") -> "Cellular":
    return Cellular(site, view)


def network_time(lines: list[str]) -> int | None:
    """Return the Unix time of `+CCLK: "yy/MM/dd,hh:mm:ss±zz"`: local, with quarter hours."""
    try:
        date, time = fields(lines, "+CCLK")[0]
        year, month, day = map(int, date.split("/"))
        hour, minute, second = map(int, time[:8].split(":"))
        zone = int(time[8:] or 0)
    except (ValueError, IndexError):
        return None
    # A modem that has not been told starts in 1970, 1980 or 2004.
    valid = 25 < year < 69 and 0 < month < 13 and 0 < day < 32 and -48 <= zone <= 56
    if not (valid and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        return None
    return hardware.from_calendar((2000 + year, month, day, hour, minute, second)) - 900 * zone


class Cellular:
    def __init__(self, site: "Settings", view: "View") -> None:
        assert site["cellular"]
        self._settings = settings = site["cellular"]
        self._view = view
        self._power: Any = None
        if settings["power"] is not None:
            self._power = hardware.output(settings["power"], settings["power_active_high"])
        self._modem = Modem(edge.uart(settings))
        self._texts: Sms | None = None
        self._call: DataCall | None = None
        if site["cellular"]["numbers"]:
            from firmware.links.cellular import sms

            self._texts = sms.Sms(site, view)
        if site["cellular"]["apn"] is not None:
            from firmware.links.cellular import data_call

            self._call = data_call.DataCall()
            view.offer_network(self._call)
        self._clock_set_at: int | None = None
        self._worked_at = hardware.ticks_ms()  # or was restarted
        self._restart_ms = 0
        self._work = self._run()

    def poll(self, left_ms: int) -> int:
        if left_ms < NEEDED_MS:
            return left_ms
        if self._texts:
            self._texts.watch()
        in_call = self._call and self._call.receive()
        nap_ms = next(self._work)
        return min(nap_ms, _PPP_POLL_MS) if in_call else nap_ms

    def _run(self) -> "Task":
        while True:
            hung = False
            try:
                yield from self._serve()
            except LinkError as error:
                self._view.report(error.args[0])
                hung = isinstance(error, Hung)
            except Exception as error:
                self._view.report(error)
            # A modem finds a new SIM, and sometimes a lost network, only as it starts.
            if hardware.age_ms(self._worked_at) >= (self._restart_ms if hung else _LAST_RESTART_MS):
                yield from self._restart(hung)
            yield from pause(_ROUND_MS)

    def _restart(self, hung: bool) -> "Task":
        if self._power:
            self._power.value(not self._settings["power_active_high"])
            yield from pause(5000)
            self._power.value(self._settings["power_active_high"])
        elif not hung:
            try:
                yield from self._modem.command("+CFUN=1,1")
            except LinkError:
                pass
        self._worked_at = hardware.ticks_ms()
        self._restart_ms = min(max(2 * self._restart_ms, _FIRST_RESTART_MS), _LAST_RESTART_MS)

    def _serve(self) -> "Task":
        modem, texts, call = self._modem, self._texts, self._call
        if call:
            call.drop()
        yield from modem.wake()
        yield from modem.command("E0")
        for setting in ("H", "+CMEE=1"):
            yield from modem.optional(setting, 20_000)
        yield from self._ask_for_local_time()
        prepared = False
        while True:
            yield from sim.unlock(modem, self._settings["pin"])
            yield from self._register()
            yield from self._set_clock()
            if texts:
                if not prepared:  # so that texts are stored, and wait to be read
                    yield from modem.optional('+CPMS="SM","SM","SM"')
                    yield from modem.optional("+CNMI=0,0")
                    prepared = True
                yield from texts.exchange(modem)
            if call:
                yield from call.resume(modem, self._settings)
            self._view.report((texts and texts.trouble) or (call and call.trouble) or None)
            self._worked_at, self._restart_ms = hardware.ticks_ms(), 0
            while not self._has_work():
                yield 1000
            if call:
                yield from call.suspend(modem)

    def _ask_for_local_time(self) -> "Task":
        modem = self._modem
        try:
            yield from modem.command("+CTZU=3")  # with 1, a Quectel keeps UTC but gives the zone
        except Refusal:
            yield from modem.optional("+CTZU=1")
        if ["0"] in fields((yield from modem.optional("+CLTS?")), "+CLTS"):
            yield from modem.optional("+CLTS=1;&W")  # a SIM800 obeys from its next start

    def _has_work(self) -> bool:
        texts, call, idle_ms = self._texts, self._call, hardware.age_ms(self._worked_at)
        if texts and texts.waiting():
            return True
        return idle_ms > (_ROUND_IN_CALL_MS if call and call.is_up() else _ROUND_MS)

    def _register(self) -> "Task":
        for _ in range(30):
            states = []
            for name in ("+CREG", "+CEREG"):  # on GSM, and on LTE
                found = fields((yield from self._modem.optional(name + "?")), name)
                states += [each[1] for each in found if len(each) > 1]
            # At home or roaming, each in full or for texts only.
            if any(state in ("1", "5", "6", "7") for state in states):
                return
            yield from pause(3000)
        if "3" in states:
            raise LinkError("the network refuses the SIM. Ask its operator whether it is active")
        raise LinkError("no signal. Check the antenna, and raise it or move it outside")

    def _set_clock(self) -> "Task":
        last = self._clock_set_at
        stale = self._settings["keeps_time"] and (last is None or hardware.age_ms(last) > _CLOCK_MS)
        if stale or self._view.now() is None:
            time = network_time((yield from self._modem.optional("+CCLK?")))
            if time:
                self._clock_set_at = hardware.ticks_ms()
                try:
                    self._view.set_time(time, "modem")
                except ValueError:
                    pass  # a network's time can be wrong too
