"""The time of a signature's check on the emulated Pico: `python -m tests.benchmarks.signature`."""

from host_tools.components import updates
from host_tools.device.image import compiler
from host_tools.device.remote import signing
from tests.support import afar, emulate

_TIMED = """\
import orders, time
task, pieces = orders.verify({modulus!r}, {order!r}[256:], {order!r}[:256]), []
try:
 while True:
  start = time.ticks_ms()
  try: next(task)
  finally: pieces.append(time.ticks_diff(time.ticks_ms(), start))
except StopIteration as end:
 print('valid:', end.value, '; ms in all:', sum(pieces), '; longest piece:', max(pieces))
"""

if __name__ == "__main__":
    board = emulate.preloaded({"orders.mpy": compiler.compiled("firmware.links.update.signatures")})
    assert board.run_until(lambda: board.boots > 1, 5)
    modulus = updates.modulus(signing.public_pem(afar.key()))
    print(board.repl().run(_TIMED.format(modulus=modulus, order=signing.signed(afar.key(), {}))))
