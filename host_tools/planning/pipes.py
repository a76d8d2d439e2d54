"""What a pipe costs in head, and a size for one that the user has not given."""

from host_tools.catalog.types import Table
from host_tools.reference import water

_SIZES = (20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 400, 500, 600, 800, 1000)  # mm
_PUMPING_HOURS = 4  # an array that is sized for dull days lifts a day's water in about this long
_SHARE_OF_LIFT = 0.1


def friction(well: Table, flow: float) -> float:
    """Return the metres of head that `flow` m³/h loses."""
    sizes = well["pipe_length"], well["pipe_diameter"] / 1000, well["pipe_roughness"] / 1000
    return water.pipe_resistance(max(flow, 0.01), *sizes) * flow**2


def diameter_for(well: Table, daily_demand: float) -> int:
    """Return the smallest common bore that loses a tenth of the lift at noon, or half a metre."""
    allowed, flow = max(0.5, _SHARE_OF_LIFT * well["static_head"]), daily_demand / _PUMPING_HOURS
    wide = (size for size in _SIZES if friction(well | {"pipe_diameter": size}, flow) <= allowed)
    return next(wide, _SIZES[-1])
