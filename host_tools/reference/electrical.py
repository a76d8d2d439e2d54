"""The array and the motor. The diode is solved by Lambert's W, and the motor by phasors."""

import numpy as np
from scipy import constants, optimize, special

from host_tools.reference import Values as V

Curve = tuple[V, V, V, V]


def efficiency(temp_cell: V, reference: float, gamma: float) -> V:
    return np.clip(reference + reference * gamma * (temp_cell - 25), 0, None)


def power(poa: V, temp_cell: V, rated: float, gamma: float, losses: float) -> V:
    return rated * np.clip(poa, 0, None) / 1000 * efficiency(temp_cell, 1, gamma) * (1 - losses)


def thermal_voltage(temp_cell: V, ideality: float, cells: int) -> V:
    return cells * ideality * constants.k * (temp_cell + constants.zero_Celsius) / constants.e


def photocurrent(poa: V, temp_cell: V, reference: float, per_kelvin: float) -> V:
    return np.clip(poa / 1000, 0, None) * (reference + per_kelvin * (temp_cell - 25))


def ideal_current(voltage: V, light: V, dark: V, thermal: V) -> V:
    return light - dark * np.expm1(voltage / thermal)


def single_diode_current(
    voltage: float, light: float, dark: float, series: float, shunt: float, thermal: float
) -> float:
    if series == 0:
        return float(ideal_current(voltage, light, dark, thermal) - voltage / shunt)
    scale = thermal * (1 + series / shunt)
    exponent = np.log(series * dark / scale) + (series * (light + dark) + voltage) / scale
    linear = (light + dark - voltage / shunt) / (1 + series / shunt)
    return linear - thermal / series * special.wrightomega(exponent)


def fill_factor(v_oc: float, i_sc: float, v_mp: float, i_mp: float) -> float:
    return (v_mp / v_oc) * (i_mp / i_sc) if v_oc and i_sc else 0.0


def outdoor_curve(datasheet: list, poa: V, temp_cell: V, dimming: bool = True) -> Curve:
    v_oc, i_sc, v_mp, i_mp, beta = datasheet
    # The curve passes through the datasheet's point, and its power is level there.
    knee = np.log1p(-i_mp / i_sc)
    thermal, series = np.linalg.solve(
        [[knee, -i_mp], [i_mp / (i_sc - i_mp), i_mp]], [v_mp - v_oc, v_mp]
    )
    if series < 0:
        thermal, series = (v_mp - v_oc) / knee, 0.0
    thermal = thermal * (temp_cell + constants.zero_Celsius) / 298.15
    suns = np.clip(poa / 1000, 0, None)
    open_circuit = v_oc + v_oc * beta * (temp_cell - 25)
    open_circuit = open_circuit + dimming * thermal * np.log(np.maximum(suns, 1e-300))
    return i_sc * suns, np.clip(open_circuit, 0, None) * (suns > 0), thermal, series


def voltage_at(current: V, iv: Curve) -> V:
    i_sc, v_oc, thermal, series = iv
    spare = np.maximum(i_sc - current, 1e-300) / np.maximum(i_sc, 1e-300)
    return np.clip(v_oc + thermal * np.log(spare) - series * current, 0, None)


def max_power_point(iv: Curve) -> tuple[float, float]:
    if iv[0] <= 0 or iv[1] <= 0:
        return 0.0, 0.0
    best = optimize.minimize_scalar(
        lambda i: -i * voltage_at(i, iv), bounds=(0, iv[0]), options={"xatol": 1e-10}
    )
    return float(voltage_at(best.x, iv)), best.x


def module_efficiency(
    datasheet: list, area: float, noct: float, poa: float, temp_air: float
) -> float:
    temp_cell = temp_air + (noct - 20) / 800 * poa
    point = max_power_point(outdoor_curve(datasheet, poa, temp_cell, dimming=False))
    return array_efficiency(float(np.prod(point)), area, poa)


def array_efficiency(power: float, area: float, poa: float) -> float:
    return power / area / poa if poa > 0 else 0.0


def incremental_conductance(
    voltage: float, current: float, last_voltage: float, last_current: float, step: float
) -> float:
    d_voltage, d_current = voltage - last_voltage, current - last_current
    if current <= 0:
        return max(voltage - step, 0)
    slope = d_current / d_voltage + current / voltage if d_voltage else d_current
    return max(voltage + step * np.sign(slope), 0)


def load_constant(rated_power: float, rated_speed: float) -> float:
    return rated_power / load_power(rated_speed, 1)


def load_power(speed: float, constant: float) -> float:
    return constant * np.power(speed, 3)


def induction_torque(speed: float, line_volts: float, hertz: float, circuit: list) -> float:
    r_stator, r_rotor, l_stator, l_rotor, l_mutual = circuit
    field = 2 * np.pi * hertz
    if hertz <= 0 or speed == field:
        return 0.0
    slip = (field - speed) / field
    stator, rotor = r_stator + 1j * field * l_stator, r_rotor / slip + 1j * field * l_rotor
    mutual = 1j * field * l_mutual
    meshes = [[stator + mutual, -mutual], [-mutual, rotor + mutual]]
    _, rotor_current = np.linalg.solve(meshes, [line_volts / np.sqrt(3), 0])
    return 3 * abs(rotor_current) ** 2 * r_rotor / slip / field


def next_speed(
    speed: float, torque: float, constant: float, inertia: float, friction: float, seconds: float
) -> float:
    per_second = inertia / seconds
    roots = np.roots([constant, friction + per_second, -torque - per_second * speed])
    return max(0.0, roots.real.max())
