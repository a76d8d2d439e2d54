"""NOR flash for littlefs: a Pico W's 848 KB, in any seekable stream."""

BLOCK, BLOCKS = 4096, 212
ERASED = b"\xff" * BLOCK


class Flash:
    def __init__(self, stream):
        self.stream = stream
        self.erases = [0] * BLOCKS
        self.journal = None  # or a list, which is given the address and bytes of every change
        self.changes_left = -1  # at 0 a change is torn, and the power is gone
        self.dead = False

    def readblocks(self, block, buffer, offset=0):
        self.stream.seek(block * BLOCK + offset)
        self.stream.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        return self._change(block * BLOCK + offset, buffer)

    def ioctl(self, operation, argument):
        if operation == 6:
            self.erases[argument] += not self.dead
            return self._change(argument * BLOCK, ERASED)
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)

    def _change(self, address, data):
        if self.dead:
            return -5
        if self.journal is not None:
            self.journal.append((address, bytes(data)))
        self.dead = self.changes_left == 0
        self.changes_left -= 1
        self.stream.seek(address)
        self.stream.write(data[: len(data) // 2] if self.dead else data)
        return -5 if self.dead else 0
