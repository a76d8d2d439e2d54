"""What the office is told of a site beside its readings: the payload of the `about` topic."""

from typing import Any

from host_tools.catalog.types import Site


def of(site: Site) -> dict[str, Any]:
    place, hours = site["location"] or {}, site["clock"]["utc_offset"]
    tank = site["tank"] or {}
    daily = {name: tank[name] for name in ("daily_design", "daily_demand") if tank.get(name)}
    return daily | {
        "version": 1,
        "title": site.get("title"),
        "latitude": place.get("latitude"),
        "longitude": place.get("longitude"),
        "utc_offset_s": None if hours is None else round(3600 * hours),
        "state_seconds": site["mqtt"] and site["mqtt"]["state_seconds"],
    }
