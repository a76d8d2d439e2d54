"""A cellular modem, for SMS and for MQTT's data."""

import os
import re
import unicodedata
from typing import Any

from firmware.boot.resets import NO_SENSORS
from host_tools.catalog import phrases, troubles
from host_tools.catalog.circuit import Circuit, Wire, gpio
from host_tools.catalog.findings import SiteFile
from host_tools.catalog.setting import REQUIRED, Setting, flag, pin, text
from host_tools.catalog.types import Board, Site, Table
from host_tools.common.errors import UserError
from host_tools.components import environment
from host_tools.components.base import Component

_MOST_NUMBERS = 8
_OF_WATER = 3  # the first kinds of trouble, which a text says in words


class _Telephones(Setting):
    def complaint(self, value: Any) -> str | None:
        if not isinstance(value, list) or not all(
            isinstance(each, str) and re.fullmatch(r"\+[1-9][0-9]{6,14}", _bare(each))
            for each in value
        ):
            return 'must be a list with + and the country code, such as ["+1 555 555 0100"].'
        return f"may have at most {_MOST_NUMBERS}." if len(value) > _MOST_NUMBERS else None


def _bare(number: str) -> str:
    return re.sub(r"[\s.-]", "", number)


def _words(language: str) -> dict[str, str]:
    """Latin letters lose their accents, because one accent can make a text cost three."""
    words = {}
    for key, phrase in phrases.in_language(language).items():
        group, _, name = key.partition(".")
        if group == "sms" or (group == "trouble" and name in list(troubles.TROUBLES)[:_OF_WATER]):
            letters = unicodedata.normalize("NFKD", phrase)
            plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
            chosen = (plain if plain.isascii() else phrase).replace("%", "%%")
            words[name] = re.sub(r"\{\w+\}", "%s", chosen)
    return words


def _uses_data(settings: Site) -> bool:
    return bool(settings["mqtt"]) and settings["mqtt"]["wifi"] is None


class Cellular(Component):
    table, pins, simulated, may_set_clock = "cellular", ("tx", "rx", "power"), False, True
    link = {
        "name": "modem",
        "module": "firmware.links.cellular.modem_link",
        "worst_mode": NO_SENSORS,
        "network": True,
    }
    blank_secrets = {"pin": "", "password": ""}
    settings = {
        "uart": Setting(REQUIRED, "UART number", limits=(0, 2), kind=int),
        "tx": pin("GPIO to the modem's RXD"),
        "rx": pin("GPIO from the modem's TXD"),
        "baud": Setting(115200, "", kind=int, choices=(9600, 19200, 38400, 57600, 115200)),
        "power": pin(
            "GPIO that switches the modem's power supply, to restart a modem that hangs", None
        ),
        "power_active_high": flag(True, "false if the modem is on when the power pin is low"),
        "numbers": _Telephones(
            [], "Phone numbers that receive SMS. The SIM's PIN comes from PVPUMP_SIM_PIN", kind=list
        ),
        "texts_per_day": Setting(
            20, "Maximum number of SMS per day, to all numbers together", "", (1, 500), int
        ),
        "apn": text(None, "The operator's access point name (APN), for [mqtt] with no wifi"),
        "username": text("", "User name for the APN. The password comes from PVPUMP_APN_PASSWORD"),
    }

    def example(self, pins: Table) -> Table:
        return super().example(pins) | {"numbers": ["+15555550100"]}

    def check(self, site: SiteFile, board: Board) -> None:
        cellular = site.settings["cellular"]
        if not re.fullmatch(r"[A-Za-z0-9._-]{0,63}", cellular["apn"] or ""):
            site.error("cellular.apn", "may have only letters, digits, dots and hyphens.")
        if not _uses_data(site.settings):
            if cellular["apn"]:
                site.warn("cellular.apn", "is used only by an [mqtt] table that has no wifi.")
            if not cellular["numbers"]:
                site.warn("cellular.numbers", "is empty, so the modem only sets the clock.")
        if cellular["texts_per_day"] < 3 * len(cellular["numbers"]):
            site.warn(
                "cellular.texts_per_day", "is under three for each number. Alarms may be late."
            )
        if cellular["power"] is None:
            site.warn(
                "cellular.power", "is not set, so the board cannot restart a modem that hangs."
            )

    def circuit(self, site: Site) -> Circuit:
        ends = {"tx": "modem's RXD", "rx": "modem's TXD", "power": "enable of the modem's supply"}
        pins = {key: site["cellular"][key] for key in ends}
        wires = [Wire(gpio(pin), [], ends[key]) for key, pin in pins.items() if pin is not None]
        needs = [
            "Modem with a 3.3 V UART, its antenna and a SIM",
            "Modem's supply, for peaks of 2 A",
        ]
        return Circuit("Modem", wires, "Connect the modem's ground to GND.", needs)

    def for_board(self, site: Site) -> Table:
        cellular = site["cellular"]
        better_clock = site["clock"]["ds3231"] or (site["mqtt"] and site["mqtt"]["time_server"])
        return cellular | {
            "numbers": list(dict.fromkeys(map(_bare, cellular["numbers"]))),
            "apn": cellular["apn"] if _uses_data(site) else None,
            "words": _words(site["language"]),
            "keeps_time": not better_clock,
        }

    def secrets(self, site: Site) -> Table:
        user, sim_pin = site["cellular"]["username"], os.environ.get("PVPUMP_SIM_PIN", "")
        if not re.fullmatch(r"([0-9]{4,8})?", sim_pin):
            raise UserError("PVPUMP_SIM_PIN must be 4 to 8 digits. Unset it if the SIM has no PIN.")
        password = user and environment.password("PVPUMP_APN_PASSWORD", "the APN")
        return {"pin": sim_pin, "password": password}


DESCRIPTIONS = (Cellular(),)
