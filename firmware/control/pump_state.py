"""What the pump is doing. Whether that is right is for `protection` to say."""

from micropython import const

from firmware.control.advice import along
from firmware.control.water import Water

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from firmware.control.advice import Advice
    from firmware.readings import Readings
    from firmware.settings import Settings

_DAWN = const(40)  # W/m²
_FIRST_LIGHT = const(8)
_LEAST_GOOD_SUN = const(250)  # in weaker sun, shade and sky matter too much
_MOST_GOOD_SUN = const(480)
_NIGHT_MS = const(14_400_000)
_LONGEST_MS = const(200_000_000)  # keeps a count a small integer
_SUN_LEADS_MS = const(60_000)  # the flow may answer a cloud this much later
_BRIDGED_MS = const(900_000)
_SHADE_MOVES_MS = const(1_200_000)
# Shares of the power that the pump takes in this sun. A dry pump takes about half.
_IDLE = const(0.2)
_LOADED = const(0.8)
_IDLE_WATTS = const(5)


def starting_sun(advice: "Advice") -> float:
    """Return the W/m² in which the pump starts, with a margin for errors in Tc."""
    return (1.08 * advice.start + 15) / advice.array_share


def good_sun(advice: "Advice") -> float:
    """Return the W/m² in which a healthy pump must run, even with dust or a lost string."""
    generous = (
        max(_LEAST_GOOD_SUN, min(1.4 * advice.start + 20, _MOST_GOOD_SUN)) / advice.array_share
    )
    return max(generous, starting_sun(advice))


class Stoppage:
    """The time since water was last seen."""

    def __init__(self) -> None:
        self.length_ms = 0
        self.in_sun = False  # it began with no cloud to explain it
        self.overnight = False
        self.held_back = False  # by a rest or a full tank
        self.peak_sun, self.least_sun = 0.0, 1e4
        self.unseen_ms = 0  # since the last sample
        self.sunny_ms = 0  # of good sun
        self.wait_afresh()

    def wait_afresh(self) -> None:
        self.waited_ms = 0  # in sun that should start the drive
        self.unbroken_ms = 0  # of that, since the last cloud
        self.judged_ms = self.samples = 0  # of that, in sun strong enough to judge by


class PumpState:
    """`doing` is unknown, lifting, resting, tank_full or weak_sun. With sun and no water it is
    no_water or, where a wattmeter can tell, no_power, low_load or full_load.
    """

    def __init__(self, site: "Settings", advice: "Advice") -> None:
        self.doing = "unknown"
        self.water = Water(site, advice)
        self.stoppage = Stoppage()
        self.stoppage.overnight = True  # as far as a board that has just woken knows
        self.ended: Stoppage | None = None  # at this sample
        self.sunny = self.night = False
        self.since_dawn_ms = 0
        self._advice = advice
        self._dark_ms = self._steady_ms = 0
        self._darkest: float = _DAWN

    def observe(
        self,
        sun: float | None,
        readings: "Readings",
        held_by: str | None,
        dry: bool,
        elapsed_ms: int,
    ) -> None:
        """`held_by` is resting, tank_full or None. A `dry` pump is watched in weaker sun too."""
        water, stoppage, flow = self.water, self.stoppage, readings.flow
        self.ended = None
        self._follow_the_day(sun, elapsed_ms)
        was_stopped = water.stopped
        water.observe(flow or 0.0, sun or 0.0, 0 if flow is None else elapsed_ms)
        if water.seen:
            self.doing = "lifting"
            if stoppage.length_ms or was_stopped:
                stoppage.length_ms += elapsed_ms
                stoppage.peak_sun = max(stoppage.peak_sun, sun or 1e4)
                self.ended, self.stoppage = stoppage if was_stopped else None, Stoppage()
            return
        stoppage.length_ms = min(stoppage.length_ms + elapsed_ms, _LONGEST_MS)
        if water.stopped and not was_stopped:
            lead_ms = _SUN_LEADS_MS + water.last_sign_ms()
            stoppage.in_sun = self._steady_ms >= stoppage.length_ms + lead_ms
        if sun is None or flow is None:
            self.doing = "unknown"
            stoppage.unseen_ms = min(stoppage.unseen_ms + elapsed_ms, _LONGEST_MS)
            return
        stoppage.peak_sun = max(stoppage.peak_sun, sun)
        stoppage.least_sun = min(stoppage.least_sun, sun)
        unseen_ms, stoppage.unseen_ms = stoppage.unseen_ms, 0
        if held_by:
            self.doing, stoppage.held_back, stoppage.in_sun = held_by, True, False
            stoppage.wait_afresh()
            return
        enough = sun > _DAWN and sun >= starting_sun(self._advice)
        judged = self.sunny or (dry and enough)
        if not enough:
            stoppage.unbroken_ms = 0
        elif elapsed_ms < _NIGHT_MS:
            if unseen_ms:  # a short gap between two samples in the sun was likely sunny too
                bridged = stoppage.unbroken_ms and unseen_ms <= _BRIDGED_MS
                stoppage.waited_ms += unseen_ms if bridged else 0
                stoppage.unbroken_ms = 0
            self._wait(stoppage, judged, elapsed_ms)
        if not water.stopped:
            self.doing = "lifting"  # between two of the meter's increments
        else:
            self.doing = self._load(sun, readings.pump_power) if judged else "weak_sun"

    def _follow_the_day(self, sun: float | None, elapsed_ms: int) -> None:
        self.sunny = sun is not None and sun > _DAWN and sun >= good_sun(self._advice)
        self._steady_ms = min(self._steady_ms + elapsed_ms, _LONGEST_MS) if self.sunny else 0
        dim = sun is None or sun < _DAWN
        if dim:
            self._dark_ms = min(self._dark_ms + elapsed_ms, _NIGHT_MS)
        self.since_dawn_ms = min(self.since_dawn_ms + elapsed_ms, _LONGEST_MS)
        if self._dark_ms >= _NIGHT_MS or elapsed_ms >= _NIGHT_MS:
            self._pass_the_night(sun if dim else None, elapsed_ms)
        if not dim:
            self._dark_ms, self._darkest = 0, _DAWN
        self.night = self._dark_ms >= _NIGHT_MS

    def _pass_the_night(self, sun: float | None, elapsed_ms: int) -> None:
        stoppage = self.stoppage
        stoppage.overnight, stoppage.in_sun, stoppage.held_back = True, False, False
        stoppage.peak_sun = self._steady_ms = 0
        stoppage.wait_afresh()
        # The first light comes at nearly the same time under any sky, whatever the sensor's zero.
        if sun is not None and sun < self._darkest:
            self._darkest = sun
        if elapsed_ms >= _NIGHT_MS or (sun is not None and sun < self._darkest + _FIRST_LIGHT):
            self.since_dawn_ms = 0

    def _wait(self, stoppage: Stoppage, judged: bool, elapsed_ms: int) -> None:
        if self.sunny:
            stoppage.sunny_ms = min(stoppage.sunny_ms + elapsed_ms, _LONGEST_MS)
        shade_ms = self._advice.shade_ms
        if stoppage.overnight and shade_ms and self.since_dawn_ms < shade_ms + _SHADE_MOVES_MS:
            return
        stoppage.waited_ms += elapsed_ms
        stoppage.unbroken_ms += elapsed_ms
        if judged:
            stoppage.judged_ms += elapsed_ms
            stoppage.samples += 1

    def _load(self, sun: float, power: float | None) -> str:
        if power is None:
            return "no_water"
        usual = along(self._advice.power_curve, sun * self._advice.array_share)
        if not usual:
            return "no_power" if power < _IDLE_WATTS else "no_water"
        load = power / usual
        return "no_power" if load < _IDLE else "low_load" if load < _LOADED else "full_load"
