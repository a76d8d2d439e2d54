"""From electrical power to water. A curve lists a polynomial's coefficients, constant first."""

WATTS_PER_FLOW_HEAD = 1000 * 9.81 / 3600  # to lift 1 m³/h by 1 m


def hydraulic_flow(power: float, head: float, efficiency: float, max_flow: float) -> float:
    """Return m³/h at a fixed head (Medenine Eq. 32, Nile Delta Eq. 15).

    `max_flow` is the pump's run-out, which is all that limits it at zero head.
    """
    useful = power * efficiency
    if useful <= 0:
        return 0.0
    if useful >= WATTS_PER_FLOW_HEAD * head * max_flow:
        return max_flow
    return useful / (WATTS_PER_FLOW_HEAD * head)


def inverter_output(power: float, efficiency: float, start: float, limit: float) -> float:
    """Return the W that reach the pump: none below `start` W in, and at most `limit` W out."""
    return min(power * efficiency, limit) if power >= start else 0.0


def curve_value(curve: list, flow: float) -> float:
    """Return the curve's value at `flow`."""
    value = 0.0
    for index in range(len(curve) - 1, -1, -1):
        value = value * flow + curve[index]
    return value


def curve_flow(power: float, curve: list, max_flow: float) -> float:
    """Return the flow at which a rising power curve draws `power` (Coimbatore Eqs. 15–17).

    Newton's method, which halves its bracket instead whenever a step would leave it.
    """
    if power <= 0 or power <= curve[0]:
        return 0.0
    if power >= curve_value(curve, max_flow):
        return max_flow
    low, high = 0.0, max_flow
    flow = min(high, (power - curve[0]) / curve[1]) if curve[1] > 0 else high
    for _ in range(40):
        value = slope = 0.0
        for index in range(len(curve) - 1, -1, -1):
            slope = slope * flow + value
            value = value * flow + curve[index]
        if value > power:
            high = flow
        else:
            low = flow
        step = (value - power) / slope if slope > 0 else max_flow + max_flow
        if abs(step) < 1e-4 * flow:
            return flow - step
        flow -= step
        if not low < flow < high:
            flow = (low + high) / 2
    return flow
