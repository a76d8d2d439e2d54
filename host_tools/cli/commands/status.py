"""pvpump status"""

from argparse import Namespace

from host_tools.common.outcome import Outcome
from host_tools.device import display
from host_tools.device.usb import port


def run(args: Namespace) -> Outcome:
    with port.connect(args.port) as transport:
        port.set_clock(transport)
        return display.outcome(port.ask(transport, "status"))
