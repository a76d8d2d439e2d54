"""Runs code and writes files at a board's raw prompt, through mpremote's transport."""

import ast
import base64
import hashlib
from collections.abc import Callable

from mpremote.transport import TransportExecError
from mpremote.transport_serial import SerialTransport

from host_tools.common.errors import UserError

PATIENCE_S = 120
_CHUNK = 1536

# mpremote's own copy does not feed the watchdog, which would cut it short.
_HELPERS = """\
import os, sys, machine, hashlib, binascii
feed = machine.WDT(timeout=8000).feed if {watchdog} else lambda: None
def put(text):
 feed(); file.write(binascii.a2b_base64(text))
def digest(name):
 sha = hashlib.sha256()
 try:
  with open(name, 'rb') as f:
   while True:
    feed(); data = f.read(1024)
    if not data: return binascii.hexlify(sha.digest()).decode()
    sha.update(data)
 except OSError: return ''
def remove(path):
 feed()
 try: names = os.listdir(path) if os.stat(path)[0] & 0x4000 else None
 except OSError: return
 for name in names or (): remove(path + '/' + name)
 os.remove(path) if names is None else os.rmdir(path)
"""


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self.transport = transport

    def run(self, code: str) -> str:
        output, error = self.transport.exec_raw(code, timeout=PATIENCE_S)
        if error:
            raise TransportExecError(output, error.decode(errors="replace"))
        return output.decode(errors="replace").strip()

    def prepare(self, watchdog: bool) -> None:
        self.run(_HELPERS.format(watchdog=watchdog))

    def names(self) -> list[str]:
        return ast.literal_eval(self.run("print(os.listdir())"))

    def remove(self, *paths: str) -> None:
        """Remove those of these files and folders that exist, in this order."""
        self.run("; ".join(f"remove({path!r})" for path in paths))

    def holds(self, name: str, content: bytes) -> bool:
        return self.run(f"print(digest({name!r}))") == hashlib.sha256(content).hexdigest()

    def write(self, name: str, content: bytes, advance: Callable[[int], object] = int) -> None:
        """Copy and verify under another name, then rename: `name` is never half written."""
        self.run("file = open('upload.tmp', 'wb')")
        for start in range(0, len(content), _CHUNK):
            chunk = content[start : start + _CHUNK]
            self.run(f"put({base64.b64encode(chunk)!r})")
            advance(len(chunk))
        self.run("file.close()")
        if not self.holds("upload.tmp", content):
            raise UserError(
                f"{name} was damaged during the copy. The board's firmware is unchanged. Try "
                "again. If it happens twice, use another cable."
            )
        self.run(f"os.rename('upload.tmp', {name!r})")
