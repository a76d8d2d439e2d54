"""Sends messages through Apprise. Each waits in the database until every address has taken it."""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import asdict

import apprise

from host_tools.common.errors import UserError
from host_tools.fleet.notify import notices
from host_tools.fleet.notify.notices import Notice
from host_tools.fleet.store import tables
from host_tools.fleet.store.database import Database, Row
from host_tools.fleet.store.site_state import DAY_S

_FIRST_RETRY_S, _LAST_RETRY_S = 5, 900
_MOST_SEPARATE = 3  # more that are waiting go together
_KEPT_S = 90 * DAY_S


class Recipient:
    """One Apprise URL. It holds a password or a token, so only its place and kind are shown."""

    def __init__(self, url: str, number: int) -> None:
        logging.getLogger("apprise").disabled = True  # its warnings quote URLs
        self._apprise = apprise.Apprise()
        if not self._apprise.add(url) or len(self._apprise) != 1:
            raise UserError(
                f"Notification address {number} is incomplete, or is not an Apprise URL. Write it "
                "like mailtos://USER:PASSWORD@HOST?to=ADDRESS or tgram://TOKEN/CHAT."
            )
        service = self._apprise[0]
        self.name = f"address {number} ({service.service_name})"
        # Of the URL without its secrets, since others may read the database.
        masked = f"{number} {service.url(privacy=True)}"
        self.key = hashlib.sha256(masked.encode()).hexdigest()[:12]
        self.retry_at, self.pause_s = 0, _FIRST_RETRY_S

    def send(self, notice: Notice) -> bool:
        # Named as text, so that Apprise escapes it for a service that takes HTML or Markdown.
        return bool(self._apprise.notify(notice.body, notice.subject, notice.kind, "text"))


def recipients(urls: list[str]) -> list[Recipient]:
    return [Recipient(url, number) for number, url in enumerate(dict.fromkeys(urls), 1)]


def post(database: Database, notice: Notice, now: int) -> None:
    database.add(tables.notices, [asdict(notice) | {"made": now}])
    database.run("DELETE FROM notices WHERE made < :then", then=now - _KEPT_S)


def deliver(database: Database, to: list[Recipient], now: int, say: Callable[[str], None]) -> int:
    """Send what is waiting, in order, and return how many messages have now reached everyone."""
    waiting = database.dicts("SELECT * FROM notices WHERE sent IS NULL ORDER BY id")
    for recipient in to:
        unsent = [row for row in waiting if recipient.key not in row["reached"].split()]
        batches = _batches(unsent) if len(unsent) > _MOST_SEPARATE else [[row] for row in unsent]
        for rows in batches if now >= recipient.retry_at else ():
            each = [Notice(row["kind"], row["subject"], row["body"]) for row in rows]
            if not recipient.send(notices.summary(each) if len(each) > 1 else each[0]):
                say(
                    f"A message did not reach {recipient.name}. Trying again in "
                    f"{recipient.pause_s} s."
                )
                recipient.retry_at = now + recipient.pause_s
                recipient.pause_s = min(2 * recipient.pause_s, _LAST_RETRY_S)
                break
            recipient.pause_s = _FIRST_RETRY_S
            for row in rows:
                row["reached"] = f"{row['reached']} {recipient.key}".strip()
            database.add(tables.notices, rows, replace=True)
    keys = {recipient.key for recipient in to}
    done = [row | {"sent": now} for row in waiting if keys <= set(row["reached"].split())]
    return database.add(tables.notices, done, replace=True)


def _batches(rows: list[Row]) -> list[list[Row]]:
    """Return as few as hold every message whole."""
    batches: list[list[Row]] = []
    room = 0
    for row in rows:
        length = len(row["subject"]) + len(row["body"]) + 3
        if length > room:
            batches.append([])
            room = notices.LONGEST
        batches[-1].append(row)
        room -= length
    return batches
