"""Words for a site's problems: its board's alarms, and those that only the office can see."""

from host_tools.catalog import alarm_guide
from host_tools.catalog.alarm_guide import Guide, Urgency

_OWN = {
    "silent": Guide(
        Urgency.NO_NEWS,
        "This site has sent no message for longer than usual.",
        "Check its power and its network.",
    ),
    "no_collector": Guide(
        Urgency.NO_NEWS,
        "The office's collector has stopped, so nothing is known of this site since.",
        "Start `pvpump collect`, and check that it reaches the broker.",
    ),
    "low_water": Guide(
        Urgency.LESS_WATER,
        "It pumped under 75 % of the expected water in a week, or under half in its last day.",
        "Ask whether the tank was full or a valve was closed. If not, clean the panels and the "
        "strainer, and check the water level.",
    ),
    "overdue": Guide(
        Urgency.NO_NEWS,
        "This well has no link, and its log will soon be full. The board then deletes its oldest "
        "intervals.",
        "Ask the caretaker for a visit file, or visit the well.",
    ),
    "broker_lost": Guide(
        Urgency.NEXT_VISIT,
        "The collector cannot reach the broker, so no site's alarm can reach you.",
        "Check the broker, and the office's network.",
    ),
    "shared_name": Guide(
        Urgency.SOON,
        "Two boards use this name. The figures are those of the one that loses more water.",
        "Give each its own `name` in its site file, and deploy again.",
    ),
}


def guide(problem: str) -> Guide:
    return _OWN.get(problem) or alarm_guide.of(problem)


def urgency(problem: str) -> int:
    return guide(problem).urgency


def costs_water(problem: str) -> bool:
    return urgency(problem) in (Urgency.LESS_WATER, Urgency.NO_WATER)
