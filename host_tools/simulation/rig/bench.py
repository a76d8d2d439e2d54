"""A simulated board wired to a simulated site, running the flashed code."""

from host_tools.simulation.rig import clock_chip, machine, rs485
from host_tools.simulation.rig.wiring import Noise, Wire
from host_tools.simulation.rig.world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from firmware.app import App
    from firmware.settings import Settings


class Bench:
    def __init__(self, site: "Settings", seed: int = 1, simulated_time: bool = True) -> None:
        world.connect(site["port"])
        machine.install(simulated_time)
        self.site = site
        world.access_point = machine.Radio()
        self.noise = Noise(seed)
        specs = site["sensors"]
        self.line = None
        if site["rs485"]:
            self.line = world.uarts[site["rs485"]["uart"]] = rs485.Line()
        self.wires = {name: Wire(name, site, self.noise) for name in sorted(specs)}
        self._in_order = [self.wires[name] for name in sorted(specs)]
        if site["clock"]["ds3231"]:
            world.i2c[0x68] = clock_chip.Ds3231()

    def present(self, values: dict[str, float], seconds: float = 0) -> None:
        """Let `seconds` pass, and then show the sensors these `values`, by quantity."""
        world.elapsed_ms += int(1000 * seconds)
        if self.line:
            self.line.silent.clear()
        for wire in self._in_order:
            wire.present(values[wire.quantity], seconds)
        tank = self.site["tank"]
        if tank:
            closed = bool(values.get("tank_full")) == (tank["full_when"] == "closed")
            world.levels[tank["pin"]] = not closed

    def boot(self, flash: bool = False) -> "App":
        """Start the firmware, which takes its first step. With `flash`, it uses this folder."""
        from firmware.app import App
        from firmware.board import hardware
        from firmware.boot.resets import Resets

        for probe in world.one_wire.values():
            probe.power_cycle()
        app = App(
            self.site,
            machine.WDT(8000),
            Resets(hardware.lost_power(), False, False) if flash else None,
        )
        self.attach(app)
        return app

    def attach(self, app: "App") -> None:
        """Let each wire reach its driver, which a pulse train needs."""
        world.app, station = app, app.parts.station
        for channel in station.channels if station else ():
            self.wires[channel.quantity].driver = channel.driver

    def serve_bus(self, app: "App") -> None:
        """Give the RS-485 parts the round that they would have had since the last step."""
        bus, start_ms = app.parts.station and app.parts.station.bus, world.elapsed_ms
        if bus:
            world.elapsed_ms -= 900
            wait_ms = bus.poll(900)
            while bus.busy() and world.elapsed_ms < start_ms:
                world.elapsed_ms += 0 if self.line and self.line.any() else wait_ms
                wait_ms = bus.poll(900)
            world.elapsed_ms = max(world.elapsed_ms, start_ms)

    def relay(self, name: 'Literal["fan", "pump_enable"]') -> bool:
        """Return whether the fan or the pump is on, as its pin says."""
        wiring = self.site[name]
        if not wiring:
            return True
        return world.levels.get(wiring["pin"]) == wiring["active_high"]
