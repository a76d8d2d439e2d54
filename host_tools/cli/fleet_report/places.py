"""Lays the sites out by latitude and longitude. A map would need a network."""

import math
from dataclasses import dataclass

from host_tools.fleet.report.overview import SiteRow

_SIZE, _MARGIN = 360, 34  # in the picture's own units
_LEAST_SPAN = 0.02  # degrees, about 2 km


@dataclass
class Plot:
    size: int
    dots: list[tuple[float, float, SiteRow]]  # the worst last, so that they are on top
    meridians: list[tuple[float, str]]
    parallels: list[tuple[float, str]]


def plot(rows: list[SiteRow]) -> Plot | None:
    placed = [row for row in rows if row["latitude"] is not None and row["longitude"] is not None]
    if not placed:
        return None
    north = [row["latitude"] or 0.0 for row in placed]
    east = [row["longitude"] or 0.0 for row in placed]
    # A fleet may lie across the date line.
    east = min(east, [each % 360 for each in east], key=lambda found: max(found) - min(found))
    mid_north, mid_east = (min(north) + max(north)) / 2, (min(east) + max(east)) / 2
    east_scale = max(math.cos(math.radians(mid_north)), 0.1)
    span = max(max(north) - min(north), (max(east) - min(east)) * east_scale, _LEAST_SPAN)
    scale = (_SIZE - 2 * _MARGIN) / span

    def x(longitude: float) -> float:
        return round(_SIZE / 2 + (longitude - mid_east) * east_scale * scale, 1)

    def y(latitude: float) -> float:
        return round(_SIZE / 2 - (latitude - mid_north) * scale, 1)

    return Plot(
        _SIZE,
        [(x(e), y(n), row) for e, n, row in zip(east, north, placed, strict=True)][::-1],
        [(x(e), _label((e + 180) % 360 - 180, "EW")) for e in _ticks(mid_east, span / east_scale)],
        [(y(n), _label(n, "NS")) for n in _ticks(mid_north, span) if abs(n) <= 90],
    )


def _ticks(middle: float, span: float) -> list[float]:
    power = 10 ** math.floor(math.log10(span / 4))
    step = next(power * times for times in (1, 2, 5, 10) if span / (power * times) <= 4)
    first, last = math.ceil((middle - span / 2) / step), math.floor((middle + span / 2) / step)
    return [number * step for number in range(first, last + 1)]


def _label(degrees: float, sides: str) -> str:
    return f"{round(abs(degrees), 4):g}°{sides[degrees < 0]}"
