"""What a board says to its broker, and when."""

from micropython import const

from firmware.board import hardware
from firmware.links.mqtt.outbox import Outbox, compact
from firmware.links.tasks import BUSY_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.links.mqtt.client import Client
    from firmware.links.tasks import Task
    from firmware.links.update.receiver import Updates
    from firmware.links.view import View
    from firmware.settings import Settings

_NEWS_MS = const(5000)  # the least time between two messages that a change brings forward
_OLD_NEWS_MS = const(900_000)  # on a metered link, for an alarm that clears or comes back


class Publisher:
    def __init__(self, site: "Settings", view: "View") -> None:
        assert site["mqtt"]
        self.topic = "pvpump/%s/" % site["name"]
        self._site, self._settings, self._view = site, site["mqtt"], view
        self._outbox: Outbox | None = None
        self._updates: Updates | None = None
        if site["updates"]:
            from firmware.links.update import receiver

            self._updates = receiver.Updates(site, view)
        if site["mqtt"]["home_assistant"]:
            from firmware.links.mqtt import discovery

            self._discovery = discovery.messages
        self._shown: tuple[bool, int] | None = None
        self._shown_at = self._recent_alarms = 0
        self._heard = self._discovered = False

    def was_heard(self) -> bool:
        """Return whether the broker has taken a state since the last call."""
        heard, self._heard = self._heard, False
        return heard

    def announce(self, client: "Client") -> "Task":
        """Begin a connection. What the last one left unacknowledged goes again."""
        settings = self._settings
        self._outbox = self._shown = None
        if self._updates:
            client.subscribe(self.topic + "update/+")
            yield from self._updates.resume()
        client.subscribe(self.topic + "resend")
        client.publish(self.topic + "online", "online", True)
        client.publish(self.topic + "about", settings["about"], True)
        if settings["home_assistant"] and not (settings["metered"] and self._discovered):
            for topic, payload in self._discovery(self._site, settings["entities"], self.topic):
                while not client.has_room():
                    client.transfer()
                    del client.messages[4:]  # nobody takes them yet
                    yield BUSY_MS
                client.publish(topic, payload, True)

    def serve(self, client: "Client") -> "Task":
        """Take what has come, and publish the one thing that is most urgent."""
        log, updates = self._view.log(), self._updates
        outbox = self._outbox = self._outbox or (Outbox(log) if log else None)
        while client.acknowledged:
            token = client.acknowledged.pop(0)
            if token == "state":
                self._heard = self._discovered = True
            elif token == "update":
                if not client.subscription_refused:
                    self._view.note_broker_reached()
            elif token and outbox:
                outbox.acknowledge(token)
        while client.messages:
            topic, payload = client.messages.pop(0)
            if outbox and topic.endswith(b"/resend"):
                outbox.resend(payload)
            elif updates:
                yield from updates.take(topic, payload)
        if updates:
            updates.restart_if_due()
        if not client.has_room():
            return
        if updates and updates.has_news:
            client.publish(self.topic + "update", compact(updates.report()), True, "update")
        elif self._state_is_due():
            state = self._view.snapshot()
            state["log"] = outbox.progress() if outbox else None
            client.publish(self.topic + "state", compact(state), True, "state")
        elif outbox and (waiting := outbox.take()):
            stream, record, token = waiting
            client.publish(self.topic + "log/" + stream, record, False, token)

    def _state_is_due(self) -> bool:
        """If so, it counts as shown."""
        shown, showing = self._shown, self._view.fan_and_alarms()
        waited_ms = hardware.age_ms(self._shown_at)
        if shown is None or waited_ms >= self._settings["state_seconds"] * 1000:
            self._recent_alarms = 0
        elif showing == shown or waited_ms < _NEWS_MS:
            return False
        elif self._settings["metered"]:
            # Only a new alarm is worth paying for at once. The fan is in the records.
            new = showing[1] & ~self._recent_alarms
            if not new and (showing[1] == shown[1] or waited_ms < _OLD_NEWS_MS):
                return False
        self._recent_alarms |= showing[1]
        self._shown, self._shown_at = showing, hardware.ticks_ms()
        return True
