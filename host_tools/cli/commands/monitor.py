"""pvpump monitor"""

import contextlib
import itertools
import time
from argparse import Namespace

from host_tools.common.outcome import to_json
from host_tools.device import display
from host_tools.device.usb import port


def run(args: Namespace) -> None:
    with port.connect(args.port) as transport, contextlib.suppress(KeyboardInterrupt):
        for number in itertools.islice(itertools.count(), args.count):
            time.sleep(1 if number else 0)
            if args.raw:
                sensors = port.ask(transport, "signals")["sensors"]
                print(to_json(sensors) if args.json else display.signals(sensors), flush=True)
                continue
            status = port.ask(transport, "status")
            if not args.json and number % 20 == 0:
                print(display.HEADING)
            print(to_json(status) if args.json else display.line(status), flush=True)
