"""A modem, its SIM and its network, after V.250 and 3GPP TS 27.007, 27.005 and 23.040.

It shares no code with the firmware. With a `seed` it misbehaves: its replies are slow and split,
and unsolicited lines come between them.
"""

import contextlib
import datetime
import os
import random
import re
import select
import threading
import time
import tty

ALPHABET = (
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
OWN = "+15555550199"
_UNSOLICITED = ("RING", "NO CARRIER", "+CREG: 2", '+CMTI: "SM",9', "+CTZV: +04", "SMS Ready")
_FIXED = {
    "+CGMI": "pvpump",
    "+CGMM": "fake",
    "+CGMR": "1",
    "+CGSN": "490154203237518",
    "+CSCS?": '+CSCS: "GSM"',
    "+CSCS=?": '+CSCS: ("GSM")',
    "+CSCA?": '+CSCA: "+15555550198",145',
    "+CPMS=?": '+CPMS: ("SM"),("SM"),("SM")',
}
_ACCEPTED = r'|H|\+CNMI=[\d,]+|\+CSCS="GSM"|\+CFUN=1|\+CGDCONT=1,"IP",".*"'


class Error(Exception):
    """Its arguments are CME or CMS, and the number."""


def _address(number):
    digits = number.lstrip("+")
    swapped = re.sub("(.)(.)", r"\2\1", digits + "F" * (len(digits) % 2))
    return f"{len(digits):02X}{'91' if number[0] == '+' else '81'}{swapped}"


def _user_data(text):
    """Return the coding scheme, and the length with the data."""
    if not set(text) <= set(ALPHABET):
        return "08", f"{2 * len(text):02X}" + text.encode("utf-16-be").hex().upper()
    bits = "".join(f"{ALPHABET.index(each):07b}"[::-1] for each in text)
    octets = "".join(f"{int(each[::-1], 2):02X}" for each in re.findall(".{1,8}", bits))
    return "00", f"{len(text):02X}{octets}"


def _delivery(sender, coding, data):
    return f"07915155550591F804{_address(sender)}00{coding}62213221000040{data}"


class FakeModem:
    """Time is given to it, in seconds. `sent` has the number and text of each message."""

    def __init__(self, seed=None, pin=None, **changes):
        self.sim, self.pin, self.tries, self.counts_tries = True, pin, 3, False
        self.registration, self.lte = 1, False
        self.text_error, self.barred, self.has_data, self.hung = None, (), True, False
        self.clock = "26/12/23,13:00:00+04"  # once the network has told it
        self.zone_modes, self.saved_clts = ("1",), False  # a Quectel has "3" too; a SIM800, none
        self.sent, self.submitted, self.commands, self.store = [], [], [], {}
        self.starts = self.calls = 0
        self._dice = None if seed is None else random.Random(seed)
        self._now = 0
        self.start(0)
        vars(self).update(changes)

    def start(self, now):
        self.starts += 1
        self.hung = self.in_call = self.online = self._in_utc = self._numbered = False
        self._network_time = self.saved_clts
        self._echo, self._pdu_mode, self._locked = True, False, bool(self.pin)
        self._ready_at, self._heard_at, self._escape_at = now + 4, now, None
        self._line, self._length, self._output = b"", None, []
        self._say("\0\xffRDY", delay=3)

    def receive(self, sender, text):
        """A text comes from the network."""
        self.keep(0, _delivery(sender, *_user_data(text)))

    def keep(self, state, pdu):
        if free := sorted(set(range(1, 21)) - set(self.store)):
            self.store[free[0]] = [state, pdu]

    def read(self, now):
        self._now = now
        if self._escape_at and now >= self._escape_at:
            self.online, self._escape_at = False, None
            self._say("OK")
        data = b""
        while self._output and self._output[0][0] <= now:
            data += self._output.pop(0)[1]
        return data

    def write(self, data, now):
        self._now, quiet, self._heard_at = now, now - self._heard_at, now
        if self.hung or now < self._ready_at:
            return
        if self.online:
            self._escape_at = now + 1 if data == b"+++" and quiet >= 1 else None
            if data.startswith(b"\x7e") and self.has_data:
                self._put(data)
            return
        for byte in (data[at : at + 1] for at in range(len(data))):
            if self._echo:
                self._output.append((now, byte))
            if self._length is not None and byte in b"\x1a\x1b":
                line, self._line, length, self._length = self._line, b"", self._length, None
                self._answer(lambda: self._submit(line.decode(), length) if byte == b"\x1a" else [])  # noqa: B023
            elif self._length is None and byte == b"\r":
                line, self._line = self._line.decode("latin-1"), b""
                if "AT" in line:
                    self.commands.append(command := line.partition("AT")[2])
                    self._answer(lambda: self._obey(command))  # noqa: B023
            else:
                self._line += byte

    def _put(self, data, delay=0.0):
        at, dice = max([self._now + delay, *(when for when, _ in self._output[-1:])]), self._dice
        while data:
            size = dice.choice((1, 3, 40)) if dice else len(data)
            at += dice.choice((0, 0, 0.02, 0.05)) if dice else 0
            self._output.append((at, data[:size]))
            data = data[size:]

    def _say(self, line, delay=0.0):
        self._put(f"\r\n{line}\r\n".encode("latin-1"), delay)

    def _answer(self, action):
        try:
            lines = action()
            lines = [] if lines is None else [*lines, "OK"]
        except Error as error:
            numbered = error.args and (self._numbered or error.args[0] == "CMS")
            lines = ["+{} ERROR: {}".format(*error.args) if numbered else "ERROR"]
        for line in lines:
            if self._dice and self._dice.random() < 0.2:
                self._say(self._dice.choice(_UNSOLICITED))
            self._say(line, self._dice.choice((0, 0, 0.7)) if self._dice else 0)

    def _obey(self, command):
        name, _, value = command.partition("=")
        if command in _FIXED:
            return [_FIXED[command]]
        if command in ("E0", "E1"):
            self._echo = command == "E1"
        elif name == "+CMEE":
            self._numbered = value != "0"
        elif name == "+CTZU" and value in self.zone_modes:
            self._network_time, self._in_utc = True, value == "1" and "3" in self.zone_modes
        elif command == "+CLTS?" and not self.zone_modes:
            return [f"+CLTS: {int(self.saved_clts)}"]
        elif command == "+CLTS=1;&W" and not self.zone_modes:
            self.saved_clts = True
        elif command == "+CFUN=1,1":
            self.start(self._now)
        elif command == "+CCLK?":
            known = self._network_time and self._registered() and self.clock
            if known and self._in_utc:
                local = datetime.datetime.strptime(known[:17], "%y/%m/%d,%H:%M:%S")
                utc = local - datetime.timedelta(minutes=15 * int(known[17:]))
                known = f"{utc:%y/%m/%d,%H:%M:%S}{known[17:]}"
            return [f'+CCLK: "{known or "80/01/06,00:00:09+00"}"']
        elif command in ("+CREG?", "+CEREG?"):
            if command == "+CEREG?" and not self.lte:
                raise Error
            serves = self.sim and not self._locked and self.lte == (command == "+CEREG?")
            return [f"{command[:-1]}: 0,{self.registration if serves else 0}"]
        elif name.startswith("+CPIN"):
            return self._sim(name, value.strip('"'))
        elif name in ("+CMGF", "+CPMS", "+CMGL", "+CMGR", "+CMGD", "+CMGS"):
            return self._messages(name, value)
        elif command in ("D*99***1#", "O"):
            self.calls += command != "O"
            self.online = self.in_call = self.in_call if command == "O" else self._registered()
            return self._say("CONNECT 115200" if self.online else "NO CARRIER")
        elif not re.fullmatch(_ACCEPTED, command):
            raise Error
        self.in_call &= command != "H"
        return []

    def _registered(self):
        return bool(self.sim and not self._locked and self.registration in (1, 5))

    def _sim(self, name, value):
        if not self.sim or self._now < self._ready_at + 3:
            raise Error("CME", 14 if self.sim else 10)
        if name == "+CPIN?":
            return [
                f"+CPIN: {('SIM PIN' if self.tries else 'SIM PUK') if self._locked else 'READY'}"
            ]
        if name == "+CPINR" and self.counts_tries:
            return [f"+CPINR: SIM PIN,{self.tries},3"]
        if name != "+CPIN" or not (self._locked and self.tries):
            raise Error("CME", 3)
        self.tries, self._locked = (3, False) if value == self.pin else (self.tries - 1, True)
        if self._locked:
            raise Error("CME", 16)
        return []

    def _messages(self, name, value):
        if not self.sim or self._locked:
            raise Error("CMS", 311 if self.sim else 310)
        if name == "+CMGF":
            self._pdu_mode = value == "0"
            return []
        if name == "+CPMS":
            return ["+CPMS: " + ",".join([f"{len(self.store)},20"] * 3)]
        if not (self._pdu_mode and value.isdigit()):
            raise Error("CMS", 302)
        if name == "+CMGS":
            self._length = int(value)
            return self._put(b"\r\n> ")
        if name == "+CMGD":
            for index in list(self.store) if value.endswith(",4") else [int(value)]:
                self.store.pop(index, None)
            return []
        found = []
        for index, entry in sorted(self.store.items()):
            state, pdu = entry
            if int(value) in ((4, state) if name == "+CMGL" else (index,)):
                length = len(pdu) // 2 - 1 - int(pdu[:2], 16)
                place = f"{index}," if name == "+CMGL" else ""
                found.append(f"{name}: {place}{state},,{length}\r\n{pdu}")
                entry[0] = state or 1
        if name == "+CMGR" and not found:
            raise Error("CMS", 321)
        return found

    def _submit(self, line, length):
        try:
            pdu = bytes.fromhex(line)
            body = pdu[1 + pdu[0] :]
            end = 4 + (body[2] + 1) // 2
            number = "+" + re.sub("(.)(.)", r"\2\1", body[4:end].hex())[: body[2]]
            coding, data = body[end + 1], body[end + 2 + (0, 7, 1, 7)[body[0] >> 3 & 3] :]
            octets = data[0] if coding else (7 * data[0] + 7) // 8
            assert len(body) == length and body[0] & 3 == 1 and len(data) - 1 == octets <= 140
        except (ValueError, IndexError, AssertionError):
            raise Error("CMS", 304) from None
        error = 331 if not self._registered() else 21 if number in self.barred else self.text_error
        if error:
            raise Error("CMS", error)
        bits = "".join(f"{byte:08b}"[::-1] for byte in data[1:])
        text = "".join(ALPHABET[int(each[::-1], 2)] for each in re.findall(".{7}", bits))
        self.sent.append((number, data[1:].decode("utf-16-be") if coding else text[: data[0]]))
        self.submitted.append(line)
        if number == OWN:
            self.keep(0, _delivery(OWN, f"{coding:02X}", data.hex().upper()))
        self._put(b"\r\n", 3 if self._dice else 0)
        return [f"+CMGS: {len(self.sent) % 256}"]


@contextlib.contextmanager
def on_a_pty(modem, speed=1):
    """Yield the path of the modem's serial port. Its time runs `speed` times faster than ours."""
    near, far = os.openpty()
    tty.setraw(far)
    done, began = threading.Event(), time.monotonic()

    def serve():
        while not done.is_set():
            ready = select.select([near], [], [], 0.002)[0]
            now = 10 + (time.monotonic() - began) * speed
            os.write(near, modem.read(now))
            if ready:
                modem.write(os.read(near, 4096), now)

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(far)
    finally:
        done.set()
        thread.join()
        os.close(near)
        os.close(far)
