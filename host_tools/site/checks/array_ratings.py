"""Warnings about module ratings that disagree with each other, or do not suit the pump."""

from collections.abc import Iterator

from host_tools.catalog.types import Site

_TOLERANCE = 0.1


def warnings(site: Site) -> Iterator[tuple[str, str]]:
    """Yield a setting's key, and the rest of a sentence about it."""
    module, pump, rated = site["module"], site["pump"], site["array"]["module_power"]
    if module and rated and abs(module["v_mp"] * module["i_mp"] / rated - 1) > _TOLERANCE:
        yield (
            "array.module_power",
            f"is {rated:g} W, but v_mp × i_mp of [module] is {module['v_mp'] * module['i_mp']:.0f} "
            "W. Take both from one datasheet.",
        )
    if module and pump and pump["voltages"]:
        yield from _of_voltage(module, pump)


def _of_voltage(module: dict, pump: dict) -> Iterator[tuple[str, str]]:
    (least, most), direct = pump["voltages"], pump["coupling"] == "direct"
    working, resting = (module["in_series"] * module[key] for key in ("v_mp", "v_oc"))
    # A pump that is wired straight to the array meets its whole open-circuit voltage at each stop.
    if (resting if direct else working) > (1 + _TOLERANCE) * most:
        remedy = (
            "That may destroy it. Put"
            if direct
            else ("Check that its drive accepts this voltage, or put")
        )
        yield (
            "module.in_series",
            f"gives {working:.0f} V, and {resting:.0f} V with no load, but the pump runs on at "
            f"most {most:g} V. {remedy} fewer modules in each string.",
        )
    elif working < least:
        remedy = (
            "It will hardly turn. Put"
            if direct
            else ("Check that its drive can boost the voltage, or put")
        )
        yield (
            "module.in_series",
            f"gives {working:.0f} V, but the pump needs at least {least:g} V. {remedy} more "
            "modules in each string.",
        )
