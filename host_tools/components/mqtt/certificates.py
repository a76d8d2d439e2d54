"""The CA certificates that a board trusts."""

import base64
import re
import ssl
from pathlib import Path

from host_tools.common import text
from host_tools.common.errors import UserError


def read(path: Path) -> list[str]:
    """Return each certificate of a PEM or DER file, as DER in base64."""
    data = text.read_bytes(path, 1_000_000)
    blocks = re.findall(rb"-----BEGIN CERTIFICATE-----(.*?)-----END", data, re.DOTALL)
    try:
        certificates = [base64.b64decode(block) for block in blocks] or [data]
        for certificate in certificates:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=certificate)
    except (ValueError, ssl.SSLError):
        raise UserError(
            f"{path} is not a certificate. Give the CA certificate, as PEM or DER."
        ) from None
    if len(certificates) > 3:
        raise UserError(f"{path} has too many certificates for a board. Keep only the broker's CA.")
    return [base64.b64encode(certificate).decode() for certificate in certificates]
