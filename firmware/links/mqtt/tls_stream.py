"""TLS that always verifies, even on a board that does not know the time.

With no clock, certificates are held against the latest time that is known to have passed: the
deployment, the last connection with a clock, or the start date of a certificate that was trusted.
"""

import binascii
import gc

import tls
from micropython import const

from firmware.board import hardware
from firmware.links.tasks import AFTER_STEP, LinkError
from firmware.storage.files import Document

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.links.mqtt.client import Client
    from firmware.links.tasks import Task
    from firmware.links.view import View
    from firmware.settings import Mqtt

_PATIENCE_MS = const(60_000)
_DAY_S = const(86_400)
_BUFFER_BYTES = (16_736, 4_448)  # mbedtls's buffers for a record in and out, each one piece
# At boot, before some 7 KB are let go. With less, a connection would starve the log.
_LEAST_FREE_BYTES = const(38_000)


def _element(der: bytes, at: int) -> tuple[int, int]:
    """Return where the content of a DER element starts and ends."""
    size, at = der[at + 1], at + 2
    if size < 128:
        return at, at + size
    start = at + size - 128
    return start, start + int.from_bytes(bytes(der[at:start]), "big")


def valid_from(der: bytes) -> int:
    """Return the notBefore of a certificate that mbedtls has parsed (RFC 5280, 4.1)."""
    at = _element(der, _element(der, 0)[0])[0]
    for _ in range(4 if der[at] == 0xA0 else 3):  # the version, serial, algorithm and issuer
        at = _element(der, at)[1]
    start, end = _element(der, _element(der, at)[0])
    digits = bytes(der[start:end]).decode().rstrip("Z")
    if len(digits) == 12:
        digits = ("20" if digits < "5" else "19") + digits
    year = int(digits[:4])
    if not 2000 < year < 2100:  # beyond some boards' calendars
        return 0
    return hardware.from_calendar((year,) + tuple(int(digits[n : n + 2]) for n in range(4, 14, 2)))


class Tls:
    """`shares_heap` is whether mbedtls uses our heap. On an ESP32 it has its own."""

    def __init__(self, settings: "Mqtt", view: "View", shares_heap: bool) -> None:
        self._settings, self._view, self._shares_heap = settings, view, shares_heap
        self._passed = Document("time")
        self._claimed = 0  # the latest start date in the last chain shown, which proves nothing yet
        self._context: Any = None
        self._reserved: list[bytearray] = []
        gc.collect()
        self._fits = not shares_heap or gc.mem_free() >= _LEAST_FREE_BYTES
        self.reserve_memory()

    def reserve_memory(self) -> None:
        """Hold the buffers' places between connections, or small objects would settle in them."""
        if self._shares_heap and self._fits and not self._reserved:
            try:
                for size in _BUFFER_BYTES:
                    self._reserved.append(bytearray(size))
            except MemoryError:
                pass  # the place may be free again by the next try

    def wrap(self, sock: "Any") -> "Any":
        if not self._fits:
            raise LinkError("the board has too little memory for TLS")
        context = self._context = self._context or self._make_context()
        self._reserved = []
        gc.collect()
        host = self._settings["host"]
        return context.wrap_socket(sock, server_hostname=host, do_handshake_on_connect=False)

    def shake_hands(self, client: "Client") -> "Task":
        """The handshake happens inside the client's first write."""
        saved = self._passed.content.get("passed", 0)
        passed = max(self._settings["deployed"], saved)
        # A renewed certificate fails once, as not yet valid. The next try is at its start date.
        assumed = max(passed, self._claimed)
        self._claimed = 0
        started_at = hardware.ticks_ms()
        while True:
            yield AFTER_STEP  # its arithmetic is one stall, which then has the whole watchdog
            now = self._view.now()
            if self._send(client, None if now else assumed):
                break
            if hardware.age_ms(started_at) > _PATIENCE_MS:
                raise LinkError("the broker does not answer")
        # Only the chain that has just been verified is believed, and not the one before it.
        passed, self._claimed = now or max(passed, self._claimed), 0
        if abs(passed - saved) > (_DAY_S if now else 0):
            self._passed.content = {"passed": passed}
            try:
                self._passed.save()
            except OSError:
                pass  # a full flash is no reason to stay silent

    def _make_context(self) -> "Any":
        context: Any = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
        context.verify_mode = tls.CERT_REQUIRED
        context.verify_callback = self._note_date
        for certificate in self._settings["ca"] or ():
            context.load_verify_locations(binascii.a2b_base64(certificate))
        self._settings["ca"] = None  # mbedtls has its own copy
        return context

    def _send(self, client: "Client", assumed: int | None) -> bool:
        """mbedtls reads the board's clock. Nothing else may see the assumed time there."""
        before = hardware.unix_time()
        if assumed:
            hardware.set_unix_time(assumed)
            hardware.sleep_ms(1)  # for an RP2040's slow clock to take it
        try:
            return client.send()
        except ValueError as error:
            raise LinkError(" ".join(str(error).split()))
        finally:
            if assumed:
                hardware.set_unix_time(before)
                hardware.sleep_ms(1)

    def _note_date(self, certificate: bytes, depth: int) -> int:
        self._claimed = max(self._claimed, valid_from(certificate))
        return 0  # which leaves mbedtls's own verdict as it is
