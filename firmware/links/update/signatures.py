"""The form of a signed order, which the board and the office share.

An order is an RSASSA-PKCS1-v1_5 signature with SHA-256 (RFC 8017, 8.2), then the JSON it signs.
"""

import binascii
import hashlib

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

VERSION = const(1)
PIECE = const(1024)
WINDOW = const(8192)  # the board reports after this many bytes, and the office sends no more ahead
USED = "its number has been used"
_DIGEST_INFO = b"\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20"
_PAUSE_MS = const(5)


def short_hash(data: bytes) -> str:
    """Name a key or an order in a report."""
    return binascii.hexlify(hashlib.sha256(data).digest()[:8]).decode()


def verify(modulus: bytes, message: bytes, signature: bytes) -> "Generator[int, None, bool]":
    """The exponent is 65537. `pow` could not yield between its squarings."""
    n = int.from_bytes(modulus, "big")
    power = base = int.from_bytes(signature, "big")
    if len(signature) != len(modulus) or base >= n:
        return False
    for _ in range(16):
        power = power * power % n
        yield _PAUSE_MS
    # The whole block is built and compared. Parsing it is what lets forgeries through.
    tail = b"\x00" + _DIGEST_INFO + hashlib.sha256(message).digest()
    block = b"\x00\x01" + b"\xff" * (len(modulus) - 2 - len(tail)) + tail
    return power * base % n == int.from_bytes(block, "big")
