"""What an RP2040's boot ROM does with a UF2 file, as its virtual_disk.c has it."""

import struct

RP2040 = 0xE48BFF56


def burn(data, flash, family=RP2040):
    """Program the flash, and return whether the Pico would then restart."""
    erased, written, total = set(), set(), None
    for at in range(0, len(data) - 511, 512):
        _, _, _, address, size, number, count, its_family = struct.unpack_from("<8I", data, at)
        if its_family != family or size != 256:
            continue
        if count != total:  # it takes this for another file
            erased, written, total = set(), set(), count
        offset = address - 0x10000000
        if number // 16 not in erased:  # by the block's number, and not by its address
            erased.add(number // 16)
            flash[offset & ~4095 : (offset & ~4095) + 4096] = b"\xff" * 4096
        if number not in written:
            written.add(number)
            pairs = zip(flash[offset : offset + 256], data[at + 32 : at + 288], strict=True)
            flash[offset : offset + 256] = bytes(old & new for old, new in pairs)
    return len(written) == total
