"""`make bench`: every speed and memory figure against its target."""

import sys
import tempfile
from pathlib import Path

from host_tools.device import pico
from tests.benchmarks import full_site, measure, on_esp32, on_host, on_pico, phone_page
from tests.support import esp32


def main(parts):
    print("With all emulated boards, this takes an hour.", flush=True)
    rows = []
    for name, missing, module in (
        ("pico", pico.missing(), on_pico),
        ("esp32", esp32.missing(), on_esp32),
        ("pico_w", full_site.missing(), full_site),
        ("page", phone_page.missing(), phone_page),
    ):
        if name in parts and missing:
            print(f"No figures for the {name}: {missing}")
        elif name in parts:
            rows += module.rows()
    if "host" in parts:
        with tempfile.TemporaryDirectory() as folder:
            rows += on_host.rows(Path(folder))
    measure.print_table(rows)


if __name__ == "__main__":
    main(sys.argv[1:] or ["pico", "esp32", "pico_w", "page", "host"])
