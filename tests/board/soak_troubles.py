"""What goes wrong at the soak's well, and whether the board's alarms were right about it."""

import random

_SENSOR_FAULTS = {"ds18b20": ("open", "short", "bad_crc", "glitch", "stuck"), "modbus": ("open",)}
_DAY_S = 86_400
_YEAR_S = 365 * _DAY_S
_AGEING = 0.01  # of the pyranometer's reading, each year
_AFTER_SHADE_S = 3600


def _during(spells, now_s, lengths=1):
    """Return the index of the present spell, if any. Each ends with its start and its length."""
    for index, spell in enumerate(spells):
        if 0 <= now_s - spell[-2] < lengths * spell[-1]:
            return index
    return None


class Troubles:
    """`faults` is the plant's. `found` says, by list and index, whether a fault had its alarm."""

    def __init__(self, given, count, wires):
        self._given, self._count, self._wires = given, count, wires
        self.faults, self.found = {}, {"injected": {}, "pyranometer": {}}
        self._faulty, self._raised, self._last_false = None, set(), None
        self._reading, self._shaded_at_s = 0.0, -_YEAR_S

    def note_shade(self, now_s):
        self._shaded_at_s = now_s
        self._count["steps_in_shade"] += 1

    def pyranometer(self, poa, now_s):
        """Return what it reads. A share of None is a frozen reading."""
        spells = self._given["pyranometer"]
        index = _during(spells, now_s)
        share = 1 if index is None else spells[index][0]
        if share is not None:
            self._reading = poa * share * (1 - _AGEING * now_s / _YEAR_S)
        return self._reading

    def step(self, alarms, now_s):
        self.faults.clear()
        for kind, found in self.found.items():
            index = _during(self._given[kind], now_s)
            if index is not None:
                name, alarm, start_s, _ = self._given[kind][index]
                if alarm:
                    found[index] = found.get(index) or alarm in alarms
                if kind == "injected":
                    self.faults[name] = start_s
        raised = set(alarms) & set(self._given["watched"])
        new = raised - self._raised
        if self._wires["temp_module"].fault:
            new.discard("probe_detached")  # the probe really is at fault
        if new and self.pump_is_healthy(now_s):
            self._note_false_alarm(now_s)
        self._raised = raised
        self._upset_a_sensor()

    def pump_is_healthy(self, now_s):
        """A fault's alarm may take as long to clear as the fault lasted."""
        return _during(self._given["injected"], now_s, 2) is None

    def _note_false_alarm(self, now_s):
        day = self._cause(now_s), now_s // _DAY_S
        self._count[day[0]] += day != self._last_false
        self._last_false = day

    def _cause(self, now_s):
        if _during(self._given["pyranometer"], now_s, 2) is not None:
            return "alarms_by_pyranometer"
        return "alarms_by_shade" if now_s - self._shaded_at_s < _AFTER_SHADE_S else "false_alarms"

    def _upset_a_sensor(self):
        given = self._given
        if self._faulty:
            if random.random() < given["step_s"] / 7200:
                self._faulty.fault = self._faulty = None
        elif (
            not self.faults and random.random() < given["faults_per_day"] * given["step_s"] / 43_200
        ):
            self._faulty = self._wires[random.choice(sorted(self._wires))]
            self._faulty.fault = random.choice(_SENSOR_FAULTS[self._faulty.spec["type"]])
            self._count["sensor_faults"] += 1
