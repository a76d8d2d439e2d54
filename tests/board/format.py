"""Puts files in a Pico's file system, which it first makes if it is to be fresh."""

import io
import os

import vfs

from tests.board import flash
from tests.board.harness import given, read, write

fresh = not read("chip")
content = flash.ERASED * given()["blocks"] if fresh else read("chip")
flash.BLOCKS = len(content) // flash.BLOCK
files = {name: read(name) for name in given()["files"]}
chip = flash.Flash(io.BytesIO(content))
if fresh:
    vfs.VfsLfs2.mkfs(chip, progsize=256)
vfs.mount(vfs.VfsLfs2(chip, progsize=256), "/chip")
made = []
for name, content in files.items():
    for depth in range(1, name.count("/") + 1):
        folder = "/".join(name.split("/")[:depth])
        if folder not in made:
            made.append(folder)
            os.mkdir("/chip/" + folder)
    write("/chip/" + name, content)
write("chip", chip.stream.getvalue())
print("{}")
