"""pvpump status"""

from argparse import Namespace

from host_tools.device import display, port
from host_tools.outcome import Outcome


def run(args: Namespace) -> Outcome:
    with port.connect(args.port) as transport:
        port.set_clock(transport)
        return display.outcome(port.ask(transport, "status"))
