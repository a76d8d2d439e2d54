"""Whether a wattmeter can stand the array's voltage."""

from host_tools.catalog.findings import SiteFile
from host_tools.catalog.types import Site

_COLD = -10  # °C, of the cells at a winter's dawn


def cold_volts(settings: Site) -> float | None:
    module = settings["module"]
    if not module:
        return None
    return (
        module["v_oc"]
        * module["in_series"]
        * (1 + module["voltage_coefficient"] * (_COLD - 25) / 100)
    )


def check(site: SiteFile, name: str, most: float | None) -> None:
    volts = cold_volts(site.settings)
    if most and volts is None:
        site.warn(
            name, f"is rated for only {most:g} V. Add [module], so that the array can be checked."
        )
    elif most and volts and volts > most:
        site.error(
            name,
            f"is rated for only {most:g} V, but the array gives {volts:.0f} V at {_COLD} °C with "
            "no load. Use a part for a higher voltage.",
        )
