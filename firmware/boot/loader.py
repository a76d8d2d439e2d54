"""The board's main.py: picks a program image, runs it, and falls back if it fails.

An image is one file, so that a rename, which littlefs makes atomic, moves the whole program with
its settings:

    program.new    verified by the host, and not yet tried
    program.trial  being tried; still here at the next boot, it failed
    program.img    the program in service
    program.old    the one before it
    program.bad    what was rolled back, until the next deployment

Every later release must be able to start from this file, and this file from any release's image.
"""

import binascii
import gc
import io
import json
import os
import sys
import time

import vfs

WATCHDOG_MS = 8000  # an RP2040 allows 8,388
_ENTRY = 100  # bytes that one file takes in the index, at most


class Image:
    """A read-only file system over one image: a line of JSON, a line of index, then the files."""

    def __init__(self, path: str) -> None:
        self.path = path
        with open(path, "rb") as file:
            line, self.index = file.readline(), file.readline()
        self._index_at, self._index_size = len(line), len(self.index)
        self.header = json.loads(line)

    def attach(self) -> None:
        """Make the image's modules importable."""
        vfs.mount(self, "/program")
        sys.path.insert(0, "/program")

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def stat(self, path: str) -> tuple[int, ...]:
        try:
            for ending, kind in ((" ", 0x8000), ("/", 0x4000)):
                if self._find(path + ending) >= 0:
                    return (kind, 0, 0, 0, 0, 0, 0, 0, 0, 0)
        except KeyboardInterrupt:
            # `import` would take it for a missing module, and a good image would be rolled back.
            return self.stat(path)
        raise OSError(2)

    def open(self, path: str, mode: str) -> io.BytesIO:
        start = self._find(path + " ")
        if start < 0:
            raise OSError(2)
        offset, size, checksum = map(int, self._read(start, _ENTRY).split()[1:4])
        content = self._read(self._index_size + offset, size)
        if binascii.crc32(content) != checksum:
            raise OSError("damaged: " + path)
        return io.BytesIO(content)

    def confirm(self) -> None:
        """Put the image on trial into service."""
        if "program.img" in os.listdir():
            os.rename("program.img", "program.old")
        os.rename(self.path, "program.img")
        self.path = "program.img"

    def _find(self, name: str) -> int:
        """Return where ";/name offset size checksum " starts in the index, or -1.

        Once the program has emptied `index`, it is read in pieces, which a used heap has room for.
        """
        wanted = (";" + name).encode()
        if self.index:
            return self.index.find(wanted)
        with open(self.path, "rb") as file:
            for at in range(0, self._index_size, 4 * _ENTRY):
                file.seek(self._index_at + at)
                start = file.read(5 * _ENTRY).find(wanted)
                if 0 <= start < self._index_size - at:
                    return at + start
        return -1

    def _read(self, offset: int, size: int) -> bytes:
        with open(self.path, "rb") as file:
            file.seek(self._index_at + offset)
            return file.read(size)


def _choose() -> list[str]:
    """Return the images that may run, best first."""
    names = os.listdir()
    proven: list[str] = [name for name in ("program.img", "program.old") if name in names]
    if "program.new" in names:
        os.rename("program.new", "program.trial")
    elif "program.trial" not in names:
        return proven
    elif proven:
        os.rename("program.trial", "program.bad")
        return proven
    return ["program.trial"] + proven


def _keep(error: Exception, image: Image | None) -> None:
    """Leave the traceback where `pvpump status` finds it."""
    try:
        with open("traceback.txt", "w") as file:
            file.write("build %s\n" % (image.header["site"]["build"] if image else "unknown"))
            sys.print_exception(error, file)  # type: ignore[arg-type]
    except Exception:
        pass


def boot() -> None:
    """Run the best image. This returns only by an interruption from the keyboard."""
    import machine

    watchdog = machine.WDT(timeout=WATCHDOG_MS)
    gc.threshold(8192)  # so that the modules lie close together, with no holes to search
    candidates = _choose()
    image = None
    try:
        image = Image(candidates[0])
        image.attach()
        from firmware import startup

        startup.main(image, watchdog, "program.bad" in os.listdir())
    except Exception as error:
        sys.print_exception(error)
        _keep(error, image)
    if len(candidates) > 1:
        os.rename(image.path if image else candidates[0], "program.bad")
    else:
        # With nothing to fall back on, hold the safe state for ten minutes before trying again.
        for pin, level in image.header["safe_outputs"] if image else ():
            machine.Pin(pin, machine.Pin.OUT, value=level)
        for _ in range(600):
            watchdog.feed()
            time.sleep(1)
    machine.reset()


if __name__ == "__main__":
    boot()
