"""What a power cut may leave of each change to the flash."""

import sys


class _Idle:
    """Stands in for `gc`, since collecting a heap that holds whole flash chips is slow."""

    threshold, collect = abs, int

    @staticmethod
    def mem_free():
        return 1_000_000


def skip_collections():
    sys.modules["gc"] = _Idle


def each_cut(start, journal):
    """Yield a change's number, whether none of it was made, and the flash as the cut left it."""
    content = bytearray(start)
    for index, (address, new) in enumerate(journal):
        end = address + len(new)
        old = bytes(content[address:end])
        half = new[: len(new) // 2] + old[len(new) // 2 :]
        some_bits = bytes((a & 0x5A) | (b & 0xA5) for a, b in zip(old, new))
        for torn in (old, half, some_bits):
            content[address:end] = torn
            yield index, torn == old, content
        content[address:end] = new


def upload(commands):
    """Run what `deploy` types at the board."""
    scope = {"print": lambda *words: None}
    for command in commands:
        exec(command, scope)
