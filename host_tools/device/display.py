"""A board's status, for a person to read."""

import datetime

from host_tools.catalog import alarm_guide
from host_tools.catalog.quantities import QUANTITIES
from host_tools.common.outcome import Outcome, Table, shown
from host_tools.device.usb.port import Reply

_SOURCES = {
    "model": "predicted",
    "laminate": "from the glass and module probes",
    "probe": "from a temperature probe only",
    "clear_sky": "predicted for a clear sky",
}
_CALCULATED = (
    ("head", "Head", ".1f", "m"),
    ("power", "Expected power", ".0f", "W"),
    ("flow_expected", "Expected flow", ".2f", "m³/h"),
    ("pump_health", "Pump", ".0%", "of its normal flow"),
    ("design_share", "Water this week", ".0%", "of the design"),
    ("demand_share", "Water this week", ".0%", "of the demand"),
    ("litres_today", "Water today", ",d", "L"),
    ("litres", "Water in total", ",d", "L"),
)
_DECIMALS = {"mA": 2, "V": 4, "in its register": 2}
HEADING = "time       W/m²  air °C cell °C  fan    m³/h  expected  alarms"


def line(status: Reply) -> str:
    columns = (("poa_global", ".0f", 7), ("temp_air", ".1f", 8), ("temp_cell", ".1f", 8))
    flows = (("flow", ".2f", 8), ("flow_expected", ".2f", 10))
    before, after = (
        "".join(shown(status[key], spec).rjust(width) for key, spec, width in part)
        for part in (columns, flows)
    )
    fan = "on" if status["fan"] else "off"
    now = datetime.datetime.now()
    return f"{now:%H:%M:%S}{before}  {fan:<3}{after}  {' '.join(status['alarms'])}".rstrip()


def signals(sensors: Reply) -> str:
    """Return each sensor's raw signal."""
    parts = []
    for name in filter(sensors.get, QUANTITIES):
        signal, fault = sensors[name]["signal"], sensors[name]["fault"]
        words = f"{signal[0]:,.{_DECIMALS.get(signal[1], 0)}f} {signal[1]}" if signal else "digital"
        parts.append(f"{name} {words}" + (f" ({fault})" if fault else ""))
    return f"{datetime.datetime.now():%H:%M:%S}  {'  '.join(parts)}"


def outcome(status: Reply) -> Outcome:
    measured = [(key, q.title, f".{q.decimals[1]}f", q.unit) for key, q in QUANTITIES.items()]
    facts = [
        (name, f"{shown(status[key], spec)} {unit}".strip())
        for key, name, spec, unit in (*measured, *_CALCULATED)
        if status.get(key) is not None
    ]
    facts += [
        (f"Learned {name}", f"from {hours:g} h of sun")
        for name, hours in status["learned_hours"].items()
        if hours is not None
    ]
    if status["time"]:
        clock = datetime.datetime.fromtimestamp(status["time"], datetime.UTC)
        facts.append(("Clock", f"{clock:%Y-%m-%d %H:%M:%S} UTC"))
    reset = f"{status['reset_cause']} {status['reset_detail']}".strip()
    facts.append(
        ("Uptime", f"{datetime.timedelta(seconds=status['uptime'])} (last reset: {reset})")
    )
    release = f"pvpump {status['release']}, " if "release" in status else ""
    title = f"{status['site']} ({status['board']}, {release}build {status['build']})"
    rows = [{"name": name, "value": value} for name, value in facts]
    table = Table(title, {"name": ("", ""), "value": ("", "")}, rows)
    tables = [table]
    if status.get("traceback"):  # a board of the first release keeps none
        lines = [{"line": text} for text in status["traceback"].splitlines()]
        tables.append(Table("The last firmware error", {"line": ("", "")}, lines))
    return Outcome(title, _verdict(status), status, list(tables))


def _verdict(status: Reply) -> list[str]:
    fan = "on" if status["fan"] else "off"
    has_fan = status.get("has_fan", True)  # a board of the first release always has one
    if status["temp_cell"] is None:
        safe = f", so the fan is in its safe state: {fan}" if has_fan else ""
        sentences = [f"The cell temperature is unknown{safe}."]
    else:
        held = "" if status["fan_override"] is None else " because of a test or an override"
        source = _SOURCES[status["source"]]
        sentences = [f"The cell temperature is {status['temp_cell']:.1f} °C ({source})."]
        sentences[0] += f" The fan is {fan}{held}." if has_fan else ""
    if status["tank_full"]:
        sentences.append("The tank is full.")
    if status.get("pump_override") is not None:
        sentences.append(
            f"The pump is {'enabled' if status['pump_enabled'] else 'stopped'} by a manual command."
        )
    elif not status["pump_enabled"]:
        low = "low_well" in status["alarms"] and "dry_run" not in status["alarms"]
        sentences.append(
            "The board has stopped the pump until the well refills."
            if low
            else "The pump rests, because it lifted no water. It will try again by itself."
        )
    sentences += [f"ALARM {name}: {alarm_guide.of(name).text}" for name in status["alarms"]]
    sentences += [f"Fault in {name}: {cause}." for name, cause in status["faults"].items()]
    if (
        status["board"].startswith("esp32")
        and status["reset_cause"] == "power_on"
        and status["uptime"] < 10
    ):
        sentences.append("The board has just restarted. Opening its USB port may have caused this.")
    sentences += status.get("clock_doubts", [])
    return sentences if status["alarms"] else [*sentences, "No alarms."]
