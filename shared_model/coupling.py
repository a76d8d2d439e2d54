"""An array wired straight to its pump, or through MPPT (Nile Delta, section IV)."""

from math import sqrt

from shared_model.diode import voltage_at
from shared_model.pump import curve_value

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from shared_model.diode import IV


def direct_flow(
    iv: "IV",
    power_curve: "Sequence[float]",
    volts_squared_curve: "Sequence[float]",
    other_load: float,
    max_flow: float,
) -> float:
    """Return the flow at which the array's curve meets the pump's, beside another load.

    Args: `iv` (A, V, V, Ω); `power_curve` W by powers of m³/h;
        `volts_squared_curve` V² by powers of m³/h; `other_load` W; `max_flow` m³/h.
    Returns: m³/h.
    Source: ours. Section IV of the Nile Delta pumping study describes the match without an
        equation.
    """
    low, high = 0.0, max_flow
    flow = 0.0
    for _ in range(18):
        volts = sqrt(max(curve_value(volts_squared_curve, flow), 1e-6))
        current = (curve_value(power_curve, flow) + other_load) / volts
        if voltage_at(current, iv) >= volts:
            low = flow
        elif flow == 0:
            return 0.0
        else:
            high = flow
        flow = (low + high) / 2
    return flow


def incremental_conductance(
    voltage: float, current: float, last_voltage: float, last_current: float, step: float
) -> float:
    """Return the voltage that MPPT tries next, from its last two measurements.

    Args: `voltage` V; `current` A; `last_voltage` V; `last_current` A; `step` V.
    Returns: V.
    Source: the usual rule on the sign of dI/dV + I/V, which section IV of the Nile Delta pumping
        study only names.
    """
    rise, gain = voltage - last_voltage, current - last_current
    if current <= 0:
        uphill = -1.0  # at or past the open circuit
    elif rise == 0:
        uphill = gain
    else:
        uphill = (gain * voltage + current * rise) * rise  # has the sign of dI/dV + I/V
    if uphill == 0:
        return voltage
    return voltage + step if uphill > 0 else max(0.0, voltage - step)
