"""Talks to one board through its broker. Either side's connection may drop at any time."""

import contextlib
import json
import queue
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from firmware.links.update import signatures
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.components import environment, updates
from host_tools.components.mqtt.broker import OFFICE_PASSWORD, Broker
from host_tools.components.mqtt.description import WELL_PASSWORD
from host_tools.device.remote import signing
from host_tools.site import file

Report = dict[str, Any]  # what a board publishes on `update`
FIRST_REPEAT_S, _LAST_REPEAT_S = 5.0, 60.0
_CLOCK_SLACK_S = 86_400
_COMMAND_LASTS_S = 3600
_FIELDS = {"board": str, "build": str, "key": str, "boot": str, "serial": int, "have": int}


class Remote:
    """Reports are not signed, so they decide what is sent and shown, and never what is obeyed."""

    def __init__(self, site: Site, key: signing.Key, client: mqtt.Client, wait_s: float) -> None:
        self.site, self._key, self._client = site, key, client
        self._topic = f"pvpump/{site['name']}/update"
        self._deadline = time.monotonic() + wait_s
        self._arrived: queue.Queue[Report | UserError] = queue.Queue()
        self._answered = False
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_subscribe = lambda *_: self.send("ask", b"?")

    def send(self, kind: str, payload: bytes) -> None:
        """At QoS 0: whatever is lost is sent again, and nothing stale waits in a queue."""
        self._client.publish(f"{self._topic}/{kind}", payload)

    def wait(
        self, wanted: Callable[[Report], Any], failure: str, order: bytes | None = None
    ) -> Report:
        """Return the next such report. In a silence, repeat the `order`, or else ask."""
        repeat_s = FIRST_REPEAT_S
        again = time.monotonic() + repeat_s
        while (now := time.monotonic()) < self._deadline:
            if now >= again:
                self.send("order" if order else "ask", order or b"?")
                repeat_s = min(1.5 * repeat_s, _LAST_REPEAT_S)
                again = now + repeat_s
            found = None
            with contextlib.suppress(queue.Empty):
                while not (found and self._arrived.empty()):  # a later report says more
                    report = self._arrived.get(timeout=0.1)
                    if isinstance(report, UserError):
                        raise report
                    found = report if wanted(report) else found
                    if time.monotonic() > min(again, self._deadline):
                        break
            if found:
                return found
        if not self._answered:
            failure = "The broker does not answer. Check its port, and the site file's ca_file."
        raise UserError(failure)

    def progress_after(self, report: Report, failure: str) -> Report:
        """An answer that crossed the pieces on a slow link must not have them all sent twice."""
        stale_until = time.monotonic() + FIRST_REPEAT_S
        return self.wait(lambda later: later != report or time.monotonic() > stale_until, failure)

    def greet(self) -> Report:
        """Return the board's report, once it is known to be the right board with the right key."""
        site = self.site
        report = self.wait(
            bool,
            f"{site['name']} does not answer, and nothing was changed. The board must have power "
            "and use this broker. It must have been deployed by USB with [updates]. Try in "
            "daylight, or with a longer --wait.",
        )
        if report["board"] != site["board"]:
            raise UserError(
                f"{site['path']} is for a {site['board']}, but {site['name']} is a "
                f"{report['board']!r}. Correct `board` in the site file. Nothing was changed."
            )
        if report["key"] != signatures.short_hash(updates.modulus(signing.public_pem(self._key))):
            raise UserError(
                f"{site['name']} uses another key. Give the key that it was deployed with, or "
                "deploy by USB. Nothing was changed."
            )
        if report["stage"] in ("verified", "trial"):
            self.wait(
                lambda later: later["stage"] not in ("verified", "trial"),
                f"{site['name']} is still testing an earlier update. Try again later.",
            )
            self.send("ask", b"?")
            return self.greet()
        return report

    def order(self, report: Report, content: dict[str, Any]) -> Report:
        """Sign and send an order, and return the report that says it was taken."""
        name, now = self.site["name"], int(time.time())
        if report["serial"] > now + _CLOCK_SLACK_S:
            raise UserError(
                f"{name} has received a command with a future timestamp. Check this computer's "
                "clock. If it is right, make a new key, and deploy it by USB. Nothing was changed."
            )
        address = {"site": name, "board": self.site["board"]}
        order = signing.signed(
            self._key, address | {"serial": max(now, report["serial"] + 1)} | content
        )
        label = signatures.short_hash(order)
        self.send("order", order)
        answer = self.wait(
            lambda later: label in (later["order"], later["accepted"]),
            f"{name} did not confirm the command, so it may not have arrived. Send it again.",
            order,
        )
        refused = answer["order"] == label and answer["refused"]
        if refused and not (answer["accepted"] == label and refused == signatures.USED):
            raise UserError(f"{name} refused the command: {printable(refused)}.")
        return answer

    def _on_connect(self, client: mqtt.Client, data: Any, flags: Any, reason: Any, _: Any) -> None:
        self._answered = True
        if reason.is_failure:
            remedy = f"Check --username and {OFFICE_PASSWORD}, or the well's {WELL_PASSWORD}."
            self._arrived.put(UserError(f"The broker refused this computer: {reason}. {remedy}"))
        else:
            client.subscribe(self._topic, 1)

    def _on_message(self, client: mqtt.Client, data: Any, message: mqtt.MQTTMessage) -> None:
        with contextlib.suppress(ValueError, RecursionError, AttributeError):
            report = json.loads(message.payload)
            valid = all(type(report.get(key)) is kind for key, kind in _FIELDS.items())
            if valid and not message.retain:  # a retained one may be from last week
                optional = ("order", "refused", "accepted", "stage", "why")
                self._arrived.put(dict.fromkeys(optional) | report)


def printable(words: Any) -> str:
    return "".join(filter(str.isprintable, str(words)))[:200]


@contextlib.contextmanager
def connect(site: Site, args: Namespace) -> Iterator[Remote]:
    """Use the site file's broker, user and certificate, unless the flags name others."""
    if args.port:
        raise UserError("--port is for a board on USB. Give either that or --remote.")
    if not site["updates"]:
        raise UserError(
            f"{site['path']} has no [updates], so its board accepts no remote commands. Add what "
            "`pvpump keygen` prints, and deploy once by USB."
        )
    key, settings = signing.load(args.key), site["mqtt"]
    authority = args.ca_file or (settings["ca_file"] and site["path"].parent / settings["ca_file"])
    own = not args.broker  # the site file speaks only for its own broker
    broker = Broker.named(
        args.broker or f"{settings['host']}:{settings['port'] or ''}".rstrip(":"),
        args.username,
        authority or None,
        not (args.no_tls or (own and not (settings["tls"] or args.username or args.ca_file))),
    )
    if not args.username and settings["username"]:
        broker.username = settings["username"]
        broker.password = environment.given(WELL_PASSWORD)
    client = mqtt.Client(CallbackAPIVersion.VERSION2)
    client.reconnect_delay_set(1, 10)
    broker.prepare(client)
    remote = Remote(site, key, client, 60 * args.wait)
    try:
        client.connect(broker.host, broker.port)
    except (OSError, ValueError, OverflowError) as error:
        raise UserError(
            f"Cannot reach the broker {broker}: {error}. Check [mqtt] in {site['path']}, or give "
            "--broker HOST:PORT, with --ca-file or --no-tls."
        ) from None
    client.loop_start()
    try:
        yield remote
    finally:
        client.disconnect()
        client.loop_stop()


def command(args: Namespace, content: dict[str, Any]) -> None:
    """Have a board do one thing, within the hour and before it next restarts, or never."""
    with connect(file.load(args.remote), args) as remote:
        report = remote.greet()
        until = int(time.time()) + _COMMAND_LASTS_S
        remote.order(report, content | {"boot": report["boot"], "until": until})
