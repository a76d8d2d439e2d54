"""A running board's present state, as every link shows it."""

from firmware import alarms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.app import App

VERSION = 1


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def snapshot(app: "App") -> dict:
    controller, readings = app.controller, app.readings
    pump, probe = controller.pump, controller.probe
    status: dict = {
        "version": VERSION,
        "site": app.site["name"],
        "time": app.clock.now(),
        "uptime": app.uptime_s,
        "temp_cell": _rounded(controller.cell.temperature, 2),
        "source": controller.cell.source,
        "fan": controller.fan.on,
        "fan_override": controller.fan.override,
        "power": _rounded(controller.power, 1),
        "flow_expected": _rounded(controller.flow_expected, 3),
        "pump_health": _rounded(pump.health(), 3) if pump else None,
        "pump_enabled": not (pump and pump.resting_ms),
        "tank_full": readings.tank_full,
        "alarms": alarms.names(app.alarms),
        "faults": app.station.faults() if app.station else {},
    }
    for name in ("poa_global", "ghi", "temp_air", "wind_speed", "temp_module", "temp_glass"):
        status[name] = _rounded(getattr(readings, name), 2)
    status["flow"] = _rounded(readings.flow, 3)
    for alarm in app.troubles:
        status["faults"][alarm] = app.troubles[alarm][1]
    status["learned_hours"] = {
        "temperature": round(probe.hours, 1) if probe else None,
        "flow": round(pump.model.minutes / 60, 1) if pump else None,
    }
    totals = app.recorder.totals.saved if app.recorder else None
    for name in ("litres", "fan_seconds"):
        status[name] = totals[name] if totals else None
    for name in ("litres", "litres_expected", "fan_seconds"):
        status[name + "_today"] = totals["today"][name] if totals else None
    return status
