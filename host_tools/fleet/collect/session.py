"""One session at the broker. It outlives the collector, and keeps what comes meanwhile."""

import select
import ssl
import time
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from host_tools.common.errors import UserError
from host_tools.components.mqtt.broker import OFFICE_PASSWORD, Broker
from host_tools.fleet.collect import messages

_BATCH = 1000
_LINGER_S = 0.002  # for the next message, since a transaction costs as much as twenty
_FOR_EVER = 0xFFFFFFFF


class BrokerError(UserError):
    """The broker failed, and may work again later."""


class Session:
    """With a `group`, it speaks MQTT 5 and shares the messages with the group's other sessions.

    One that is `leaving` takes no new messages, and only gives up those that wait in it.
    """

    def __init__(
        self, broker: Broker, client_id: str, group: str | None, leaving: bool = False
    ) -> None:
        self.resumed = False  # whether the broker still had it, perhaps with a queue
        self.ready = False
        self._broker, self._group, self._leaving = broker, group, leaving
        self._received: list[mqtt.MQTTMessage] = []
        self._refusal: Any = None
        self._awaited: int | None = None
        self._client = client = mqtt.Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if group else False,
            protocol=mqtt.MQTTv5 if group else mqtt.MQTTv311,
            manual_ack=True,
        )
        client.on_message = lambda _client, _data, message: self._received.append(message)
        client.on_connect = self._on_connect
        client.on_subscribe = client.on_unsubscribe = self._on_answer
        broker.prepare(client)
        self._connect()
        self.began = time.monotonic()

    def _connect(self) -> None:
        broker, options = self._broker, dict[str, Any]()
        if self._group:
            properties = Properties(PacketTypes.CONNECT)
            properties.SessionExpiryInterval, properties.ReceiveMaximum = _FOR_EVER, _BATCH
            options = {"clean_start": False, "properties": properties}
        try:
            self._client.connect(broker.host, broker.port, **options)
        except ssl.SSLError as error:
            reason = getattr(error, "verify_message", error.reason)
            raise BrokerError(
                f"TLS with {broker} failed: {reason}. "
                "Check --ca-file, the port, and that the name is the one in the certificate. For a "
                "broker with no TLS, add --no-tls."
            ) from None
        except (OSError, ValueError, OverflowError) as error:
            raise BrokerError(
                f"Cannot reach a broker at {broker}: {error}. Check --broker."
                + " If it has no TLS, add --no-tls." * broker.tls
            ) from None

    def _on_connect(
        self, client: mqtt.Client, data: Any, flags: Any, reason: Any, more: Any
    ) -> None:
        self.resumed = flags.session_present
        prefix = f"$share/{self._group}/" if self._group else ""
        topics = [prefix + topic for topic in messages.TOPICS]
        if reason.is_failure:
            self._refusal = reason
        elif self._leaving:
            self._awaited = client.unsubscribe([*topics, *messages.TOPICS])[1]
        else:
            if self._group:
                # A shared subscription gets no retained messages, so a plain one fetches them.
                # That also ends the plain ones of a session that began with an SQLite file.
                client.subscribe([(topic, 1) for topic in messages.RETAINED])
            self._awaited = client.subscribe([(topic, 1) for topic in topics])[1]
            if self._group:
                self._awaited = client.unsubscribe(list(messages.TOPICS))[1]

    def _on_answer(
        self, client: mqtt.Client, data: Any, mid: int, reasons: list[Any], more: Any
    ) -> None:
        failures = [reason for reason in reasons if reason.is_failure]
        # An access list from before there was an `about` topic may refuse that one alone.
        topics = messages.TOPICS if len(reasons) == len(messages.TOPICS) else messages.RETAINED
        spared = len(failures) == 1 and reasons[topics.index("pvpump/+/about")].is_failure
        self._refusal = self._refusal or (failures[0] if failures and not spared else None)
        self.ready |= mid == self._awaited and self._refusal is None

    def receive(self, wait_s: float) -> list[mqtt.MQTTMessage]:
        """Return what has come. The broker sends it again unless it is acknowledged."""
        client = self._client
        lost = client.loop(wait_s)
        while not lost and len(self._received) < _BATCH and _has_more(client.socket()):
            lost = client.loop_read()
        if self._refusal is not None:
            needs = "MQTT 5 shared subscriptions, and " if self._group else ""
            raise BrokerError(
                f"{self._broker} refused this collector: {self._refusal}. Check --username, "
                f"{OFFICE_PASSWORD}, {needs}its permission to read pvpump/#."
            )
        if not self.ready and (lost or time.monotonic() - self.began > 60):
            raise BrokerError(
                f"{self._broker} is not an MQTT broker, or needs --ca-file or --username."
            )
        if lost:
            raise BrokerError(f"Lost the connection to {self._broker}.")
        batch, self._received = self._received, []
        return batch

    def acknowledge(self, batch: list[mqtt.MQTTMessage]) -> None:
        for message in batch:
            self._client.ack(message.mid, message.qos)

    def publish(self, topic: str, payload: str) -> None:
        self._client.publish(topic, payload, qos=1)

    def close(self, for_good: bool = False) -> None:
        properties = None
        if for_good:
            properties = Properties(PacketTypes.DISCONNECT)
            properties.SessionExpiryInterval = 0
        self._client.disconnect(properties=properties)


def topic_of(message: mqtt.MQTTMessage) -> str:
    try:
        return message.topic
    except UnicodeDecodeError:
        return ""


def _has_more(sock: Any) -> bool:
    if sock is None:
        return False
    pending = isinstance(sock, ssl.SSLSocket) and sock.pending()
    return bool(pending or select.select([sock], [], [], _LINGER_S)[0])
