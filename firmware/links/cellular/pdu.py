"""Short messages in PDU mode (3GPP TS 23.040), where no text can pass for a modem's reply."""

import binascii

from micropython import const

_PLAIN = const(" !\"#%&'()*+,-./:;<=>?\n")  # with letters and digits, as in ASCII (TS 23.038)


def _swapped(digits: str) -> str:
    digits += "F" * (len(digits) % 2)
    return "".join(digits[at + 1] + digits[at] for at in range(0, len(digits), 2))


def _septet(character: str) -> int:
    if character == "_":
        return 0x11
    plain = character < "{" and (character.isalpha() or character.isdigit() or character in _PLAIN)
    return ord(character if plain else "?")


def submit(number: str, text: str, reference: int = 0) -> list[str]:
    """Return the hex of each part of a text to an international number. A phone joins them."""
    wide = max(text) > "~"
    whole, part = (70, 67) if wide else (160, 153)
    size = whole if len(text) <= whole else part
    count, found = (len(text) + size - 1) // size, []
    for index in range(count):
        header = bytes((5, 0, 3, reference & 255, count, index + 1)) if count > 1 else b""
        length, data = (_in_ucs2 if wide else _in_septets)(header, text[index * size :][:size])
        # The SIM's own service centre; SMS-SUBMIT; valid for a day.
        first = "00%02X00%02X91%s" % (
            0x51 if header else 0x11,
            len(number) - 1,
            _swapped(number[1:]),
        )
        found.append(
            "%s00%02XA7%02X%s" % (first, 8 * wide, length, binascii.hexlify(data).decode().upper())
        )
    return found


def _in_ucs2(header: bytes, text: str) -> tuple[int, bytes]:
    data = header + b"".join((ord(each) & 0xFFFF).to_bytes(2, "big") for each in text)
    return len(data), data


def _in_septets(header: bytes, text: str) -> tuple[int, bytes]:
    packed = bytearray(header)
    bits, count = 0, 1 if header else 0  # a fill bit brings the header to seven septets
    for character in text:
        bits |= _septet(character) << count
        count += 7
        if count >= 8:
            packed.append(bits & 255)
            bits, count = bits >> 8, count - 8
    if count:
        packed.append(bits)
    return len(text) + (7 if header else 0), bytes(packed)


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
