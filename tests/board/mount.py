"""Mounts a Pico's file system as its first boot does, and says what is in it."""

import io
import json
import os

import vfs

from tests.board import flash
from tests.board.harness import given, read

flash.BLOCKS = given()["blocks"]
vfs.mount(vfs.VfsLfs2(flash.Flash(io.BytesIO(read("chip"))), progsize=256), "/chip")
header = json.loads(read("/chip/program.new").split(b"\n")[0])
print(json.dumps({"names": sorted(os.listdir("/chip")), "build": header["site"]["build"]}))
