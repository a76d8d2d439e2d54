"""A problem's cause and remedy for one site, by the sensors that it has and what they read."""

from host_tools.fleet import problems
from host_tools.fleet.collect.messages import Payload
from host_tools.fleet.report.week import Boards, Week
from host_tools.fleet.store.database import Database

_LAST_SUNSHINE = """
    SELECT * FROM intervals WHERE log = :log AND seq >= :start AND poa_global > 400
    ORDER BY seq DESC LIMIT 1
"""
_READINGS = {
    "poa_global": "{:,.0f} W/m² of sun",
    "pump_power": "{:,.0f} W into the pump",
    "flow": "{:,.1f} m³/h of flow",
    "well_level": "{:,.1f} m of water in the well",
    "pressure": "{:,.1f} bar in the pipe",
}
# A wattmeter tells these from a failed drive, a jammed meter and dirty panels.
_WITH_A_WATTMETER = {
    "dry_run": (
        "The pump takes power, but no water flows.",
        "Check the water level first. Then check the valves and the rising main.",
    ),
    "low_flow": (
        "The pump lifts less water than normal for its power. It may be worn, or the water level "
        "may have fallen.",
        "Clean the strainer first. Then check the water level, and look for leaks. After a "
        "repair, run `pvpump relearn flow`.",
    ),
}


def last_sunshine(database: Database, boards: Boards, its_week: Week) -> Payload:
    """Return the readings of the week's last sunny interval."""
    for board, start in reversed(its_week.boards.items()):
        for row in database.dicts(_LAST_SUNSHINE, log=boards[board]["intervals"], start=start):
            return {name: row[name] for name in _READINGS if row.get(name) is not None}
    return {}


def of(problem: str, readings: Payload) -> tuple[str, str]:
    _, cause, remedy = problems.guide(problem)
    if "pump_power" in readings:
        cause, remedy = _WITH_A_WATTMETER.get(problem, (cause, remedy))
    if problems.costs_water(problem) and readings.keys() - {"poa_global", "flow"}:
        read = ", ".join(_READINGS[name].format(max(0, readings[name])) for name in readings)
        cause += f" The last sunny record has {read}."
    return cause, remedy
