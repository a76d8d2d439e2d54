"""Brings the saved state of any earlier release to today's form. It loads only for such a state."""

from firmware import alarms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SLOTS = 72


def migrate(state: "Any", pump: "Any") -> None:
    """Change the contents of the `state` and `pump` files in place."""
    flow = state.get("learned", {}).get("flow", {})
    if "model" in flow and not pump:  # before there was a `pump` file
        pump["verdict"] = flow.get("alarms", 0) & alarms.bit("dry_run")
    if pump and "tank" not in pump:
        pump["waterless_ms"] = 0
        pump["tank"] = [pump.get("sunny_ms", 0), bool(pump.get("contradicted"))]
    if "model" in flow:
        state["learned"]["flow"] = _flow(flow)


def _flow(old: "Any") -> "Any":
    counts, raised = old["model"][0], old.get("raised", old["alarms"])
    leak, wet_windows = old.get("leak", (0.0, 3 if raised & alarms.bit("night_flow") else 0))
    new = {name: old.get(name) for name in ("power", "day", "design")}
    new["yield"] = old["health"] + [raised, counts[2], 0.0]
    _, fit, seen, temperatures = old["model"]  # `seen` had ten bands of warmth for each of sun
    seen = [min(sum(seen[first : first + 10]), 90) for first in range(0, len(seen), 10)]
    new["fit"] = [counts[3], fit, seen, temperatures]
    new["dark"] = [old["noise"][0], leak, 0.0, old["noise"][1], wet_windows, 0, raised]
    if new["power"] and len(new["power"]) == 2:
        new["power"] += [max(band[2] for band in new["power"][0])]
    odd_days, marks = (old.get("profile") or [[0] * _SLOTS, [0] * _SLOTS])[:2]
    if "starts" in old:
        new["stops"] = old["starts"][:4] + [old.get("noon_sun", 1000.0)]
        shade_ms = int(old["starts"][4])  # from first light, which is slot 9
        for slot in range(min(11 + shade_ms // 1_200_000, _SLOTS) if shade_ms else 0):
            odd_days[slot] = 2
    new["hours"] = [odd_days, marks, [0.0, 0.0], [0.0, 0.0], max(odd_days), False]
    return new
