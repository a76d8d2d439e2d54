"""The learners that a site's sensors allow. One that fails leaves the others running."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.control.controller import Controller
    from firmware.diagnosis.probe_watch import ProbeWatch
    from firmware.diagnosis.pump_watch import PumpWatch
    from firmware.readings import Readings
    from firmware.settings import Settings


class Learners:
    """Each takes its own entry out of `saved`. `failed` is told of any learner's exception."""

    def __init__(
        self,
        site: "Settings",
        controller: "Controller",
        saved: "dict[str, Any]",
        failed: "Callable[[str, Exception], None]",
    ) -> None:
        self.by_name: dict[str, PumpWatch | ProbeWatch] = {}  # as `pvpump relearn` names them
        self.alarms = 0
        self.pump = None
        self._site, self._controller, self._failed = site, controller, failed
        self._probe: ProbeWatch | None = None
        if "flow" in site["sensors"]:
            from firmware.diagnosis import pump_watch

            assert controller.pump
            self.pump = pump_watch.PumpWatch(site, controller, controller.pump)
            self.by_name["flow"] = self.pump
        if "temp_module" in site["sensors"] or "temperature" in saved:
            self.of_temperature()
        for name, learner in self.by_name.items():
            try:
                if name in saved:
                    learner.restore(saved.pop(name))  # so that the heap holds it once
            except Exception as error:
                learner.forget()
                failed(name, error)

    def of_temperature(self) -> "ProbeWatch | None":
        """Return the temperature's learner. A site with no probe gets one for a hand reading."""
        site = self._site  # the build leaves out an import under a false test of `site`
        if site["temperature"]["learn"]:
            from firmware.diagnosis.probe_watch import ProbeWatch

            self._probe = self._probe or ProbeWatch(site, self._controller)
            self.by_name["temperature"] = self._probe
        return self._probe

    def review(self, readings: "Readings", elapsed_ms: int) -> None:
        self.alarms = 0
        for name, learner in self.by_name.items():
            try:
                learner.observe(readings, elapsed_ms)
            except Exception as error:
                self._failed(name, error)
            self.alarms |= learner.alarms

    def save(self) -> "dict[str, Any]":
        return {name: learner.save() for name, learner in self.by_name.items()}
