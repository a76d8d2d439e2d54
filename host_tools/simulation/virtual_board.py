"""The flashed code on simulated pins, for anyone's own simulation or test."""

import contextlib
import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from firmware import alarms
from host_tools.catalog.types import Site
from host_tools.common.errors import UserError, suggestion
from host_tools.simulation.rig.bench import Bench
from host_tools.simulation.rig.world import world
from host_tools.site import file, for_board

if TYPE_CHECKING:
    from firmware.app import App

_LONGEST_STEP_S = 86_400


class VirtualBoard:
    """A board with a site file's sensors and relays, but none of its links.

    `site` is a site file or an example's name. The flash is the folder `flash`, or a temporary one.
    `fan`, `pump_enabled` and `alarms` are as the last step left them. Boards must share a thread.
    """

    def __init__(self, site: str | Path | Site, flash: str | Path | None = None) -> None:
        self._settings = for_board.unlinked(site if isinstance(site, dict) else file.load(site))
        self._temporary = None if flash else tempfile.TemporaryDirectory()
        self._flash = Path(self._temporary.name if self._temporary else str(flash)).resolve()
        self._flash.mkdir(parents=True, exist_ok=True)
        self._world: dict[str, Any] = {}
        with self._connected():
            self._bench = Bench(self._settings)
        self._values = {"tank_full": 0.0} if self._settings["tank"] else {}
        self._cut: set[str] = set()
        self._names = {*self._values, *self._bench.wires}
        self._app: App | None = None
        self.power_off()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.power_off()
        if self._temporary:
            self._temporary.cleanup()

    def power_off(self) -> None:
        """Cut the power. The flash stays, and the next step boots."""
        self._app, self.fan, self.pump_enabled = None, False, True
        self.alarms: list[str] = []

    def step(self, seconds: float, **readings: float | None) -> None:
        """Show the sensors these values for so long, and then take one control step.

        None is a cut wire. A reading that is left out stays as it was.
        """
        if not 0 <= seconds <= _LONGEST_STEP_S:
            raise UserError(f"A step lasts from 0 to {_LONGEST_STEP_S:,} s, not {seconds}.")
        self._take(readings)
        with self._connected():
            app = self._app or self._boot()
            self._bench.present(self._values, seconds)
            self._bench.serve_bus(app)
            app.cycle()
            self.fan = self._settings["has_fan"] and self._bench.relay("fan")
            self.pump_enabled = self._bench.relay("pump_enable")
            self.alarms = alarms.names(app.parts.raised)

    def set_time(self, unix: int) -> None:
        """Set the clock, in seconds since 1970."""
        with self._connected():
            self._running().parts.set_time(int(unix), "laptop", insisted=True)

    def status(self) -> dict[str, Any]:
        """Return what `pvpump status --json` gets from a board."""
        return self._ask("status")

    def _ask(self, request: str) -> dict[str, Any]:
        with self._connected():
            world.keys = f"#{request}\r".encode()
            self._running().links["console"].poll(0)
            return json.loads(world.screen.pop().removeprefix("pvpump:"))

    def _take(self, readings: dict[str, float | None]) -> None:
        for name, value in readings.items():
            if name not in self._names:
                raise UserError(f"This site has no {name}. {suggestion(name, sorted(self._names))}")
            if value is not None and not math.isfinite(value):
                raise UserError(f"{name} is {value}. Give a number, or None for a cut wire.")
        if missing := self._names - self._values.keys() - readings.keys():
            raise UserError(f"The first step needs a value for {', '.join(sorted(missing))}.")
        for name, value in readings.items():
            self._values[name] = float(value or 0)
            if name in self._bench.wires and (value is None) != (name in self._cut):
                self._cut ^= {name}
                self._bench.wires[name].fault = "open" if value is None else None

    def _boot(self) -> "App":
        world.power_up()
        world.levels.clear()
        self._bench.present(self._values)
        self._app = self._bench.boot(True)
        return self._app

    def _running(self) -> "App":
        if not self._app:
            raise UserError("The board is off. A step switches it on.")
        return self._app

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        """The firmware knows one set of pins, and keeps its files in the current folder."""
        world.__dict__ = self._world
        with contextlib.chdir(self._flash):
            yield
