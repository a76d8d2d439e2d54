"""Short messages in PDU mode (3GPP TS 23.040), where no text can pass for a modem's reply."""

import binascii

from micropython import const

LONGEST = const(160)
_PLAIN = const(" !\"#%&'()*+,-./:;<=>?\n")  # with letters and digits, as in ASCII (TS 23.038)


def _swapped(digits: str) -> str:
    digits += "F" * (len(digits) % 2)
    return "".join(digits[at + 1] + digits[at] for at in range(0, len(digits), 2))


def _septet(character: str) -> int:
    if character == "_":
        return 0x11
    plain = character < "{" and (character.isalpha() or character.isdigit() or character in _PLAIN)
    return ord(character if plain else "?")


def submit(number: str, text: str) -> tuple[int, str]:
    """Return the length that +CMGS asks for, and the hex of a text to an international number."""
    text, packed = text[:LONGEST], bytearray()
    bits = count = 0
    for character in text:
        bits |= _septet(character) << count
        count += 7
        if count >= 8:
            packed.append(bits & 255)
            bits, count = bits >> 8, count - 8
    if count:
        packed.append(bits)
    # The SIM's own service centre; SMS-SUBMIT; the default alphabet; valid for a day.
    pdu = "001100%02X91%s0000A7%02X" % (len(number) - 1, _swapped(number[1:]), len(text))
    pdu += binascii.hexlify(bytes(packed)).decode().upper()
    return len(pdu) // 2 - 1, pdu


def deliver(line: str) -> tuple[str, str] | None:
    """Return the sender of a received text and its start. Anything else is None."""
    try:
        pdu = binascii.unhexlify(line)
        at = pdu[0] + 1
        first, digits, kind = pdu[at], pdu[at + 1], pdu[at + 2] >> 4 & 7
        end = at + 3 + (digits + 1) // 2
        coding, length, data = pdu[end + 1], pdu[end + 9], pdu[end + 10 :]
    except (ValueError, IndexError):
        return None
    if first & 0x43 or kind > 2:  # not SMS-DELIVER, part of a long text, or from a name
        return None
    sender = _swapped(line[2 * at + 6 : 2 * end])[:digits]
    if coding & 0x8C == 8:  # UCS-2
        codes = [data[n + 1] if not data[n] else 0 for n in range(0, min(len(data), 32) - 1, 2)]
    else:
        bits = int.from_bytes(data[:14], "little")
        codes = [bits >> 7 * n & 127 for n in range(min(length, 16))]
    text = "".join(chr(code) if 32 <= code < 127 else " " for code in codes)
    return ("+" if kind == 1 else "") + sender, text
