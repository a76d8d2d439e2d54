"""The settings and checks of a well far from the office: [cellular], [updates], metered MQTT."""

import base64
import re
from typing import Any, cast

from firmware.settings import Settings
from firmware.storage.private import BY_USB
from host_tools.site.findings import SiteFile
from host_tools.site.setting import REQUIRED, Setting, flag, pin, text
from host_tools.site.types import Board, Site

_MOST_NUMBERS = 8


def modulus(pem: str) -> bytes:
    """Return the modulus of a public key that a board can use. Raise ValueError for any other."""
    # Imported only now, so that a site with no key need not wait for it.
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric import rsa

    try:
        key = serialization.load_pem_public_key(re.sub(r"\s*\n\s*", "\n", pem.strip()).encode())
    except UnsupportedAlgorithm:
        raise ValueError from None
    if not (isinstance(key, rsa.RSAPublicKey) and 2048 <= key.key_size <= 4096):
        raise ValueError
    if key.public_numbers().e != 65537:
        raise ValueError
    return key.public_numbers().n.to_bytes((key.key_size + 7) // 8, "big")


class _PublicKey(Setting):
    def complaint(self, value: Any) -> str | None:
        if "PRIVATE KEY" in str(value):
            return "is a private key, which must stay secret. Give the public key instead."
        try:
            modulus(str(value))
        except ValueError:
            return (
                "must be the text of an RSA public key of 2048 to 4096 bits, in PEM. "
                "Paste what `pvpump keygen` prints."
            )
        return None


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


MQTT = {
    "metered": Setting(
        None,
        "Send less data, for a link that is paid by the byte. Default: true with a modem",
        kind=bool,
    ),
    "ping_seconds": Setting(
        930,
        "Longest time between packets to the broker. Lower it if idle connections drop",
        "s",
        (60, 3630),
        int,
    ),
}
TABLES: dict[str, dict[str, Setting]] = {
    "cellular": {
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
    },
    "updates": {
        "public_key": _PublicKey(
            REQUIRED, "Public key from `pvpump keygen`. It allows `deploy --remote`", kind=str
        ),
        "trial_minutes": Setting(
            15,
            "Time for new firmware to reach the broker before it is rolled back",
            "min",
            (1, 120),
        ),
    },
}


def check(site: SiteFile, board: Board) -> None:
    """It also fills in the defaults that depend on the kind of link."""
    settings = site.settings
    if settings["mqtt"]:
        _check_mqtt(site, board)
    elif settings["updates"]:
        site.error("updates", "needs [mqtt], because updates arrive through the broker.")
    if settings["cellular"]:
        _check_modem(site)
        _check_uart(site)


def _check_mqtt(site: SiteFile, board: Board) -> None:
    settings = site.settings
    mqtt, cellular = settings["mqtt"], settings["cellular"]
    if mqtt["metered"] is None:
        mqtt["metered"] = mqtt["wifi"] is None
    if mqtt["state_seconds"] is None:
        mqtt["state_seconds"] = 10_800 if mqtt["metered"] else 60
    elif mqtt["metered"] and mqtt["state_seconds"] < 3600:
        megabytes = 30 * 86_400 / mqtt["state_seconds"] * 1000 / 1e6
        site.warn("mqtt.state_seconds", f"costs about {megabytes:.0f} MB a month. Leave it out.")
    if mqtt["metered"] and settings["log"]["interval"] < 15:
        site.warn("log.interval", "takes a metered link over 3 MB a month. Use 15 or more.")
    if mqtt["wifi"] is None:
        if not cellular:
            site.error("mqtt.wifi", "is missing. Add the network's name, or a [cellular] modem.")
        elif not board.get("ppp"):
            site.error(
                "mqtt",
                f"over a modem needs network.PPP, which a {board['title']}'s stock MicroPython "
                "lacks. Use an ESP32, or remove [mqtt]: SMS works on every board.",
            )
        elif cellular["apn"] is None:
            site.error("cellular.apn", "is missing. MQTT needs it: ask the SIM's operator.")
    if mqtt["ca_file"] and not (mqtt["time_server"] or settings["clock"]["ds3231"] or cellular):
        site.warn(
            "mqtt.time_server",
            "is empty, so after a power cut the board cannot tell that a certificate has expired "
            "since it last knew the time. Name a server, or install a DS3231.",
        )


def _uses_data(settings: Site) -> bool:
    return bool(settings["mqtt"]) and settings["mqtt"]["wifi"] is None


def _check_modem(site: SiteFile) -> None:
    cellular = site.settings["cellular"]
    if not re.fullmatch(r"[A-Za-z0-9._-]{0,63}", cellular["apn"] or ""):
        site.error("cellular.apn", "may have only letters, digits, dots and hyphens.")
    if not _uses_data(site.settings):
        if cellular["apn"]:
            site.warn("cellular.apn", "is used only by an [mqtt] table that has no wifi.")
        if not cellular["numbers"]:
            site.warn("cellular.numbers", "is empty, so the modem only sets the clock.")
    if cellular["texts_per_day"] < 3 * len(cellular["numbers"]):
        site.warn("cellular.texts_per_day", "is under three for each number. Alarms may be late.")
    if cellular["power"] is None:
        site.warn("cellular.power", "is not set, so the board cannot restart a modem that hangs.")


def _check_uart(site: SiteFile) -> None:
    number = site.settings["cellular"]["uart"]
    for name in ("modbus", "rs485"):
        if site.settings[name] and site.settings[name]["uart"] == number:
            site.error("cellular.uart", f"is {number}, which [{name}] uses. Choose another.")


def for_board(site: Site) -> dict[str, Any]:
    cellular, updates = site["cellular"], site["updates"]
    if cellular:
        better_clock = site["clock"]["ds3231"] or (site["mqtt"] and site["mqtt"]["time_server"])
        cellular = cellular | {
            "numbers": list(dict.fromkeys(map(_bare, cellular["numbers"]))),
            "apn": cellular["apn"] if _uses_data(site) else None,
            "keeps_time": not better_clock,
            **BY_USB["cellular"],
        }
    if updates:
        updates = {
            "modulus": base64.b64encode(modulus(updates["public_key"])).decode(),
            "trial_steps": round(60 * updates["trial_minutes"] / site["control"]["interval"]),
            "remote": False,
        }
    return {"cellular": cellular, "updates": updates}


def modules(settings: Settings) -> list[str]:
    """Return the modules that these links import only for a site that needs them."""
    mqtt, cellular = settings["mqtt"], settings["cellular"]
    wanted = {
        "secure": mqtt and mqtt.get("ca_file"),
        "updates": settings["updates"],
        "texts": cellular and cellular["numbers"],
        "data_call": cellular and cellular["apn"] is not None,
    }
    return [f"firmware.links.{name}" for name, used in wanted.items() if used]


def without_secrets(settings: Settings) -> Settings:
    found: dict[str, Any] = dict(settings)
    blanked = {name: found[name] | blanks for name, blanks in BY_USB.items() if found[name]}
    return cast(Settings, found | blanked)
