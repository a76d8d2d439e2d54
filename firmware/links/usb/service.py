"""What a technician may see and do over USB."""

import os

from micropython import const

from firmware.storage.files import FOLDER, Document

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from firmware.parts import Parts
    from firmware.sensors.channel import Channel

_LONGEST_TEST_S = const(14_400)
PIECE = const(768)  # its reply is copied several times, in a heap that may be nearly full
_LEAST_SUN = const(300)  # W/m², for a reading by hand to tell anything
_MOST_ERROR = const(30)  # K


class Service:
    """A method raises ValueError, with words for the technician, and then has changed nothing."""

    def __init__(self, parts: "Parts") -> None:
        self._parts = parts

    def wiring(self) -> "dict[str, Any]":
        site = self._parts.site
        found = {"fan": site["has_fan"], "pump_enable": site["pump_enable"], "tank": site["tank"]}
        return dict(found, delay_ms=self._parts.controller.known.delay_ms)

    def signals(self) -> "dict[str, Any]":
        return {
            channel.quantity: {
                "signal": channel.driver.signal(),
                "uncalibrated": None if channel.fault else channel.uncalibrated,
                "fault": channel.fault,
            }
            for channel in self._channels()
        }

    def buses(self) -> "Any":
        site = self._parts.site
        if site["can_scan"]:
            from firmware.links.usb import bus_scan

            return bus_scan.BusScan(self._parts)
        raise ValueError("its site file has no bus to scan")

    def phone_password(self) -> str:
        site = self._parts.site
        if site["phone"]:
            from firmware.links.phone import password

            return password.own()
        raise ValueError("its site file has no [phone]")

    def switch(self, relay: str, state: bool | None, seconds: int) -> None:
        parts, site = self._parts, self._parts.site
        fan = parts.controller.fan
        if not 0 <= seconds <= _LONGEST_TEST_S:
            raise ValueError("the time is too long")
        if relay == "fan" and site["has_fan"]:
            fan.force(state, 1000 * seconds)
            fan.waive_least_time()
        elif relay == "pump" and site["pump_enable"]:
            parts.controller.force_pump(state, 1000 * seconds)
        else:
            raise ValueError("its site file has no relay for the " + relay)
        if state is not None:
            parts.record_event("release" if relay == "pump" and state else "test_" + relay)

    def calibrate(self, quantity: str, points: list[list[float]] | None) -> None:
        """It holds for this build. `deploy` moves it into the next one's site file."""
        parts = self._parts
        found = [channel for channel in self._channels() if channel.quantity == quantity]
        if not found or (
            points and not points[1][0] - points[0][0] > 0 < points[1][1] - points[0][1]
        ):
            raise ValueError("it has no such sensor, or the points do not rise")
        document = Document("calibration")
        if document.content.get("build") != parts.site["build"]:
            document.content = {"build": parts.site["build"], "points": {}}
        document.content["points"][quantity] = points
        document.save()
        found[0].calibrate(points)
        parts.note_scales()
        parts.record_event("calibrate")

    def calibrations(self) -> "dict[str, Any]":
        return Document("calibration").content

    def take_hand_reading(self, back: float) -> float:
        """Return what the board had predicted."""
        parts = self._parts
        cell = parts.controller.cell
        predicted = cell.back()
        if not (parts.learners and parts.site["temperature"]["learn"]):
            raise ValueError("it is not learning its temperature")
        if predicted is None or cell.source != "model" or cell.poa < _LEAST_SUN:
            raise ValueError("it needs 300 W/m2 of sun, and working sensors")
        if not (abs(back - predicted) < _MOST_ERROR and back > cell.air):
            raise ValueError("it expects about %d C. Measure the back sheet, in C" % predicted)
        learner = parts.learners.of_temperature()
        assert learner
        learner.take_hand_reading(back)
        parts.record_event("hand_reading")
        if parts.recorder:
            parts.recorder.save()
        return predicted

    def folder(self, name: str) -> list[str]:
        """Return the names in a folder of the data. Listing the top one first saves the state."""
        if name == ".":
            self._parts.flush()
        return os.listdir(FOLDER if name == "." else self._path(name))

    def piece(self, name: str, offset: int) -> bytes:
        path = self._path(name)
        if name == "site":  # it is stored in pieces, because the loader reads a file whole
            path, offset = "/program/site.z%d" % (offset // PIECE), offset % PIECE
        with open(path, "rb") as file:
            file.seek(offset)
            return file.read(PIECE)

    def _path(self, name: str) -> str:
        if ".." in name:  # the program beside the data holds the passwords
            raise ValueError("not a file of the data")
        return FOLDER + "/" + name

    def _channels(self) -> "list[Channel]":
        return self._parts.station.channels if self._parts.station else []
