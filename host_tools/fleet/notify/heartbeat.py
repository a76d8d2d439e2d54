"""Calls a watcher's URL while the collector works, so that someone is told when it does not."""

import http.client
import threading
import time
import urllib.parse
import urllib.request

from host_tools.common.errors import UserError
from host_tools.fleet.collect.collector import Collector, say

EVERY_S = 60
_FRESH_S = 30


class Heartbeat:
    """Its URL holds a token, and so is never shown."""

    def __init__(self, url: str) -> None:
        try:
            parts = urllib.parse.urlsplit(url)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid or parts.username:
            raise UserError("Give the heartbeat as https://HOST/PATH, with no user name in it.")
        self._url, self._stopping = url, threading.Event()

    def send(self) -> bool:
        try:
            urllib.request.urlopen(self._url, timeout=10).close()
        except (OSError, ValueError, http.client.HTTPException):
            return False
        return True

    def start(self, collector: Collector) -> None:
        threading.Thread(target=self._run, args=(collector,), daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self, collector: Collector) -> None:
        pause_s, reached = 0.0, True
        while not self._stopping.wait(pause_s):
            pause_s = 0.2
            if collector.listening and time.monotonic() - collector.worked_at < _FRESH_S:
                before, reached, pause_s = reached, self.send(), EVERY_S
                if before and not reached:
                    say("The heartbeat did not reach its watcher. Check its URL and the network.")
