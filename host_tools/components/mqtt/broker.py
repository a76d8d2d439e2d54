"""How the office's commands reach a broker."""

import ipaddress
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

from host_tools.common import text
from host_tools.common.errors import UserError
from host_tools.components import environment

if TYPE_CHECKING:
    from paho.mqtt.client import Client

OFFICE_PASSWORD = "PVPUMP_MQTT_PASSWORD"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass
class Broker:
    """With `tls` and no `ca_file`, it trusts the system's CAs."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    tls: bool = False

    @classmethod
    def named(cls, address: str, username: str | None, ca_file: Path | None, tls: bool) -> Self:
        """A broker on this computer needs no TLS, unless it has a `ca_file` or the port for it."""
        found = re.fullmatch(r"([\w.-]+)(?::(\d{1,5}))?", address)
        if not found:
            raise UserError("Give --broker as HOST or HOST:PORT, with no mqtt:// and no password.")
        tls = tls and bool(ca_file or found[2] == "8883" or not is_loopback(found[1]))
        password = username and environment.password(OFFICE_PASSWORD, username)
        port = int(found[2] or (8883 if tls else 1883))
        return cls(found[1], port, username, password, ca_file, tls)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def prepare(self, client: "Client") -> None:
        if self.username:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            data = text.read_bytes(self.ca_file, 1_000_000) if self.ca_file else None
            trusted = data.decode("ascii", "ignore") if data and b"-----BEGIN" in data else data
            try:
                client.tls_set_context(ssl.create_default_context(cadata=trusted))
            except (ssl.SSLError, ValueError):
                raise UserError(
                    f"{self.ca_file} is no certificate. Give the broker's CA."
                ) from None
