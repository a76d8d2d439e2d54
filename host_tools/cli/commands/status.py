"""pvpump status"""

from argparse import Namespace

from host_tools.common.outcome import Outcome
from host_tools.device import display
from host_tools.device.usb import clock, port


def run(args: Namespace) -> Outcome:
    with port.connect(args.port) as transport:
        notes = clock.set_if_sound(transport, args.set_clock)
        outcome = display.outcome(port.ask(transport, "status"))
    outcome.verdict += notes
    return outcome
