"""Where a forecast or a design rests on an assumption, or leaves a model's range."""

import numpy as np

from host_tools.catalog.types import Site
from host_tools.planning import pipes
from host_tools.reference import Array
from host_tools.site.checks import array_ratings
from host_tools.site.models import fan_reach, pump_models

_NOTABLE = 0.1  # of the lift, or of the sunlight


def of_site(site: Site, peak_flow: float, fan_runs: bool) -> list[str]:
    sentences = [f"Warning: {key} {doubt}" for key, doubt in array_ratings.warnings(site)]
    if fan_runs and site["temperature"]["fan_effect"] is None and fan_reach.share(site) < 1:
        sentences.append(
            f"A {site['fan']['power']:g} W fan reaches only about "
            f"{100 * fan_reach.share(site):.2g} % of this array. Tc is the mean over the array, "
            "and the rest is as hot as with no fan."
        )
    if site["pump"] and not peak_flow > 0:
        sentences.append("The pump never starts. Check its start_power, the array and the head.")
    return sentences


def _counts_the_pipe(site: Site) -> bool:
    """A cubic or a polynomial was fitted in its well, with that well's friction."""
    return pump_models.knows_power(site) and site["pump"]["model"] != "cubic"


def assumed_pipe(site: Site, remedy: str = "Set pipe_{} under [well]") -> list[str]:
    """`remedy` takes "length" or "diameter"."""
    if not _counts_the_pipe(site):
        return []
    if not site["well"]["pipe_length"]:
        return [
            "No pipe is given, so pipe friction is left out, and the real well gives less water. "
            f"{remedy.format('length')}."
        ]
    return [
        f"The pipe diameter is not given, so it is taken as {site['well']['pipe_diameter']:g} mm "
        f"inside. {remedy.format('diameter')}."
    ] * ("well.pipe_diameter" not in site["stated"])


def of_pipe(site: Site, flow: float) -> list[str]:
    """`flow` is the pump's at noon."""
    well = site["well"]
    if not _counts_the_pipe(site):
        return []
    lost = pipes.friction(well, flow)
    if lost <= max(1.0, _NOTABLE * well["static_head"]):
        return []
    return [
        f"The {well['pipe_diameter']:g} mm pipe loses {lost:,.0f} m to friction at noon, on top of "
        f"a static head of {well['static_head']:g} m. A wider one would give more water."
    ]


def of_weather(site: Site, poa: Array, air: Array) -> list[str]:
    """A polynomial knows only the sun and the air that it was fitted on."""
    pump = site["pump"]
    if not pump or pump["model"] != "polynomial":
        return []
    _, brightest, coolest, warmest = pump["seen"] or pump_models.PUBLISHED_SEEN
    outside = (poa > 1.05 * brightest) | (air < coolest - 2) | (air > warmest + 2)
    share = poa[outside].sum() / max(1.0, float(np.sum(poa)))
    sentences = [
        f"{100 * share:.0f} % of the irradiation is outside the range of the pump's polynomial. "
        f"It was fitted from {coolest:g} to {warmest:g} °C, and up to {brightest:g} W/m². Fit it "
        "on a longer log."
    ] * bool(share > _NOTABLE)
    if not pump["coefficients"]:
        sentences.append(
            "The flow is that of the Madinah study's pump, not yours. Run `pvpump fit`."
        )
    return sentences
