"""Pipes and pumps. Curves are numpy polynomials, solved by their roots."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy import optimize

from host_tools.reference import Array, electrical
from host_tools.reference import Values as V

DENSITY = 1000
GRAVITY = 9.81


def hydraulic_flow(power: V, head: V, efficiency: float, max_flow: float) -> V:
    flow = 3600 * power * efficiency / (DENSITY * GRAVITY * np.maximum(head, 1e-12))
    return np.clip(flow, 0, max_flow)


def inverter_output(power: V, efficiency: float, start: float, limit: float) -> V:
    return np.minimum(efficiency * power, limit) * (power >= start)


def curve_value(curve: list, flow: V) -> V:
    return Polynomial(curve)(flow)


def curve_flow(power: float, curve: list, max_flow: float) -> float:
    if power <= max(curve[0], 0):
        return 0.0
    roots = np.asarray((Polynomial(curve) - power).trim().roots(), complex)
    return min([max_flow, *(r.real for r in roots if abs(r.imag) < 1e-9 and r.real > 0)])


def friction_factor(reynolds: float, relative_roughness: float) -> float:
    swamee_jain = (
        1.325475 / np.log(relative_roughness / 3.7 + 5.74 * max(reynolds, 2300) ** -0.9) ** 2
    )
    return max(swamee_jain, 64 / max(reynolds, 0.001))


def pipe_resistance(flow: float, length: float, diameter: float, roughness: float) -> float:
    reynolds = 4 * flow / 3600 / (np.pi * diameter * 1e-6)
    factor = friction_factor(reynolds, roughness / diameter)
    return 8 * factor * length / (np.pi**2 * GRAVITY * diameter**5) / 3600**2


def total_head(flow: V, static_head: float, drawdown: float, resistance: float) -> V:
    return static_head + drawdown * flow + resistance * flow**2


def along_well(surface: list, static_head: float, drawdown: float, resistance: float) -> Array:
    head = Polynomial([static_head, drawdown, resistance])
    curve = sum((Polynomial(row) * head**j for j, row in enumerate(surface)), Polynomial([0]))
    length = 2 * (len(surface) - 1) + max(map(len, surface))
    return np.pad(curve.coef, (0, length - len(curve.coef)))


def direct_flow(
    iv: tuple, power_curve: list, volts_squared_curve: list, other_load: float, max_flow: float
) -> float:
    def spare_volts(flow: float) -> float:
        volts = np.sqrt(max(curve_value(volts_squared_curve, flow), 1e-6))
        current = (curve_value(power_curve, flow) + other_load) / volts
        return float(electrical.voltage_at(current, iv) - volts)

    if spare_volts(0) < 0:
        return 0.0
    return max_flow if spare_volts(max_flow) >= 0 else optimize.brentq(spare_volts, 0, max_flow)


def pump_efficiency(flow: float, head: float, power: float) -> float:
    return DENSITY * GRAVITY * (flow / 3600) * head / power if power > 0 else 0.0


def overall_efficiency(stages: list) -> float:
    return float(np.prod(stages))


def uncertainty(slopes: list, uncertainties: list) -> float:
    return float(np.linalg.norm(np.multiply(slopes, uncertainties)))
