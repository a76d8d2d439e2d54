"""The copy of the site file that is stored on the board, for backups and calibration."""

import base64
import json
import os
import re
import zlib
from typing import Any

import tomlkit
from mpremote.transport_serial import SerialTransport

from host_tools.catalog.types import Site
from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.components.modbus_input import part_files
from host_tools.device.usb import port
from host_tools.site import sharing

Points = list[list[float]] | None
_SECRET = re.compile(
    r"(?i)(#.*?(?:password|passphrase|secret|token|sim.?pin|pin code|puk)\w*\s*(?:[:=]|\bis\b)).*"
)
_SECRET_VARIABLE = re.compile(r"PVPUMP_\w+_(PASSWORD|PIN)")


def packed(site: Site) -> bytes:
    """Return the site file, and the certificate and the part files that it names."""
    path = site["path"]
    source = text.decode(text.read_bytes(path, sharing.MOST_BYTES), path)
    if site["based_on"]:  # a backup must be whole by itself
        source = tomlkit.dumps(sharing.flattened(path, source))
    copy: dict[str, Any] = {"site": without_secrets(source)}
    if site["mqtt"] and site["mqtt"]["ca_file"]:
        data = text.read_bytes(path.parent / site["mqtt"]["ca_file"], 1_000_000)
        # A PEM file may hold a private key too.
        pem = re.findall(rb"(?s)-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", data)
        copy["ca"] = base64.b64encode(b"\n".join(pem) + b"\n" if pem else data).decode()
    own = part_files.own_files(site["sensors"])
    copy["parts"] = {name: part_files.source(path.parent / name) for name in own}
    return zlib.compress(json.dumps(copy).encode(), 9)


def without_secrets(source: str) -> str:
    """No setting holds a password, but a comment may."""
    source = _SECRET.sub(r"\1 (left out)", source)
    for secret in filter(None, map(os.getenv, filter(_SECRET_VARIABLE.fullmatch, os.environ))):
        source = re.sub(f"(#.*?){re.escape(secret)}.*", r"\1(left out)", source)
    return source


def fetch(transport: SerialTransport) -> tuple[str, bytes | None, dict[str, str]]:
    """Return the board's site file, with its calibrations since, its certificate and its parts."""
    build = port.ask(transport, "status")["build"]
    calibrated = port.ask(transport, "calibrations")
    try:
        copy = json.loads(zlib.decompress(port.fetch_file(transport, "site")))
    except (port.Refused, zlib.error):
        raise UserError("The board has no copy of its site file. Run `pvpump deploy`.") from None
    source = copy["site"]
    if calibrated.get("build") == build:
        for quantity, points in calibrated["points"].items():
            source = with_calibration(source, quantity, points)
    return source, base64.b64decode(copy["ca"]) if "ca" in copy else None, copy.get("parts", {})


def with_calibration(source: str, quantity: str, points: Points) -> str:
    document: Any = tomlkit.parse(source)
    # The sensor may be in a shared file, where one well's calibration does not belong.
    sensors = document.setdefault("sensors", tomlkit.table(is_super_table=True))
    sensor = sensors.setdefault(quantity, tomlkit.table())
    if points:
        sensor["calibration"] = [[float(f"{number:.6g}") for number in point] for point in points]
    elif "calibration" in sensor:
        del sensor["calibration"]
    return tomlkit.dumps(document)
