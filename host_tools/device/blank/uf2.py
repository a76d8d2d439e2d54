"""UF2 files, which a Pico's bootloader takes by drag and drop."""

import struct
from dataclasses import dataclass

FLASH = 0x10000000
SECTOR = 4096
_BLOCK = struct.Struct("<8I476sI")
_MAGIC, _MAGIC_END = (0x0A324655, 0x9E5D5157), 0x0AB16F30
_HAS_FAMILY, _ABSOLUTE_FAMILY = 0x2000, 0xE48BFF57
_PAGE = 256


@dataclass
class Uf2:
    family: int
    flash: bytes  # from its first address
    lead: bytes = b""  # a block that an RP2350 needs first, for its erratum E10


def read(data: bytes) -> Uf2:
    """Raise ValueError unless it is one whole program for the start of the flash."""
    if not data or len(data) % _BLOCK.size:
        raise ValueError("it is not a whole UF2 file")
    blocks = list(_BLOCK.iter_unpack(data))
    lead = data[: _BLOCK.size] if blocks[0][7] == _ABSOLUTE_FAMILY and blocks[1:] else b""
    blocks = blocks[bool(lead) :]
    for number, block in enumerate(blocks):
        expected = (FLASH + number * _PAGE, _PAGE, number, len(blocks))
        if (block[:2], block[3:7], block[9]) != (_MAGIC, expected, _MAGIC_END):
            raise ValueError("it is not a whole UF2 file of MicroPython alone")
    return Uf2(blocks[0][7], b"".join(block[8][:_PAGE] for block in blocks), lead)


def write(program: Uf2, sectors: dict[int, bytes]) -> bytes:
    """Return the program with more sectors, which are given by their offsets in the flash.

    An RP2040 erases a sector at every 16th block number, so each sector is written whole. The
    first one comes last, so that a copy that is cut short leaves a new board in its bootloader.
    """
    flash = program.flash
    sectors = sectors | {at: flash[at : at + SECTOR] for at in range(0, len(flash), SECTOR)}
    pages = [
        (FLASH + offset + at, sectors[offset][at : at + _PAGE].ljust(_PAGE, b"\xff"))
        for offset in sorted(sectors, reverse=True)
        for at in range(0, SECTOR, _PAGE)
    ]
    return program.lead + b"".join(
        _BLOCK.pack(
            *(*_MAGIC, _HAS_FAMILY, address, _PAGE, number, len(pages), program.family),
            *(page, _MAGIC_END),
        )
        for number, (address, page) in enumerate(pages)
    )
