"""The closed loop: weather, plant, sensors, firmware, relays, and round again."""

from host_tools.simulation.rig.bench import Bench
from host_tools.simulation.rig.plant import Plant
from host_tools.simulation.rig.world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

_LONGEST_S = 10_000  # of a gap, as the board sees it; ticks cannot measure weeks
_DAWN = 15  # W/m²
_SWITCH_M = 1.0  # of a plain well probe, over the pump
_FLICKER_S = 7200  # from each dawn


def sensed(plant: Plant, row: list, bench: Bench) -> dict[str, float]:
    """Return what is there for the sensors to read. The flow meter has 3 % of noise."""
    _, poa, ghi, air, wind = row
    power = plant.pump_power * (0.98 + bench.noise.below(41) / 1000)
    volts = plant.array_volts(poa)
    return {
        "poa_global": poa,
        "ghi": ghi,
        "temp_air": air,
        "wind_speed": wind,
        "temp_module": plant.temp_back,
        "temp_glass": plant.temp_cell - 0.001 * poa,
        "flow": plant.metered() * (0.948 + bench.noise.below(105) / 1000),
        "pump_power": power,
        "array_voltage": volts,
        "array_current": power / volts if volts else 0.0,
        "drive_fault": 11 if plant.suffers("drive_dead") else 0,
        "well_level": max(plant.well.level, 0.0),
        "well_dry": plant.well.level < _SWITCH_M,
        "tank_level": plant.tank_level(),
        "pressure": plant.well.pressure(plant.flow),
        "tank_full": plant.tank_full or plant.suffers("float_stuck"),
    }


def run(settings: "dict[str, Any]", rows: "Iterable") -> "Iterator":
    """A row is the seconds since the last, in-plane and horizontal irradiance, air and wind."""
    bench = Bench(settings["site"])
    plant = Plant(settings["plant"], settings["faults"])
    sensors = settings["site"]["sensors"]
    cut = [(wire, sensors[name]["fault_limits"]["alarm"]) for name, wire in bench.wires.items()]
    cut = [(wire, alarm) for wire, alarm in cut if alarm in settings["faults"]]
    flickers, extra = "flicker" in settings["faults"], settings["site"]["log"]["extra"]
    app, daylight_s = None, 0
    fan, pump = False, True
    for row in rows:
        seconds = row[0]
        plant.step(seconds, row[1], row[3], row[4], fan, pump)
        for wire, alarm in cut:
            wire.fault = "open" if plant.suffers(alarm) else None
        values, now = sensed(plant, row, bench), settings["start"] + plant.seconds
        if 0x68 in world.i2c:
            world.i2c[0x68].show(now)
        daylight_s = daylight_s + seconds if row[1] > _DAWN else 0
        if app and 0 < daylight_s < _FLICKER_S and plant.suffers("flicker"):
            world.power_up()
            world.set_unix(now - seconds)
            bench.present(values)
            app = bench.boot(True)
        bench.present(values, min(seconds, _LONGEST_S))
        if app is None or seconds > _LONGEST_S:
            world.set_unix(now)
        if app is None:
            app = bench.boot(flickers or bool(settings["site"]["phone"]))
        else:
            bench.serve_bus(app)
            app.cycle()
        for fault in app.parts.faults.by_part.values():
            raise RuntimeError(fault.text)
        fan, pump = bench.relay("fan"), bench.relay("pump_enable")
        controller = app.parts.controller
        result = [
            plant.temp_cell,
            controller.cell.temperature,
            fan,
            plant.power,
            plant.flow,
            controller.flow_expected,
            plant.tank,
            app.parts.alarms(),
        ]
        head = controller.well.head if controller.well else None
        yield result + [head if name == "head" else values[name] for name in extra]
