"""Words for a site's problems: its board's alarms, and those that only the office can see."""

from host_tools.catalog.alarm_guide import GUIDE, cause

_OWN = {
    "silent": (
        "This site has sent no message for longer than usual.",
        "Check its power and its network.",
    ),
    "low_water": (
        "It pumped under 75 % of the expected water in a week, or under half in its last day.",
        "Check its last days in the report before you visit: the pump may have recovered.",
    ),
    "broker_lost": (
        "The collector cannot reach the broker, so no site's alarm can reach you.",
        "Check the broker, and the office's network.",
    ),
    "shared_name": (
        "Two boards use this name. The figures are those of the one that loses more water.",
        "Give each its own `name` in its site file, and deploy again.",
    ),
}
# What stops the water comes first, and any other alarm ranks below these.
_SEVERITY = {
    **{"dry_run": 5, "no_start": 5, "silent": 4},
    **dict.fromkeys(("low_flow", "low_water", "low_power", "low_well", "high_flow"), 3),
    **{"night_flow": 2, "safe_mode": 2, "shared_name": 2, "unprotected": 2, "below_design": 2},
}


def severity(problem: str) -> int:
    return _SEVERITY.get(problem, 1)


def costs_water(problem: str) -> bool:
    return severity(problem) >= 3 and problem != "silent"


def words(problem: str) -> tuple[str, str]:
    """Return its cause, and what to check."""
    unknown = (cause(problem), "Upgrade pvpump in the office, to see what it means.")
    return _OWN.get(problem) or GUIDE.get(problem, unknown)


def advice(problem: str) -> str:
    return " ".join(words(problem))
