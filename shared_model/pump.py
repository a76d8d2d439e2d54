"""From electrical power to water. A curve lists a polynomial's coefficients, constant first."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

WATTS_PER_FLOW_HEAD = 1000 * 9.81 / 3600  # to lift 1 m³/h by 1 m


def hydraulic_flow(
    power: float, head: float, efficiency: float = 0.45, max_flow: float = 2000
) -> float:
    """Return the flow at a fixed head.

    `max_flow` is the pump's run-out, which is all that limits it at zero head.

    Args: `power` W; `head` m; `efficiency` fraction; `max_flow` m³/h.
    Returns: m³/h.
    Source: Mahjoubi et al. on pumping at Medenine, Eq. 32 with 3600 s/h; the Nile Delta pumping
        study, Eq. 15. The run-out is ours.
    """
    useful = power * efficiency
    if useful <= 0:
        return 0.0
    if useful >= WATTS_PER_FLOW_HEAD * head * max_flow:
        return max_flow
    return useful / (WATTS_PER_FLOW_HEAD * head)


def inverter_output(
    power: float, efficiency: float = 0.9, start: float = 0, limit: float = 1e9
) -> float:
    """Return the power that reaches the pump: none below `start` in, and at most `limit` out.

    Args: `power` W; `efficiency` fraction; `start`, `limit` W.
    Returns: W.
    Source: Chinathambi et al. on cooling at Coimbatore, Eq. 13 and its starting threshold. The
        limit is ours.
    """
    return min(power * efficiency, limit) if power >= start else 0.0


def curve_value(curve: "Sequence[float]", flow: float) -> float:
    """Return the curve's value at `flow`.

    Args: `curve` any unit, by powers of m³/h; `flow` m³/h.
    Returns: the curve's unit.
    Source: Chinathambi et al. on cooling at Coimbatore, Eq. 15, to any degree.
    """
    value = 0.0
    for index in range(len(curve) - 1, -1, -1):
        value = value * flow + curve[index]
    return value


def curve_flow(power: float, curve: "Sequence[float]", max_flow: float, near: float = 0) -> float:
    """Return the flow at which a rising power curve draws `power`.

    Newton's method, which halves its bracket instead whenever a step would leave it.
    It ends sooner if it is given a flow `near` the answer, such as the last one.

    Args: `power` W; `curve` W by powers of m³/h; `max_flow`, `near` m³/h.
    Returns: m³/h.
    Source: Chinathambi et al. on cooling at Coimbatore, Eqs. 15–17. The bracket is ours.
    """
    if power <= 0 or power <= curve[0]:
        return 0.0
    if power >= curve_value(curve, max_flow):
        return max_flow
    low, high = 0.0, max_flow
    flow = min(high, near or ((power - curve[0]) / curve[1] if curve[1] > 0 else high))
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
