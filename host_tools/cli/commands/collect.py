"""pvpump collect"""

import math
import os
import signal
import time
from argparse import Namespace

from host_tools.common.errors import UserError
from host_tools.common.outcome import Outcome, counted
from host_tools.components.mqtt.broker import Broker
from host_tools.fleet.collect.collector import Collector, say
from host_tools.fleet.notify import delivery, notices
from host_tools.fleet.notify.alerts import Timing
from host_tools.fleet.notify.heartbeat import Heartbeat
from host_tools.fleet.notify.watcher import Watcher
from host_tools.fleet.store.address import Address

_NOBODY = "Give --notify, or set PVPUMP_NOTIFY."


def run(args: Namespace) -> Outcome:
    recipients = delivery.recipients([*os.environ.get("PVPUMP_NOTIFY", "").split(), *args.notify])
    url = args.heartbeat or os.environ.get("PVPUMP_HEARTBEAT")
    heartbeat = Heartbeat(url) if url else None
    if args.test_message:
        return _test(recipients, heartbeat)
    address = Address(args.db)
    collector = Collector(
        address, Broker.named(args.broker, args.username, args.ca_file, not args.no_tls)
    )
    watcher = Watcher(recipients, Timing(args.gather, 60 * args.settle), args.digest)
    end = math.inf
    stops: list[int] = []

    def on_start() -> None:
        nonlocal end
        end = time.monotonic() + (args.seconds or math.inf)
        # A flag instead of an exception, so that a batch is never left half done.
        for number in before:
            signal.signal(number, lambda number, _: stops.append(number))
        if recipients:
            watcher.start(address, collector)
        if heartbeat:
            heartbeat.start(collector)
        say(f"Collecting from {collector.broker}. Ctrl-C stops it.")
        if not recipients:
            say(f"No notifications will be sent. {_NOBODY}")

    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        collector.run(lambda: bool(stops) or time.monotonic() > end, on_start)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        watcher.stop()
        if heartbeat:
            heartbeat.stop()
    counts = collector.counts
    verdict = [
        f"Stored {counts['records']:,} new records in {address}. Dropped {counts['duplicates']:,} "
        f"duplicates, and rejected {counts['malformed']:,} malformed messages."
    ]
    if recipients:
        verdict.append(f"Sent {counted(watcher.sent, 'message')}.")
    return Outcome("Collector", verdict, {**counts, "sent": watcher.sent})


def _test(recipients: list[delivery.Recipient], heartbeat: Heartbeat | None) -> Outcome:
    if not (recipients or heartbeat):
        raise UserError(f"There is no address to send the test to. {_NOBODY}")
    reached = {recipient.name: recipient.send(notices.TEST) for recipient in recipients}
    if heartbeat:
        reached["the heartbeat's watcher"] = heartbeat.send()
    verdict = [
        f"Sent a test to {name}."
        if took
        else f"The test did not reach {name}. Check its host, and its password or token."
        for name, took in reached.items()
    ]
    return Outcome("Test message", verdict, {"reached": reached}, ok=all(reached.values()))
