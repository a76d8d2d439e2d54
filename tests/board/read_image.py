"""Imports from an image through a Ctrl-C, and reads its files, once its index is let go."""

import json
import sys

from firmware.boot.loader import Image
from tests.board.harness import given

image = Image("program.img")
image.index = b""
image.attach()
find, asked = image._find, set()


def interrupted_once(name):
    if name not in asked:
        asked.add(name)
        raise KeyboardInterrupt
    return find(name)


image._find = interrupted_once
sys.path[:] = ["/program"]
found = {"module": __import__("module").NAME}
image._find = find
for name in given():
    try:
        with open("/program/" + name, "rb") as file:
            found[name] = file.read().decode()
    except OSError:
        found[name] = None
print(json.dumps(found))
