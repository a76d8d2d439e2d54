"""pvpump logs"""

import base64
import time
from argparse import Namespace

from mpremote.transport_serial import SerialTransport

from firmware.storage import records
from host_tools.common import progress, text
from host_tools.common.outcome import Outcome
from host_tools.device.logs import log_csv
from host_tools.device.logs.log_times import Record
from host_tools.device.usb import port


def run(args: Namespace) -> Outcome:
    text.check_output(args.out)
    with port.connect(args.port) as transport:
        fetched = _fetch(transport, args.stream)
        events = _fetch(transport, "events") if args.stream == "intervals" else []
    return log_csv.export(args.out, args.stream, fetched, round(time.time()), events)


def _fetch(transport: SerialTransport, stream: str) -> list[Record]:
    fetched = []
    reply = port.ask(transport, f"read {stream} 0")
    with progress.bar(reply["next"] - reply["seq"], "Fetching", "record") as bar:
        while data := base64.b64decode(reply["data"]):
            seq, extras = reply["seq"], iter(reply.get("extra", ()))  # none in the first release
            for start in range(0, len(data), records.SIZE):
                record = records.unpack(stream, seq, data[start : start + records.SIZE])
                fetched.append(records.readable(seq, records.joined(record, next(extras, {}))))
                seq += 1
            bar.update(seq - reply["seq"])
            reply = port.ask(transport, f"read {stream} {seq}")
    return fetched
