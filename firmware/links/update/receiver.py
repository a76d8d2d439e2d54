"""Takes signed orders from the office: a new image, `relearn` or `release`.

Nothing in an order is read until it is verified. An image then comes in pieces, each after its
offset, and must have the order's SHA-256.
"""

import binascii
import hashlib
import json
import os

from micropython import const

from firmware.board import hardware
from firmware.links.tasks import BUSY_MS
from firmware.links.update.signatures import USED, VERSION, WINDOW, short_hash, verify
from firmware.storage import private
from firmware.storage.files import BLOCK, Document

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.links.tasks import Task
    from firmware.links.view import View
    from firmware.settings import Settings

_DOWNLOAD = const("upload.tmp")  # as for USB, so that the flash never holds a fourth image
_FAREWELL_MS = const(3000)


def _remove(name: str) -> None:
    if name in os.listdir():
        os.remove(name)


class Updates:
    """The image's `stage` is receiving, verified, trial, installed, rolled_back or damaged."""

    def __init__(self, site: "Settings", view: "View") -> None:
        assert site["updates"] and site["mqtt"]
        self.has_news = False
        self._site, self._view = site, view
        self._modulus = binascii.a2b_base64(site["updates"]["modulus"])
        self._document = Document("updates")
        saved, deployed = self._document.content, site["mqtt"]["deployed"]
        key = short_hash(self._modulus)
        if saved.get("deployed", deployed) != deployed:
            # The laptop's clock may be behind, so only a new key makes the old orders harmless.
            saved = {"serial": saved["serial"]} if saved["key"] == key else {}
        saved.update(serial=max(saved.get("serial", 0), deployed), deployed=deployed, key=key)
        self._saved = self._document.content = saved
        self._boot = short_hash(os.urandom(8))
        self._answer: list[str | None] = [None, None]  # the last order, and why it was refused
        self._installed_at: int | None = None
        self._have = os.stat(_DOWNLOAD)[6] if _DOWNLOAD in os.listdir() else -1

    def report(self) -> "dict[str, Any]":
        self.has_news = False
        saved, site = self._saved, self._site
        return {
            "version": VERSION,
            "board": site["board"],
            "build": site["build"],
            "key": saved["key"],
            "boot": self._boot,
            "serial": saved["serial"],
            "order": self._answer[0],
            "refused": self._answer[1],
            "accepted": saved.get("accepted"),
            "stage": "trial" if self._view.on_trial() else saved.get("stage"),
            "why": self._view.last_failure(),
            "have": max(0, self._have),
            "calibrations": self._view.calibrations(),
        }

    def resume(self) -> "Task":
        """Go on from wherever a power cut or a lost connection left an image."""
        self.has_news = True
        saved = self._saved
        if saved.get("stage") in ("receiving", "verified") and self._have >= saved["size"]:
            yield from self._install()

    def restart_if_due(self) -> None:
        """Restart into a verified image, and afterwards note what became of it."""
        if self._installed_at is not None:
            if hardware.age_ms(self._installed_at) > _FAREWELL_MS:
                self._view.restart()
        elif self._saved.get("stage") == "verified" and not self._view.on_trial():
            kept = self._saved["build"] == self._site["build"] and "program.bad" not in os.listdir()
            self._set_stage("installed" if kept else "rolled_back")

    def take(self, topic: bytes, payload: bytes) -> "Task":
        if topic.endswith(b"/piece"):
            yield from self._take_piece(payload)
            return
        if topic.endswith(b"/order"):
            name, size = short_hash(payload), len(self._modulus)
            refusal: str | None = "the signature is not valid"
            if (yield from verify(self._modulus, payload[size:], payload[:size])):
                refusal = self._obey(payload[size:], name)
            if self._answer[0] != name or refusal != USED:  # a repeat keeps its first answer
                self._answer = [name, refusal]
            yield from self.resume()
        self.has_news = True  # which is all that `ask` wants

    def _obey(self, signed: bytes, name: str) -> str | None:
        """Return why not, if the order is not carried out."""
        site, view = self._site, self._view
        try:
            order = json.loads(signed)
            if order["version"] != VERSION:
                return "it is of a version that the board does not know"
            if order["site"] != site["name"] or order["board"] != site["board"]:
                return "it is for another site or board"
            if order["serial"] <= self._saved["serial"]:
                return USED
            if view.on_trial() or self._installed_at is not None:
                return "new firmware is still on trial"
            if order["do"] == "install":
                return self._begin(order, name)
            # A broker could hold back a command until the moment when it does harm.
            if order["boot"] != self._boot or (view.now() or 0) > order["until"]:
                return "it came too late"
            self._accept(order, name)  # first, so that no cut lets it be obeyed twice
            if order["do"] == "release":
                view.service().switch("pump", True, order["seconds"])
            elif order["do"] != "relearn" or not view.relearn(order["what"]):
                return "the board is not learning that"
        except (KeyError, TypeError):
            return "it is not complete"
        except ValueError as error:
            return str(error)
        except OSError as error:
            return "the flash failed with " + repr(error)
        return None

    def _accept(self, order: "dict[str, Any]", name: str) -> None:
        self._saved["serial"], self._saved["accepted"] = order["serial"], name
        self._document.save()

    def _begin(self, order: "dict[str, Any]", name: str) -> str | None:
        saved = self._saved
        image = {key: order[key] for key in ("size", "sha256", "build")}
        if log := self._view.log():
            intervals = log.streams["intervals"]
            unsent = intervals.next - max(intervals.first, log.sent.get("intervals", 0))
            if unsent > order.get("room", unsent):
                return "it has no room for the records that are not yet sent. Try again later"
        _remove("program.bad")
        if saved.get("stage") != "receiving" or saved["sha256"] != image["sha256"]:
            open(_DOWNLOAD, "wb").close()
            self._have = 0
        if self._room() < image["size"] - self._have and "program.img" in os.listdir():
            _remove("program.old")  # it only stands by for a damaged program
        if self._room() < image["size"] - self._have:
            return "the flash has no room for it"
        saved.update(image)
        saved["stage"] = "receiving"
        self._accept(order, name)
        return None

    def _room(self) -> int:
        sizes = os.statvfs(".")
        return sizes[0] * sizes[3] - 5 * BLOCK

    def _take_piece(self, payload: bytes) -> "Task":
        have, size = max(0, self._have), len(payload) - 4
        wanted = self._saved.get("stage") == "receiving" and 0 < size <= self._saved["size"] - have
        if not wanted or int.from_bytes(payload[:4], "big") != have:
            return
        yield BUSY_MS  # so that each write begins with time to spare
        with open(_DOWNLOAD, "ab") as file:
            file.write(payload[4:])
        self._have = have + size
        self.has_news |= self._have % WINDOW == 0
        if self._have == self._saved["size"]:
            yield from self._install()

    def _install(self) -> "Task":
        """The hash is of what the flash holds. One rename then hands the image to the loader."""
        digest = hashlib.sha256()
        with open(_DOWNLOAD, "rb") as file:
            while data := file.read(2048):
                digest.update(data)
                yield BUSY_MS
        if binascii.hexlify(digest.digest()).decode() == self._saved["sha256"]:
            private.keep(self._site)
            self._set_stage("verified")
            os.rename(_DOWNLOAD, "program.new")
            self._installed_at = hardware.ticks_ms()
        else:
            self._set_stage("damaged")
            os.remove(_DOWNLOAD)
        self._have = -1

    def _set_stage(self, stage: str) -> None:
        self._saved["stage"], self.has_news = stage, True
        self._document.save()
