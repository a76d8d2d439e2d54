"""Unlocks the SIM. Three wrong PINs would lock it, so each try is on flash before it is made."""

from micropython import const

from firmware.links.cellular.at import Refusal, fields
from firmware.links.tasks import LinkError, pause
from firmware.storage import private

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.links.cellular.at import Modem
    from firmware.links.tasks import Task

_TRIES = const("pin.json")  # since the SIM was last open: each refused PIN, or "" for no answer
_WRONG_PIN = const(16)
_BUSY = const(14)
_ABSENT = (10, 13, 15)  # not inserted, failed, or wrong


def unlock(modem: "Modem", pin: str) -> "Task":
    state = yield from _state(modem)
    if state == "SIM PIN":
        yield from _enter(modem, pin)
        state = yield from _state(modem)
    if state != "READY":
        raise LinkError("the SIM is locked (%s). Unlock it in a phone" % state[:16])
    if private.load(_TRIES):
        private.save(_TRIES, [])


def _state(modem: "Modem") -> "Task":
    for _ in range(10):
        try:
            found = fields((yield from modem.command("+CPIN?")), "+CPIN")
            if found and found[-1][0] != "NOT READY":
                return found[-1][0]
        except Refusal as error:
            if error.args[1] in _ABSENT:
                break
        yield from pause(2000)  # it is busy for some seconds after it starts
    raise LinkError("no SIM. Switch off, then put one in or clean its contacts")


def _enter(modem: "Modem", pin: str) -> "Task":
    if not pin:
        raise LinkError("the SIM needs a PIN. Set PVPUMP_SIM_PIN and deploy by USB")
    tries = private.load(_TRIES) or []
    counts = fields((yield from modem.optional('+CPINR="SIM PIN"')), "+CPINR")
    left = [int(each[1]) for each in counts if len(each) > 1 and each[1].isdigit()]
    if pin not in tries:
        if (left[0] if left else 3 - len(tries)) < 2:
            raise LinkError("the SIM may have one try of its PIN left. Unlock it in a phone")
        private.save(_TRIES, tries + [""])
        try:
            yield from modem.command('+CPIN="%s"' % pin, 20_000)
            private.save(_TRIES, [])
            yield from pause(2000)
            return
        except Refusal as error:
            if error.args[1] == _BUSY:  # so the SIM has not looked at the PIN
                private.save(_TRIES, tries)
            if error.args[1] not in (_WRONG_PIN, -1):
                raise
            private.save(_TRIES, tries + [pin])
    raise LinkError("the SIM refused the PIN. Set the right PVPUMP_SIM_PIN and deploy by USB")
