"""What the reader is told, what each stage hands on, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from firmware.settings import Location
from host_tools.catalog.quantities import QUANTITIES
from host_tools.catalog.types import Site
from host_tools.common.outcome import counted

LIGHT = ("poa_global", "ghi", "dni", "dhi")
ANY_PLANE = "irradiance"  # stands for sunlight whose title names no plane
WEATHER = (*LIGHT, "temp_air", "wind_speed")
_LOGGED = [name for name in QUANTITIES if name not in (*WEATHER, "temp_glass")]
LOG = (*WEATHER, *_LOGGED, "fan", "tank_full")
TYPICAL_YEAR = 2025  # for rows that have no year of their own
LONGEST_GAP_S = 3 * 3600  # up to this, the weather is drawn straight across
HOUR_MS, DAY_MS = 3_600_000, 86_400_000


@dataclass
class Options:
    """The user's answers to what a file cannot say. `site` gives its place and its design."""

    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    date_order: str | None = None
    utc_offset: float | None = None
    location: tuple[float, ...] | None = None  # latitude, longitude, and perhaps altitude
    timezone: str | None = None
    air_temperature: float | None = None
    site: Site | None = None
    sheet: str | None = None
    needs_air: bool = True


@dataclass
class Column:
    """A column that may hold a quantity. Its values are as the file has them."""

    indexes: tuple[int, ...]  # several are added together
    title: str
    unit: str  # "" if the file gives none
    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    guessed: bool = False  # its title is not known, and only its unit speaks for it

    def describe(self) -> str:
        return f"'{self.title}'"


@dataclass
class Declared:
    """A table as it describes itself. `times` are milliseconds since 1970, on its own clock."""

    path: Path
    format: str
    times: np.ndarray
    lines: np.ndarray  # where each row stood in the file
    columns: dict[str, list[Column]]  # the likeliest for each quantity
    utc_offset: float | None = None
    stamps_have_offset: bool = False
    shift_in_steps: float | None = None  # None if it does not say what its stamps mark
    lead: float = 0.0  # hours
    typical: bool = False  # whether its months come from different years
    dated: bool = True  # False if it counts time from its own start
    location: Location | None = None
    station: bool | None = None  # whether it looks like a weather station's, or like an array's
    usual_units: bool = False  # whether its format has our units where it gives none
    no_light: str = ""  # the remedy
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    files: dict[int, Path] = field(default_factory=dict)  # if joined, by the line before each

    def where(self, one: int, other: int) -> str:
        """Return the files and the lines of two rows."""
        files, places = self.files or {0: self.path}, []
        for line in sorted(self.lines[[one, other]]):
            start = max(start for start in files if start < line)
            places.append((files[start], line - start))
        (path, line), (other_path, other_line) = places
        if path == other_path:
            return f"{path}, lines {line} and {other_line}"
        return f"{path}, line {line}, and {other_path}, line {other_line}"

    def light(self) -> np.ndarray | None:
        """Return some column of sunlight, in whatever unit it has."""
        names = ("poa_global", "ghi", ANY_PLANE, "dni")
        return next((self.columns[n][0].values for n in names if n in self.columns), None)

    def keep(self, rows: np.ndarray | slice) -> None:
        self.times, self.lines = self.times[rows], self.lines[rows]
        for column in self.every_column():
            column.values = column.values[rows]

    def every_column(self) -> list[Column]:
        return [column for offered in self.columns.values() for column in offered]


@dataclass(frozen=True)
class BadPeriod:
    """Rows that were not believed, and are now blank."""

    quantity: str
    first: pd.Timestamp
    last: pd.Timestamp
    rows: int
    why: str


@dataclass
class Weather:
    """`rows` has pvlib's names, our units, and the file's own clock times as its index.

    A row describes the moment `shift` after its stamp: the middle, where it is a period's mean.
    `cautions` are the assumptions that could change a result, and belong in a verdict.
    """

    path: Path
    format: str
    rows: pd.DataFrame
    utc_offset: float | None = None
    stamps_have_offset: bool = False
    shift: pd.Timedelta = pd.Timedelta(0)
    location: Location | None = None
    taken: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    suspects: list[BadPeriod] = field(default_factory=list)
    unlabelled: list[str] = field(default_factory=list)  # titles of columns taken as in our unit
    files: int = 1

    @property
    def times(self) -> np.ndarray:
        """Each row's stamp, in milliseconds since 1970."""
        return self.rows.index.to_numpy("datetime64[ms]").view(np.int64)

    @property
    def seconds(self) -> np.ndarray:
        """Each row's stamp, in seconds from the first."""
        return (self.times - self.times[0]) / 1000

    @property
    def step(self) -> float:
        """The usual seconds between rows."""
        return usual_step(self.times) / 1000

    def title(self, name: str) -> str:
        """Return the title of the column that a quantity was taken from."""
        return self.taken[name][1:].rpartition("'")[0]

    def assumed(self) -> list[str]:
        return list(dict.fromkeys([*self.notes, *self.cautions]))

    def describe(self) -> list[str]:
        columns = ", ".join(f"{name} from {source}" for name, source in self.taken.items())
        more = f" and {counted(self.files - 1, 'more file')}" if self.files > 1 else ""
        first = f"Read {self.path.name}{more} as {self.format}, {counted(len(self.rows), 'row')}"
        return [f"{first}: {columns}.", *self.assumed()]


def place(latitude: float, longitude: float, altitude: float = 0.0) -> Location:
    if not (abs(float(latitude)) <= 90 and abs(float(longitude)) <= 180):
        raise ValueError(f"{latitude}, {longitude} is no place on Earth")
    return {"latitude": float(latitude), "longitude": float(longitude), "altitude": float(altitude)}


def kilometres(one: Location, other: Location) -> float:
    """Return the distance over the Earth's surface."""
    north, other_north = np.radians([one["latitude"], other["latitude"]])
    across = np.cos(np.radians(one["longitude"] - other["longitude"]))
    cosine = np.sin(north) * np.sin(other_north) + np.cos(north) * np.cos(other_north) * across
    return 6371 * float(np.arccos(cosine.clip(-1, 1)))


def possible(name: str, values: np.ndarray) -> np.ndarray:
    """Return the values, with NaN for those that no working sensor gives."""
    least, most = QUANTITIES[name if name in QUANTITIES else "poa_global"].limits
    return np.where((values >= least) & (values <= most), values, np.nan)


def thinned(values: np.ndarray, most: int = 200_000) -> np.ndarray:
    """Return every so many values. The stride is prime to a day, so that each hour is seen."""
    stride = len(values) // most + 1
    while np.gcd(stride, 30) > 1:
        stride += 1
    return values[::stride]


def usual_step(times: np.ndarray) -> float:
    """Return the median milliseconds between rows, in whichever order they are."""
    steps = np.abs(thinned(times[1:]) - thinned(times[:-1]))
    return float(np.median(steps[steps > 0])) if steps.any() else float(HOUR_MS)


def local_steps(times: np.ndarray) -> np.ndarray:
    """Return the seconds between rows around each row: a logger's interval can be changed."""
    if len(times) < 2:
        return np.full(len(times), 3600, np.float32)
    steps = np.empty(len(times), np.float32)
    np.subtract(times[1:], times[:-1], out=steps[1:], casting="unsafe")
    usual = steps[0] = usual_step(times)
    odd = np.flatnonzero(steps != steps[0])
    around = np.pad(steps, 3, constant_values=usual) if odd.size else steps
    for part in np.array_split(odd, len(odd) // 200_000 + 1):
        steps[part] = np.median(around[part[:, None] + np.arange(7)], axis=1)
    return np.divide(steps, 1000, out=steps)


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each run of true values starts, and the index after its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def stamp(milliseconds: float) -> pd.Timestamp:
    return pd.Timestamp(int(milliseconds), unit="ms")
