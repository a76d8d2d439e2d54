"""Who is told what by text. No text that arrives changes anything.

Each number's last known alarms and day are on flash, so a reboot repeats no text and loses none.
"""

from micropython import const

from firmware import alarms
from firmware.board import hardware
from firmware.links.cellular import pdu
from firmware.links.cellular.at import Refusal, fields
from firmware.storage.files import Document

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.links.cellular.at import Modem
    from firmware.links.tasks import Task
    from firmware.links.view import View
    from firmware.settings import Settings

_LOOK_S = const(5)
_RAISED_S = const(10)
_CLEARED_S = const(900)  # an alarm that flaps, or that a reboot hides for a while, is told once
_SLOW = alarms.bit("link_fault") | alarms.bit("clock_unset")  # these come and go with the network
_RETRY_MS = const(600_000)
_PASSING = (38, 41, 42, 47, 314, 331, 332)  # the network or the SIM is down or busy
_USUAL_SLOTS = const(50)
_NO_CENTRE = const(330)


class Sms:
    def __init__(self, site: "Settings", view: "View") -> None:
        assert site["cellular"]
        self.trouble: str | None = None
        self._site, self._settings, self._view = site, site["cellular"], view
        self._words = site["cellular"]["words"]
        self._document = Document("texts")
        self._saved = saved = self._document.content
        known = saved.get("told", {})
        # By number: the alarms that it has been told of, and the next day to tell it of.
        self._told = {
            each: known.get(each, [0, self._days()]) for each in self._settings["numbers"]
        }
        saved["told"] = self._told
        self._alarms = 0  # those that have lasted
        for told in self._told.values():
            self._alarms |= told[0]
        self._changed_s: dict[int, int] = {}  # by bit, for how long it has differed from that
        self._looked_at = hardware.ticks_ms()
        self._asked: list[str] = []
        self._left_on_the_sim = 0
        self._failed: dict[str, tuple[int, str]] = {}  # by number: when, and why

    def watch(self) -> None:
        """Follow the alarms, whether or not the modem works."""
        if hardware.age_ms(self._looked_at) < 1000 * _LOOK_S:
            return
        self._looked_at = hardware.ticks_ms()
        present, before = self._view.alarms_of_others(), self._changed_s
        self._changed_s = {}
        for index in range(len(alarms.NAMES)) if present != self._alarms else ():
            bit = 1 << index
            if (present ^ self._alarms) & bit:
                self._changed_s[bit] = lasted_s = before.get(bit, -_LOOK_S) + _LOOK_S
                if lasted_s >= (_RAISED_S if present & bit & ~_SLOW else _CLEARED_S):
                    self._alarms ^= bit
                    del self._changed_s[bit]

    def waiting(self) -> str | None:
        """Return the number to text next. New alarms go first, and the last texts are theirs."""
        left = self._left()
        ready = [
            number
            for number in self._told
            if number not in self._failed
            or not 0 <= hardware.age_ms(self._failed[number][0]) < _RETRY_MS
        ]
        for number in ready if left > 0 else ():
            if self._alarms & ~self._told[number][0]:
                return number
        for number in ready if left > len(self._told) else ():
            cleared = self._told[number][0] != self._alarms
            if cleared or number in self._asked or self._new_day(number):
                return number
        return None

    def exchange(self, modem: "Modem") -> "Task":
        yield from modem.command("+CMGF=0")
        yield from self._read(modem)
        while number := self.waiting():
            yield from self._send(modem, number)
        self.trouble = None
        if self._left() <= 0:
            self.trouble = "today's SMS limit is reached. Raise texts_per_day if that is too few"
        for number, (failed_at, why) in list(self._failed.items()):
            if 0 <= hardware.age_ms(failed_at) < _RETRY_MS:
                self.trouble = why
            else:  # there was nothing left to try again
                del self._failed[number]

    def _read(self, modem: "Modem") -> "Task":
        """Delete the requests for the status. Any other text goes only from a SIM that is full."""
        used, size = -1, _USUAL_SLOTS
        for values in fields((yield from modem.optional('+CPMS="SM"')), "+CPMS"):
            if len(values) > 1 and values[0].isdigit() and values[1].isdigit():
                used, size = int(values[0]), min(int(values[1]), 255)
        if used == self._left_on_the_sim:
            return
        others = []
        for slot in range(size + 1):  # one at a time, because a list can overflow the UART
            lines = yield from modem.optional("+CMGR=%d" % slot, 30_000)
            if any(self._note_a_request(line) for line in lines):
                yield from modem.optional("+CMGD=%d" % slot, 30_000)
            elif fields(lines, "+CMGR"):
                others.append(slot)
        if others and len(others) >= size:
            yield from modem.optional("+CMGD=%d" % others.pop(), 30_000)
        self._left_on_the_sim = len(others)

    def _note_a_request(self, line: str) -> bool:
        """Return whether one of our numbers asks for the status."""
        sender, text = pdu.deliver(line) or ("", "")
        # Some networks give a caller of their own country without its code.
        national = len(sender) > 7 and sender[0] != "+" and sender.lstrip("0")
        asks = text.lower().strip(" .!?") == "status" or text.strip() == "?"
        for number in self._told if asks else ():
            listed = sender == number or (national and number.endswith(national))
            if listed and len(national or sender) > 6:
                if number not in self._asked:
                    self._asked.append(number)
                return True
        return False

    def _send(self, modem: "Modem", number: str) -> "Task":
        told, now, saved = self._told[number], list(self._told[number]), self._saved
        answers = False
        if told[0] != self._alarms:
            text, now[0] = self._alarm_text(told[0], self._alarms), self._alarms
        elif number in self._asked:
            text, answers = self._status_text(), True
        else:
            text, now[1] = self._day_text(), self._days()
        parts = pdu.submit(number, self._site["name"] + ": " + text, saved["sent"])
        # Counted first: a text that a reset or a silence cuts short may still have been paid for.
        saved["sent"] += len(parts)
        self._document.save()
        self._failed[number] = hardware.ticks_ms(), "an SMS got no answer from the network"
        try:
            while parts:
                yield from modem.command("+CMGS=%d" % (len(parts[0]) // 2 - 1), 120_000, parts[0])
                parts.pop(0)
        except Refusal as error:
            saved["sent"] -= len(parts)
            self._failed[number] = hardware.ticks_ms(), _first_check(error.args[1], number)
        else:
            del self._failed[number]
            self._told[number] = now
            if answers:
                self._asked.remove(number)
        self._document.save()

    def _left(self) -> int:
        """Return the texts left today. With no clock, a day ends when the log's does."""
        saved, time, days = self._saved, self._view.now(), self._days()
        date = time and (time + self._site["clock"]["utc_offset_s"]) // 86_400
        if date and saved.get("date"):
            ended = date != saved["date"]
        else:
            ended = days is not None and days != saved.get("days")
        if ended or "sent" not in saved:
            saved["sent"], saved["date"] = 0, date
        saved["date"] = date or saved["date"]
        saved["days"] = saved.get("days") if days is None else days
        return self._settings["texts_per_day"] - saved["sent"]

    def _days(self) -> int | None:
        log = self._view.log()
        return log.streams["days"].next if log else None

    def _new_day(self, number: str) -> bool:
        told, days = self._told[number], self._days()
        if days is not None and (told[1] is None or told[1] > days):  # a new log
            told[1] = days
        return days is not None and told[1] < days

    def _day_text(self) -> str:
        log = self._view.log()
        day = log.streams["days"].get(log.streams["days"].next - 1) if log else None
        words = self._words
        if not day:
            return words["damaged"]
        when = words["last_day"]
        if day["time"]:
            noon = day["time"] + self._site["clock"]["utc_offset_s"] + 43_200
            when = "%d-%02d-%02d" % hardware.calendar(noon)[:3]
        metered = "flow" in self._site["sensors"]
        water = words["lifted"] % day["litres"] if metered else words["no_meter"]
        if day["litres_expected"]:
            water += ", " + words["expected"] % day["litres_expected"]
        return "%s: %s. %s" % (when, water, self._listed(self._alarms))

    def _listed(self, bits: int, how: str = "alarm") -> str:
        """A new alarm about the water is also said in a caretaker's words."""
        if not bits:
            return self._words["no_alarms"]
        text = self._words[how] % ", ".join(alarms.names(bits))
        for trouble, mask in zip(("no_water", "less_water", "leak"), self._site["troubles"]):
            if bits & mask and how == "alarm":
                return text + " " + self._words[trouble]
        return text

    def _alarm_text(self, told: int, present: int) -> str:
        groups = (present & ~told, "alarm"), (told & ~present, "cleared"), (present & told, "still")
        parts = [self._listed(bits, how) for bits, how in groups if bits]
        return " ".join(parts if present else parts + [self._listed(0)])

    def _status_text(self) -> str:
        words, status = self._words, self._view.snapshot()
        parts = [] if status["pump_enabled"] else [words["resting"]]
        if status["flow"] is not None:
            parts.append("%.1f m3/h" % status["flow"])
        for key in ("litres_today", "poa_global", "temp_cell")[status["flow"] is None :]:
            if status[key] is not None:
                parts.append(words[key] % round(status[key]))
        parts.append(words["fan_on" if status["fan"] else "fan_off"])
        return "%s %s." % (self._listed(self._view.fan_and_alarms()[1]), ", ".join(parts))


def _first_check(code: int, number: str) -> str:
    if code in _PASSING:
        return "the network is busy (error %d). The SMS will go later" % code
    if code == _NO_CENTRE:
        return "the SIM has no message centre. Set its number in a phone"
    # No standard code means "no credit". Networks say barred, rejected or unknown.
    return "an SMS to %s was refused (error %d). Check the SIM's credit" % (number, code)
