"""How much of an array one fan can cool. The Coimbatore rig had 40 W of fan for 6.4 m²."""

from host_tools.catalog.types import Site
from host_tools.site.models import pump_models
from shared_model import cooling

RIG_AREA = 6.4  # m², which also stands for an array of unknown size
_RIG_AREA_A_WATT = RIG_AREA / 40
_FURTHEST = 2  # times that; spread any thinner, its air could not carry the heat away
_STILL_LOSS = 25.0  # W/m²K, of a panel with no fan


def area(site: Site) -> float:
    rated = pump_models.rated_power(site)
    return rated / (10 * site["array"]["efficiency"]) if rated else RIG_AREA


def share(site: Site) -> float:
    """Return the part of the array that the fan's air reaches."""
    return min(1.0, _FURTHEST * _RIG_AREA_A_WATT * site["fan"]["power"] / area(site))


def fans_needed(site: Site) -> int:
    """Return how many of the site's fans would blow on its array as the rig's did."""
    return max(1, round(area(site) / (_RIG_AREA_A_WATT * site["fan"]["power"])))


def effect(site: Site) -> float:
    """Return the W/m²K that, over the whole array, lowers its mean temperature as the fan does."""
    fan, reached = site["fan"], share(site)
    added = cooling.fan_effect(fan["position"], fan["power"], reached * area(site))
    cooled = reached * added / (_STILL_LOSS + added)  # the share of the rise above the air
    return _STILL_LOSS * cooled / (1 - cooled)
