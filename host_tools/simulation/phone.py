"""Keeps a simulated board running after its simulation, so that a browser can open its page."""

import contextlib
import socket
import tempfile
from collections.abc import Callable
from pathlib import Path

from host_tools.catalog.types import Site
from host_tools.common.errors import UserError
from host_tools.device.image import program_image
from host_tools.readers.conditions import Conditions
from host_tools.simulation import closed_loop, runtimes
from host_tools.site import for_board


def require_free(address: tuple[str, int]) -> None:
    try:
        socket.create_server(address).close()
    except OSError as error:
        raise UserError(
            f"Cannot serve on {address[0]}:{address[1]}: {error.strerror}. Choose another port."
        ) from None


def serve(
    site: Site,
    conditions: Conditions,
    runtime: str,
    starts: dict[str, int],
    address: tuple[str, int],
    on_ready: Callable[[], None],
) -> None:
    """It stays in the best sun of the last day, when there is most to see. Only Ctrl-C ends it."""
    site, job = closed_loop.job_for(site, conditions, runtime, starts)
    rows = closed_loop.weather_rows(conditions)
    last_day = range(max(0, len(rows) - round(86_400 / conditions.step)), len(rows))
    rows = rows[: max(last_day, key=lambda at: rows[at][1]) + 1]
    site = for_board.without_links(site) | {"phone": {"button": None, "always": True}}
    settings, files = program_image.without_files(for_board.settings(site))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, content in files.items():
            Path(name).write_bytes(content)
        assert settings["phone"]
        page = str(Path(folder, "page"))
        settings["phone"].update({"port": address[1], "dns_port": None, "page": page})
        job |= {"site": settings, "address": address[0]}
        for _ in runtimes.run(runtime, "phone_job", job, rows, batch=1):
            on_ready()
