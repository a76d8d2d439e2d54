"""The page on an emulated Pico W with three ADC sensors and a full log.

A phone opens the page, walks out of range in the middle of the visit file, and comes back for it.
"""

import gzip
import json
import tempfile
from pathlib import Path

from firmware.storage import records
from firmware.storage.log import PER_FILE
from host_tools.device import pico
from host_tools.device.image import footprint, program_image
from host_tools.device.logs import visit_file
from tests.benchmarks import full_site
from tests.support import emulated_phone, sites


def missing():
    return pico.missing("pico_w")


def full_log(files):
    record = dict.fromkeys(records.MEANS, 20.5) | {"alarms": 0, "seconds": 900, "tank_full": 0}
    return {
        f"data/intervals/{number}": b"".join(
            records.pack("intervals", seq, record | {"time": 1_760_000_000 + 900 * seq})
            for seq in range(number * PER_FILE, (number + 1) * PER_FILE)
        )
        for number in range(files)
    }


def rows():
    given = {"board": "pico_w", "sensors": sites.THREE_CHANNELS, "phone": {}}
    settings = sites.settings(**given)
    header = json.loads(program_image.build(settings)[0].partition(b"\n")[0])
    files = header["site"]["log"]["files"]["intervals"] - 1
    site = full_site.Site(settings, None, full_log(files))
    phone = emulated_phone.Phone(site.board.radio.bus)

    def fetched(path):
        phone.get(path)
        while not phone.is_done():
            had = len(phone.received)
            assert site.board.run_until(lambda had=had: len(phone.received) > had, 15), had
        return phone.body()

    assert site.board.run_until(lambda: len(site.steps()) > 3, 30), site.board.received
    phone.join()
    first = len(site.steps())
    assert b"</html>" in gzip.decompress(fetched("/")) and json.loads(fetched("/status"))["fan"]
    phone.get("/visit")
    assert site.board.run_until(lambda: len(phone.received) > 5000, 10)
    phone.in_range = False
    site.board.run_until(lambda: False, 6)
    phone.in_range, began = True, site.board.seconds + 11
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "visit").write_bytes(fetched("/visit"))
        visit = visit_file.read(Path(folder, "visit"))
    assert len(visit.streams["intervals"]) == files * PER_FILE and site.board.boots == 2
    steps, estimate = site.steps()[first:], footprint.estimate(sites.site(**given))["heap_kb"]
    return [
        ("the page: days in the log", files * PER_FILE / 96, None, ""),
        ("the page: its visit file takes about", site.board.seconds - began, None, "s"),
        ("the page: the most that a step began late", max(s.late_ms for s in steps), 50, "ms"),
        ("the page: least free heap", min(s.free for s in steps) / 1024, None, "KB"),
        ("the page: its need, as `check` estimates it", estimate, None, "KB"),
    ]
