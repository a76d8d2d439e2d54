"""The office's key, and the orders that it signs."""

import json
import os
from pathlib import Path
from typing import Any

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from firmware.links.update import signatures
from host_tools.common import text
from host_tools.common.errors import UserError

Key = rsa.RSAPrivateKey


def _password() -> bytes | None:
    return os.environ.get("PVPUMP_KEY_PASSWORD", "").encode() or None


def create(path: Path) -> Key:
    """Write a new private key, which only its owner may read. No file is ever replaced."""
    key, password = rsa.generate_private_key(65537, 2048), _password()
    pem = key.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(password)
        if password
        else serialization.NoEncryption(),
    )
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(pem)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    return key


def load(path: Path | None) -> Key:
    if path is None:
        if not os.environ.get("PVPUMP_KEY_FILE"):
            raise UserError("Give the private key's file with --key, or in PVPUMP_KEY_FILE.")
        path = Path(os.environ["PVPUMP_KEY_FILE"])
    data = text.read_bytes(path, 100_000)
    locked = b"ENCRYPTED" in data
    try:
        key = serialization.load_pem_private_key(data, _password() if locked else None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        if locked:
            raise UserError(
                f"{path} is encrypted. Set PVPUMP_KEY_PASSWORD to its password."
            ) from None
        key = None
    if not isinstance(key, Key):
        raise UserError(f"{path} is not an RSA private key in PEM. `pvpump keygen` makes one.")
    return key


def public_pem(key: Key) -> str:
    form = serialization.PublicFormat.SubjectPublicKeyInfo
    return key.public_key().public_bytes(serialization.Encoding.PEM, form).decode()


def signed(key: Key, order: dict[str, Any]) -> bytes:
    body = json.dumps({"version": signatures.VERSION} | order, separators=(",", ":")).encode()
    return key.sign(body, padding.PKCS1v15(), hashes.SHA256()) + body
