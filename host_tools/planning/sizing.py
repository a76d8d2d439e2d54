"""Weighs arrays, tilts and tanks against a demand that is drawn evenly, day and night."""

import itertools
from collections.abc import Callable

import numpy as np
import pandas as pd

from host_tools.catalog.types import Site
from host_tools.readers.conditions import Conditions
from host_tools.reference import Array
from host_tools.simulation import engine
from host_tools.site import for_board
from host_tools.site.models import fan_reach

_TANK_DAYS = np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 7, 10])
_COUNTS = 14
_MOST_MODULES = 5000
_LEAST_TILT = 10  # for rain to wash the glass


class Sizer:
    """`site_with` returns the site with a number of modules, which go up by `string` at a time."""

    def __init__(
        self, site_with: Callable[[int], Site], conditions: Conditions, demand: float, string: int
    ) -> None:
        self._site_with, self._conditions = site_with, conditions
        self._demand, self.string = demand, string
        self._hours = conditions.step / 3600
        light = conditions.light
        self._poa: dict[float, Array] = {np.nan: conditions.poa}
        if light.can_tilt:
            first = max(_LEAST_TILT, 5 * round(abs(light.location["latitude"]) / 5) - 15)
            self._poa = {t: conditions.tilted(t) for t in range(first, min(first + 35, 91), 5)}
        settings = for_board.settings(site_with(string))
        self._temps = {
            tilt: engine.temperature(settings, poa, conditions.air, conditions.wind, 0)
            for tilt, poa in self._poa.items()
        }

    def designs(self, module_cost: float, tank_cost: float, risk: float) -> pd.DataFrame:
        """Return designs with no fan, cheapest first. `risk` is the % of days that run short."""

        def priced(strings: Array) -> pd.DataFrame:
            table = self._evaluate(np.unique(np.round(strings).astype(int)) * self.string)
            table["cost"] = table.modules * module_cost + table.tank_m3 * tank_cost
            return table.sort_values(
                ["cost", "risk_percent", "water_m3"], ascending=[True, True, False]
            )

        least = max(1, int(0.9 * self._strings_for_mean_demand()))
        strings = np.geomspace(least, 3.5 * least, _COUNTS).clip(least + np.arange(_COUNTS))
        table = priced(strings)
        enough = table[table.risk_percent <= risk]
        if enough.empty or least < 8:
            return table
        best = enough.modules.iloc[0] / self.string  # the steps were coarse, so look closer
        both = pd.concat([table, priced(np.linspace(0.88 * best, 1.12 * best, _COUNTS))])
        both = both.drop_duplicates(["modules", "tilt", "tank_m3"])
        return both.sort_values(["cost", "risk_percent"], kind="stable")

    def fans(self, modules: int) -> int:
        return fan_reach.fans_needed(self._site_with(modules))

    def hours(self, modules: int, tilt: float, fan_mode: str | None) -> engine.Hours:
        site = self._site_with(modules)
        power = site["fan"]["power"] * self.fans(modules)
        fitted = site["fan"] | {"power": power, "pin": 0}  # a site with no fan may think of one
        settings = for_board.settings(site | {"fan": fitted})
        fan = settings["fan"]
        settings["fan"] = fan | {"mode": fan_mode} if fan_mode else fan | {"on_above": np.inf}
        return engine.run(settings, self.poa(tilt), self._conditions.air, self._conditions.wind)

    def poa(self, tilt: float) -> Array:
        return self._poa.get(tilt, self._conditions.poa)

    def _inflows(self, modules: int) -> list[Array]:
        """Return the m³ of each step, at each tilt."""
        settings, air = for_board.settings(self._site_with(modules)), self._conditions.air
        return [
            engine.flow(settings, poa, self._temps[tilt], air, 0) * self._hours
            for tilt, poa in self._poa.items()
        ]

    def _strings_for_mean_demand(self) -> int:
        """Return the fewest strings that lift the mean demand, or nearly all the pump can."""

        def water(strings: int) -> float:
            return max(inflow.sum() for inflow in self._inflows(strings * self.string))

        low, high = 0, _MOST_MODULES // self.string
        wanted = min(self._demand * self._conditions.days, 0.85 * water(high))
        while high - low > max(1, low // 20):
            middle = max(low + 1, int(np.sqrt((low + 1) * high)))
            low, high = (low, middle) if water(middle) >= wanted else (middle, high)
        return high

    def _evaluate(self, counts: np.ndarray) -> pd.DataFrame:
        inflows = np.array([inflow for count in counts for inflow in self._inflows(int(count))])
        tanks = _TANK_DAYS * self._demand
        designs = pd.DataFrame(
            itertools.product(counts, self._poa, tanks), columns=["modules", "tilt", "tank_m3"]
        )
        designs["water_m3"] = np.repeat(inflows.sum(axis=1), len(tanks))
        # A tank starts half full, which must not hide an array that cannot keep up.
        unmet = 1 - designs.water_m3 / (self._demand * self._conditions.days)
        designs["risk_percent"] = 100 * unmet.clip(
            self._share_of_days_short(inflows, tanks).ravel()
        )
        return designs

    def _share_of_days_short(self, inflows: Array, tanks: Array) -> Array:
        """Fill and draw every tank behind every array together."""
        gains = np.ascontiguousarray((inflows - self._demand * self._hours / 24).T)[:, :, None]
        dates = self._conditions.times.normalize().to_numpy()
        days = np.split(gains, np.flatnonzero(dates[1:] != dates[:-1]) + 1)
        level = np.tile(tanks / 2, (len(inflows), 1))
        short = np.zeros_like(level)
        for day in days:
            lowest = tanks
            for gain in day:
                level = (level + gain).clip(0, tanks)
                lowest = np.minimum(lowest, level)
            short += lowest <= 0
        return short / len(days)
