"""One file with MicroPython, the program and the site."""

from littlefs import LittleFS

from host_tools.catalog.types import Board
from host_tools.device.blank import esp_image, stock, uf2
from host_tools.device.blank.uf2 import SECTOR
from host_tools.device.image import program_image

_SUPERBLOCKS = 2


def build(board: Board, micropython: bytes, program: bytes, others: dict[str, bytes]) -> bytes:
    files = _file_system(
        board, {"main.py": program_image.LOADER.read_bytes(), "program.new": program, **others}
    )
    start = board["stock"]["files_at"]
    if board["port"] == "esp32":
        return esp_image.with_files(stock.flash_of(micropython, board), start, files)
    # littlefs erases a block before it uses it, but it would believe an old superblock.
    sectors = {
        start + at: files[at : at + SECTOR]
        for at in range(0, len(files), SECTOR)
        if at < _SUPERBLOCKS * SECTOR or files[at : at + SECTOR].strip(b"\xff")
    }
    return uf2.write(uf2.read(micropython), sectors)


def _file_system(board: Board, files: dict[str, bytes]) -> bytes:
    """The settings are MicroPython's. With another block count, a Pico would format it afresh."""
    page = 256 if board["port"] == "rp2" else 32
    system = LittleFS(
        block_size=SECTOR,
        block_count=board["flash_kb"] * 1024 // SECTOR,
        read_size=32,
        prog_size=page,
        cache_size=4 * page,
        name_max=255,
        disk_version=0x00020001,
    )
    for name, content in files.items():
        with system.open(name, "wb") as file:
            file.write(content)
    return bytes(system.context.buffer)
